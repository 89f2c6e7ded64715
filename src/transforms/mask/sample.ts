// Masks over atoms, made in rounds: draw a seed, grow it, and keep the result if the budgets allow.
import { z } from "zod";
import { neighborsIn } from "../../chemistry/component.js";
import { isText, maskToRows, sequence } from "../../core/column.js";
import type { Rng } from "../../core/random.js";
import { checkOptions } from "../../core/schema.js";
import { rowsOfSegments } from "../../core/segments.js";
import { distance } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { queryMask } from "../../structure/select/query.js";
import { tokenIndexOf, tokensOf } from "../../structure/tokens.js";

const TIP_ATOMS: Readonly<Record<string, string>> = {
  ALA: "CB",
  ARG: "NH1 NH2",
  ASN: "OD1 ND2",
  ASP: "OD1 OD2",
  CYS: "SG",
  GLN: "OE1 NE2",
  GLU: "OE1 OE2",
  GLY: "CA",
  HIS: "CE1 NE2",
  ILE: "CD1",
  LEU: "CD1 CD2",
  LYS: "NZ",
  MET: "CE",
  PHE: "CZ",
  PRO: "CD CG",
  SER: "OG",
  THR: "OG1 CG2",
  TRP: "CH2",
  TYR: "OH",
  VAL: "CG1 CG2",
};
const GROUP_COLUMNS = { chain: "chain_iid", unit: "pn_unit_iid", molecule: "molecule_iid" } as const;

const budget = z.int().min(1).nullable().default(null);

export const maskSchema = z.strictObject({
  within: z.string().nullable().default(null).describe("an expression for the atoms that may be masked; null for all"),
  seed: z
    .enum(["uniform", "near"])
    .default("uniform")
    .describe("near weighs an atom by exp(−d / near_scale), at distance d from the earlier seeds"),
  near_scale: z.number().positive().default(5),
  to_tip_atom: z.boolean().default(false).describe("moves a seed to the tip of its side chain"),
  grow: z
    .enum(["atom", "token", "residue", "chain", "unit", "molecule", "residue_island", "token_island", "bond_hops"])
    .default("residue"),
  island_size: z
    .tuple([z.int().min(1), z.int().min(1)])
    .refine(([least, most]) => least <= most, "expected the lower first")
    .default([2, 10]),
  mean_hops: z.number().min(0).default(1).describe("of a geometric draw"),
  max_masks: budget.default(1).describe("the most grown seeds; null for no limit"),
  max_atoms: budget,
  max_residues: budget,
  max_tokens: budget,
  max_rounds: z.int().min(1).default(100),
});
/** The seeds, growth and budgets of `sampleMask`. */
export type MaskOptions = z.input<typeof maskSchema>;
type Settings = z.output<typeof maskSchema>;

function tipOf(atoms: AtomArray, atom: number, rng: Rng): number {
  const names = TIP_ATOMS[atoms.at("res_name", atom)]?.split(" ") ?? [];
  const tips = rowsOfSegments(atoms.residueStarts, [atoms.residueIndex[atom]]).filter((other) =>
    names.includes(atoms.at("atom_name", other)),
  );
  return tips.length > 0 ? tips[rng.integer(tips.length)] : atom;
}

function grown(
  atoms: AtomArray,
  seed: number,
  { grow, island_size: [least, most], mean_hops }: Settings,
  rng: Rng,
): Iterable<number> {
  if (grow === "atom") return [seed];
  if (grow === "chain" || grow === "unit" || grow === "molecule") {
    const column = atoms.get(GROUP_COLUMNS[grow]);
    const ids = isText(column) ? column.codes : column;
    return sequence(atoms.length).filter((atom) => ids[atom] === ids[seed]);
  }
  if (grow === "bond_hops") {
    const adjacency = atoms.bonds.adjacency(atoms.length);
    const reached = new Set([seed]);
    while (rng.uniform() < mean_hops / (1 + mean_hops))
      for (const atom of [...reached]) for (const next of neighborsIn(adjacency, atom)) reached.add(next);
    return reached;
  }
  const [starts, index] = grow.startsWith("token")
    ? [tokensOf(atoms).starts, tokenIndexOf(atoms)]
    : [atoms.residueStarts, atoms.residueIndex];
  const chain = atoms.chainIndex[seed];
  const from = index[atoms.chainStarts[chain]];
  const to = index[atoms.chainStarts[chain + 1] - 1] + 1;
  const size = grow.endsWith("island") ? Math.min(to - from, least + rng.integer(most - least + 1)) : 1;
  const first = Math.max(from, Math.min(to - size, index[seed] - rng.integer(size)));
  return rowsOfSegments(
    starts,
    sequence(size).map((at) => first + at),
  );
}

/** One 0 or 1 an atom, of an expanded assembly. It is empty if no round gave a mask within the budgets. */
export function sampleMask(atoms: AtomArray, options: MaskOptions, rng: Rng): Uint8Array {
  const settings = checkOptions(maskSchema, options, "mask option");
  const isAllowed = settings.within === null ? new Uint8Array(atoms.length).fill(1) : queryMask(atoms, settings.within);
  const exceeds = (rows: Int32Array, limit: number | null, groups: () => Readonly<Int32Array>): boolean =>
    limit !== null && new Set(rows.map((atom) => groups()[atom])).size > limit;
  let mask = new Uint8Array(atoms.length);
  const seeds: number[] = [];
  for (let round = 0; round < settings.max_rounds && seeds.length < (settings.max_masks ?? Infinity); round++) {
    const free = maskToRows(isAllowed).filter((atom) => !mask[atom]);
    if (free.length === 0) break;
    const nearness = (atom: number): number =>
      Math.exp(-Math.min(...seeds.map((seed) => distance(atoms.coord, atom, seed))) / settings.near_scale) || 0;
    const weighed = settings.seed === "near" && seeds.length > 0 ? rng.weighted(Array.from(free, nearness)) : -1;
    const drawn = free[weighed < 0 ? rng.integer(free.length) : weighed];
    const seed = settings.to_tip_atom ? tipOf(atoms, drawn, rng) : drawn;
    if (mask[seed] || !isAllowed[seed]) continue;
    const merged = mask.slice();
    for (const atom of grown(atoms, seed, settings, rng)) merged[atom] = isAllowed[atom];
    const rows = maskToRows(merged);
    if (
      rows.length > (settings.max_atoms ?? Infinity) ||
      exceeds(rows, settings.max_residues, () => atoms.residueIndex) ||
      exceeds(rows, settings.max_tokens, () => tokenIndexOf(atoms))
    )
      continue;
    mask = merged;
    seeds.push(seed);
  }
  return mask;
}
