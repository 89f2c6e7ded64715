// Lengthens DNA duplexes with ideal B-form helix, so that a model does not learn where a binding site is from the ends.
import { z } from "zod";
import { COMPLEMENT, idealNucleotide } from "../../chemistry/b-dna.js";
import type { Ccd } from "../../chemistry/ccd/dictionary.js";
import { splitWords } from "../../core/collections.js";
import type { Rng } from "../../core/random.js";
import { rowsOfSegments } from "../../core/segments.js";
import { defineTransform } from "../../dataflow/transform.js";
import { fitPoints } from "../../geometry/fit.js";
import { moved } from "../../geometry/motion.js";
import { NeighborGrid } from "../../geometry/neighbor-grid.js";
import { distance, pointAt } from "../../geometry/points.js";
import { relaxSprings, type Spring } from "../../geometry/springs.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { chance, ignored } from "../arguments.js";
import { type Duplex, findDuplexes } from "./duplexes.js";
import { type Layout, type NewResidue, rebuildChains } from "./rebuild.js";

/** How many DNA chains of the PDB have each length from 0, as AtomWorks counted them. */
const PDB_LENGTHS =
  splitWords(`0 5 53 60 342 616 764 817 797 675 1258 971 1713 985 795 669 1224 464 697 363 435 858 336 218 313 280 317 351 318
  161 217 154 218 99 109 231 155 84 157 98 320 46 285 45 84 93 61 69 267 124 276 40 52 46 94 41 58 35 29 31 90 39 17 38 30 18 15 13 14 8
  61 22 18 4 10 14 3 9 13 18 26 14 0 5 32 45 3 1 4 1 28 2 3 3 6 3 10 0 2 35 15 0 0 0 1 11 42 0 4 2 0 0 1 0 1 2 4 0 5 2 8 2 4 5 2 4 0 3 1
  0 0 0 0 4 0 0 4 2 2 12 0 2 0 4 9 203 154 317 3 670`).map(Number);
/** Å */
const MOST_RMSD = 5;
const CLASH = 1;
const BOND = 1.7;
const ACROSS_AN_ANGLE = 2.7;
const STIFFNESS = { bond: 400, angle: 60 };
const MOST_FLANK_DRAWS = 100;

const weights = <Key extends z.core.$ZodRecordKey>(key: Key) =>
  z
    .partialRecord(key, z.number().min(0))
    .refine((given) => Object.values(given).some((weight) => Number(weight) > 0), "expected a weight above 0");

const schema = z
  .strictObject({
    p_skip: chance.default(0).describe("the chance that an example is left alone"),
    max_overhang: z.int().min(0).default(2).describe("unpaired residues at an end"),
    min_pad: z.int().min(0).default(0).describe("pairs added in all"),
    max_pad: z.int().min(0).default(100).describe("pairs added at one end"),
    max_pad_tot: z.int().min(0).default(100).describe("pairs added in all"),
    pad_type_weights: weights(z.enum(["none", "pdb", "uniform"]))
      .default({ uniform: 1 })
      .describe("of none, pdb (lengths as in the PDB) and uniform"),
    pad_nt_weights: weights(z.enum(["A", "C", "G", "T"])).default({ A: 1, C: 1, G: 1, T: 1 }),
    align_len_weights: weights(z.string().regex(/^[1-9]\d*$/))
      .default({ 1: 1 })
      .describe("of how many end pairs the helix is fitted on"),
    no_hbond_dist_cut: z.number().positive().default(4).describe("Å between the ring nitrogens of a pair"),
    x3dna_path: ignored("the helix is built here"),
  })
  .refine(
    ({ min_pad, max_pad, max_pad_tot }) => min_pad <= Math.min(max_pad_tot, 2 * max_pad),
    "min_pad is above what max_pad and max_pad_tot allow",
  );
type Settings = z.output<typeof schema>;

function drawKey(given: Readonly<Record<string, number | undefined>>, rng: Rng): string {
  return Object.keys(given)[rng.weighted(Object.values(given).map(Number))];
}

/** The first strand's new sequence, in which the old occurs once, and where that starts; null to leave the duplex alone. */
function drawSequence(old: readonly string[], settings: Settings, rng: Rng): { names: string[]; start: number } | null {
  const type = drawKey(settings.pad_type_weights, rng);
  const choices = Math.min(settings.max_pad_tot, 2 * settings.max_pad) - settings.min_pad + 1;
  const chances = Array.from({ length: choices }, (_, at) =>
    type === "uniform" ? 1 : (PDB_LENGTHS[old.length + settings.min_pad + at] ?? 0),
  );
  if (type === "none" || !chances.some((weight) => weight > 0)) return null;
  const total = settings.min_pad + rng.weighted(chances);
  const least = Math.max(0, total - settings.max_pad);
  const start = least + rng.integer(Math.min(total, settings.max_pad) - least + 1);
  for (let attempt = 0; attempt < MOST_FLANK_DRAWS; attempt++) {
    const names = Array.from({ length: total }, () => `D${drawKey(settings.pad_nt_weights, rng)}`).toSpliced(
      start,
      0,
      ...old,
    );
    if (names.join("").indexOf(old.join("")) === names.join("").lastIndexOf(old.join(""))) return { names, start };
  }
  return null;
}

/** The new pairs at `steps`, from an ideal helix fitted on the `anchors`; null if it fits badly. */
function builtPairs(
  atoms: AtomArray,
  names: readonly string[],
  anchors: readonly (readonly [step: number, pair: readonly number[]])[],
  steps: readonly number[],
  ccd: Ccd,
): NewResidue[][] | null {
  const nameAt = (step: number, strand: number): string => (strand === 0 ? names[step] : COMPLEMENT[names[step]]);
  const mobile: number[] = [];
  const fixed: number[] = [];
  for (const [step, pair] of anchors) {
    for (const [strand, residue] of pair.entries()) {
      if (atoms.at("res_name", atoms.residueStarts[residue]) !== nameAt(step, strand)) return null;
      const ideal = idealNucleotide(nameAt(step, strand), step, strand === 0);
      for (const atom of rowsOfSegments(atoms.residueStarts, [residue])) {
        const point = ideal.get(atoms.at("atom_name", atom));
        if (!point) continue;
        mobile.push(...point);
        fixed.push(...pointAt(atoms.coord, atom));
      }
    }
  }
  const { motion, rmsd } = fitPoints(Float32Array.from(mobile), Float32Array.from(fixed));
  if (!(rmsd <= MOST_RMSD)) return null;
  return steps.map((step) =>
    [0, 1].map((strand) => {
      const name = nameAt(step, strand);
      const placed = Array.from(
        idealNucleotide(name, step, strand === 0),
        ([atom, point]) => [atom, pointAt(moved(motion, Float32Array.from(point)), 0)] as const,
      );
      return { name, component: ccd.get(name), atoms: new Map(placed) };
    }),
  );
}

/** The new residue at `at`, bent a little so that its bonds and angles to both its neighbours are those of the ideal helix. */
function joined(atoms: AtomArray, strand: Layout, at: number): NewResidue {
  const added = strand[at] as NewResidue;
  const actual: number[] = [];
  const ideal: number[] = [];
  for (const step of [0, -1, 1]) {
    const residue = strand[at + step];
    const rows = typeof residue === "number" ? rowsOfSegments(atoms.residueStarts, [residue]) : [];
    const points =
      typeof residue === "object"
        ? residue.atoms
        : Array.from(rows, (atom) => [atoms.at("atom_name", atom), pointAt(atoms.coord, atom)] as const);
    const model = idealNucleotide(added.name, step, true);
    // Of a neighbour only the backbone is near, whose names all end in a prime or hold a P.
    for (const [name, point] of points) {
      if (step !== 0 && !(model.has(name) && /['P]/.test(name))) continue;
      actual.push(...point);
      ideal.push(...(model.get(name) ?? []));
    }
  }
  const model = Float32Array.from(ideal);
  // The new residue's atoms come first, and only they move.
  const springs: Spring[] = [];
  for (let b = 0; b < model.length / 3; b++) {
    for (let a = 0; a < Math.min(b, added.atoms.size); a++) {
      const length = distance(model, a, b);
      if (length < ACROSS_AN_ANGLE) springs.push([a, b, length, length < BOND ? STIFFNESS.bond : STIFFNESS.angle]);
    }
  }
  const coord = relaxSprings(Float32Array.from(actual), springs, 100, added.atoms.size);
  return { ...added, atoms: new Map(Array.from(added.atoms.keys(), (name, atom) => [name, pointAt(coord, atom)])) };
}

function withJoints(atoms: AtomArray, strand: Layout): Layout {
  const isOld = (at: number): boolean => typeof strand[at] === "number";
  return strand.map((residue, at) =>
    !isOld(at) && (isOld(at - 1) || isOld(at + 1)) ? joined(atoms, strand, at) : residue,
  );
}

/** The two chains' residues; null to leave the duplex alone. */
function padded(
  atoms: AtomArray,
  { pairs }: Duplex,
  old: readonly string[],
  settings: Settings,
  ccd: Ccd,
  rng: Rng,
): Layout[] | null {
  const kept = pairs.slice(1, -1);
  const occupancy = atoms.get("occupancy");
  const isModified = [pairs[0], pairs[pairs.length - 1]]
    .flat()
    .some((residue) => !(atoms.at("res_name", atoms.residueStarts[residue]) in COMPLEMENT));
  if (isModified || !rowsOfSegments(atoms.residueStarts, kept.flat()).every((atom) => occupancy[atom] === 1))
    return null;
  const drawn = drawSequence(old, settings, rng);
  if (!drawn) return null;
  const { names, start } = drawn;
  const anchors = kept.map((pair, at) => [start + 1 + at, pair] as const);
  const steps = [...names.keys()];
  const fitted = Number(drawKey(settings.align_len_weights, rng));
  const before = builtPairs(atoms, names, anchors.slice(0, fitted), steps.slice(0, start + 1), ccd);
  const after = builtPairs(atoms, names, anchors.slice(-fitted), steps.slice(start + 1 + kept.length), ccd);
  if (!before || !after) return null;
  const all = [...before, ...kept, ...after];
  return [all.map((pair) => pair[0]), all.map((pair) => pair[1]).reverse()].map((strand) => withJoints(atoms, strand));
}

const newPoints = (layouts: readonly Layout[]): number[] =>
  layouts.flat().flatMap((residue) => (typeof residue === "number" ? [] : [...residue.atoms.values()].flat()));

export const PadDNA = defineTransform({
  name: "PadDNA",
  summary:
    "Adds random flanks of ideal B-form helix to each plain duplex, in place of its overhangs and outermost pairs. A duplex is left alone if its inner pairs are not fully occupied, an end is modified, or the new atoms clash. The metadata's `padded_dna` lists the chains that grew.",
  args: schema,
  needs: ["atoms", "chainInfo", "components", "metadata", "#expanded"],
  gives: ["atoms", "chainInfo", "metadata"],
  before: ["#tokenized", "#cropped", "#featurized", "@atom_id", "@within_poly_res_idx", "@within_chain_res_idx"],
  apply: ({ atoms, chainInfo, metadata, components: { ccd } }, settings, rng) => {
    if (rng.uniform() < settings.p_skip) return { atoms, chainInfo, metadata };
    const nameOf = (residue: number): string =>
      `D${ccd.get(atoms.at("res_name", atoms.residueStarts[residue]))?.letters}`;
    const layouts = new Map<number, Layout>();
    for (const duplex of findDuplexes(atoms, settings.no_hbond_dist_cut, settings.max_overhang, nameOf)) {
      const strands = padded(
        atoms,
        duplex,
        duplex.pairs.map(([residue]) => nameOf(residue)),
        settings,
        ccd,
        rng,
      );
      if (!strands) continue;
      const others = Float32Array.from([...atoms.coord, ...newPoints([...layouts.values()])]);
      for (const chain of duplex.chains)
        others.fill(Number.NaN, 3 * atoms.chainStarts[chain], 3 * atoms.chainStarts[chain + 1]);
      const grid = new NeighborGrid(others, CLASH);
      const added = Float32Array.from(newPoints(strands));
      if (added.some((_, at) => at % 3 === 0 && grid.some(added, at / 3, () => true))) continue;
      for (const [strand, chain] of duplex.chains.entries()) layouts.set(chain, strands[strand]);
    }
    const padded_dna = JSON.stringify(
      Array.from(layouts.keys(), (chain) => atoms.at("chain_iid", atoms.chainStarts[chain])),
    );
    return { ...rebuildChains({ atoms, chainInfo }, layouts, ["O3'", "P"]), metadata: { ...metadata, padded_dna } };
  },
});
