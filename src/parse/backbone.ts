// Step 13: a single bond from each residue to the next in its chain.
import { longestBond } from "../chemistry/elements.js";
import { linkAtomsOf } from "../chemistry/link-atoms.js";
import { groupBy } from "../core/collections.js";
import { type TextColumn, textAt } from "../core/column.js";
import { distance } from "../geometry/points.js";
import type { AtomArray } from "../structure/atom-array.js";
import { BondType } from "../structure/bonds.js";
import { isPolymerChain } from "../structure/chain-type.js";
import { chainResidueStarts, findAtom } from "../structure/residues.js";
import { type Chains, positionsOf } from "./chains.js";
import type { Link } from "./connections.js";
import type { Matched } from "./names.js";

const CHAIN_TYPES = 12;

/** Each residue's outgoing and incoming atom, or −1: [residues, 2]. The types are those of each residue and of its chain. */
export function findLinkAtoms(
  atoms: AtomArray,
  templates: Matched["templates"],
  types: TextColumn,
  chainTypes: Readonly<Int8Array>,
): Int32Array {
  const names = atoms.get("atom_name");
  const resNames = atoms.perResidue("res_name");
  const codesOf: (number[] | undefined)[] = new Array(CHAIN_TYPES * resNames.values.length);
  const found = new Int32Array(2 * templates.length);
  const starts = atoms.residueStarts;
  const lookUp = (residue: number): number[] =>
    linkAtomsOf(templates[residue], textAt(types, residue), chainTypes[residue]).map((name) =>
      name === null ? -1 : names.values.indexOf(name),
    );
  templates.forEach((_, residue) => {
    const key = CHAIN_TYPES * resNames.codes[residue] + chainTypes[residue];
    codesOf[key] ??= lookUp(residue);
    found[2 * residue] = findAtom(names.codes, starts, residue, codesOf[key][0]);
    found[2 * residue + 1] = findAtom(names.codes, starts, residue, codesOf[key][1]);
  });
  return found;
}

/** The links that are missing from `stated`. Those of `stated` that are backbone bonds are marked so. */
export function backboneLinks(matched: Matched, chains: Chains, stated: readonly Link[]): Link[] {
  const { atoms } = matched;
  const ends = findLinkAtoms(
    atoms,
    matched.templates,
    atoms.perResidue("chem_comp_type"),
    atoms.perResidue("chain_type"),
  );
  const resIds = positionsOf(atoms);
  const numbers = atoms.get("atomic_number");
  const ids = atoms.perChain("chain_id");
  const types = atoms.perChain("chain_type");
  const firstResidue = chainResidueStarts(atoms);
  const residueOf = atoms.residueIndex;
  const toNext = groupBy(
    stated.filter(({ a, b, type }) => type !== BondType.COORDINATION && Math.abs(residueOf[a] - residueOf[b]) === 1),
    ({ a, b }) => Math.min(residueOf[a], residueOf[b]),
  );
  /** Whether a stated link already uses the residue's outgoing atom or the next one's incoming atom, or joins them in reverse. */
  const isTaken = (residue: number, rivals: readonly Link[]): boolean =>
    rivals.filter((link) => {
      const low = Math.min(link.a, link.b);
      const high = Math.max(link.a, link.b);
      const isReversed = low === ends[2 * residue + 1] && high === ends[2 * residue + 2];
      if (isReversed || (low === ends[2 * residue] && high === ends[2 * residue + 3])) link.isBackbone = true;
      return isReversed || low === ends[2 * residue] || high === ends[2 * residue + 3];
    }).length > 0;
  const isNear = (a: number, b: number, step: number, chain: number): boolean => {
    const length = distance(atoms.coord, a, b);
    return Number.isNaN(length)
      ? isPolymerChain(types[chain]) && step === 1
      : length <= longestBond(numbers[a], numbers[b]);
  };
  const links: Link[] = [];
  // Only a sequence table vouches that consecutive numbers are neighbours. Without one, the atoms must be near.
  const linkChain = (chain: number, isVouched: boolean): void => {
    for (let residue = firstResidue[chain]; residue < firstResidue[chain + 1] - 1; residue++) {
      const a = ends[2 * residue];
      const b = ends[2 * residue + 3];
      const step = resIds[residue + 1] - resIds[residue];
      const rivals = toNext.get(residue);
      if (a < 0 || b < 0 || (rivals && isTaken(residue, rivals))) continue;
      if (isVouched ? step <= 1 : isNear(a, b, step, chain))
        links.push({ a, b, type: BondType.SINGLE, isBackbone: true });
    }
  };
  for (let chain = 0; chain < atoms.chainCount; chain++)
    linkChain(chain, chains.get(textAt(ids, chain))?.sequence !== undefined);
  return links;
}
