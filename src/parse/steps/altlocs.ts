// One conformation of each residue. Untagged atoms always stay, and occupancy plays no part.
import { compareText, groupBy } from "../../core/collections.js";
import { replaceText, rowsWhere, textAt } from "../../core/column.js";
import { DisjointSets } from "../../core/disjoint-sets.js";
import { Rng } from "../../core/random.js";
import type { Starts } from "../../core/segments.js";
import { NeighborGrid } from "../../geometry/neighbor-grid.js";
import { gatherPoints } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { describeResidue, dropAtoms } from "../../structure/residues.js";
import type { ParseContext } from "../context.js";

const GROUP_RADIUS = 5;
const CLASH_RADIUS = 1.5;

/** A residue that has tagged atoms. */
interface Alternates {
  readonly residue: number;
  readonly atoms: number[];
  /** Sorted. */
  readonly tags: string[];
}

/** The tag that each of the residues should take if it has it. */
type Preference = (residue: Alternates) => string;

function tagsOf(residues: readonly Alternates[]): string[] {
  return [...new Set(residues.flatMap(({ tags }) => tags))].sort(compareText);
}

function settle({ tags }: Alternates, preferred: string): string {
  return tags.includes(preferred) ? preferred : tags[0];
}

function perGroup(
  residues: readonly Alternates[],
  keyOf: (residue: Alternates) => number,
  choose: (group: Alternates[]) => string,
): Preference {
  const chosen = new Map([...groupBy(residues, keyOf)].map(([key, group]) => [key, choose(group)]));
  return (residue) => chosen.get(keyOf(residue)) ?? "";
}

/** Near residues choose together. A group takes its commonest tag, unless another gives fewer clashes. */
function clashAware(atoms: AtomArray, residues: readonly Alternates[], rng: Rng): Preference {
  const tags = atoms.get("label_alt_id");
  const elements = atoms.get("element");
  const { residueIndex, coord } = atoms;
  const tagged = Int32Array.from(residues.flatMap((residue) => residue.atoms));
  const near = new NeighborGrid(gatherPoints(coord, tagged), GROUP_RADIUS);
  const groups = new DisjointSets(atoms.residueCount);
  for (const atom of tagged)
    near.forEach(coord, atom, (other) => groups.join(residueIndex[atom], residueIndex[tagged[other]]));

  const touching = new NeighborGrid(coord, CLASH_RADIUS);
  const isHeavy = (atom: number): boolean => !["H", "D"].includes(textAt(elements, atom));
  const countClashes = (group: readonly Alternates[], preferred: string): number => {
    const kept = new Set(
      group.flatMap((residue) => residue.atoms.filter((atom) => textAt(tags, atom) === settle(residue, preferred))),
    );
    let clashes = 0;
    for (const atom of [...kept].filter(isHeavy)) {
      touching.forEach(coord, atom, (other) => {
        // Neighbours in a chain are bonded at about this distance.
        const isApart =
          Math.abs(residueIndex[other] - residueIndex[atom]) > 1 || atoms.chainIndex[other] !== atoms.chainIndex[atom];
        if (isApart && isHeavy(other) && (kept.has(other) || textAt(tags, other) === ".")) clashes++;
      });
    }
    return clashes;
  };
  return perGroup(
    residues,
    ({ residue }) => groups.find(residue),
    (group) => {
      const options = tagsOf(group).map((tag) => ({
        tag,
        clashes: countClashes(group, tag),
        uses: group.filter((residue) => residue.tags.includes(tag)).length,
        luck: rng.uniform(),
      }));
      return options.sort((a, b) => a.clashes - b.clashes || b.uses - a.uses || a.luck - b.luck)[0].tag;
    },
  );
}

function preferenceFor(atoms: AtomArray, residues: readonly Alternates[], context: ParseContext): Preference {
  const { altloc, altloc_seed } = context.settings;
  const rng = Rng.fromSeed(altloc_seed ?? 0);
  const chainOf = (residue: Alternates): number => atoms.chainIndex[residue.atoms[0]];
  // A residue without its chain's first tag falls back on its own first, so the two rules are one.
  if (altloc === "first") return ({ tags }) => tags[0];
  if (altloc === "random_per_chain")
    return perGroup(residues, chainOf, (group) => tagsOf(group)[rng.integer(tagsOf(group).length)]);
  if (altloc === "random_clash_aware") return clashAware(atoms, residues, rng);
  const used = tagsOf(residues);
  if (used.includes(altloc)) return () => altloc;
  const fix = `Set altloc to ${[...used, "first", "random_per_chain"].join(", ")} or random_clash_aware.`;
  throw context.fail("unused-altloc", `no atom has the altloc ${altloc}`, fix);
}

function mixedResidues(codes: Readonly<Int32Array>, starts: Starts): number[] {
  const mixed: number[] = [];
  for (let residue = 0; residue < starts.length - 1; residue++) {
    let atom = starts[residue] + 1;
    while (atom < starts[residue + 1] && codes[atom] === codes[atom - 1]) atom++;
    if (atom < starts[residue + 1]) mixed.push(residue);
  }
  return mixed;
}

/** Where two components share a number, the one that is kept names the residue. */
function unifyNames(atoms: AtomArray, context: ParseContext): AtomArray {
  const names = atoms.get("res_name");
  const tags = atoms.get("label_alt_id");
  const starts = atoms.residueStarts;
  const { codes } = names;
  const renamed: [number, string][] = [];
  const dropped: number[] = [];
  const places: string[] = [];
  for (const residue of mixedResidues(codes, starts)) {
    const from = starts[residue];
    const to = starts[residue + 1];
    const members = Array.from({ length: to - from }, (_, at) => from + at);
    const tagged = members.find((member) => textAt(tags, member) !== ".");
    const others = members.filter((member) => codes[member] !== codes[tagged ?? from]);
    if (tagged !== undefined) renamed.push(...others.map((other): [number, string] => [other, textAt(names, tagged)]));
    else {
      dropped.push(...others);
      places.push(describeResidue(atoms, others[0]));
    }
  }
  context.warn("left out residues that share a number with another and have no altloc", places);
  return dropAtoms(renamed.length > 0 ? atoms.with({ res_name: replaceText(names, renamed) }) : atoms, dropped);
}

export function chooseAltlocs(atoms: AtomArray, context: ParseContext): AtomArray {
  const tags = atoms.get("label_alt_id");
  const tagged = rowsWhere(tags.codes, tags.values.indexOf("."), false);
  const residues = [...groupBy(tagged, (atom) => atoms.residueIndex[atom])].map(([residue, members]) => ({
    residue,
    atoms: members,
    tags: [...new Set(members.map((atom) => textAt(tags, atom)))].sort(compareText),
  }));
  const prefer = preferenceFor(atoms, residues, context);
  const dropped = residues.flatMap((residue) => {
    const kept = settle(residue, prefer(residue));
    return residue.atoms.filter((atom) => textAt(tags, atom) !== kept);
  });
  return unifyNames(dropAtoms(atoms, dropped), context);
}
