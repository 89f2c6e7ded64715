// Naming, ordering and orienting the chains of a complex.
import { z } from "zod";
import { compareText } from "../../core/collections.js";
import { concatenate, mapText, maskToRows } from "../../core/column.js";
import { UsageError } from "../../core/errors.js";
import { checkOptions } from "../../core/schema.js";
import { symmetricEigen } from "../../geometry/eigen.js";
import { covariance, setShift } from "../../geometry/fit.js";
import { placedPoints } from "../../geometry/neighbor-grid.js";
import { cross, gatherPoints, type Vector } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { type Chains, chainIds, chainMask, checkChains } from "../../structure/select/chains.js";
import { applyMask, atomsOf, type Models, moveAtoms, withColumns } from "../models.js";

/** The chain of fewest atoms is the ligand, and of equals the one listed later. The others, largest first, are the receptor. */
export function assignReceptorLigand(
  models: Models,
  chains: Chains = chainIds(atomsOf(models)),
): { receptor: string[]; ligand: string[]; warnings: string[] } {
  const atoms = atomsOf(models);
  const sizes = new Map(checkChains(atoms, chains).map((id) => [id, maskToRows(chainMask(atoms, id)).length]));
  const sorted = [...sizes].sort((a, b) => b[1] - a[1]).map(([id]) => id);
  if (sorted.length < 2)
    throw new UsageError({
      code: "complex/chains",
      problem: "a receptor and a ligand take two chains",
      fix: "Give two or more.",
    });
  const receptor = sorted.slice(0, -1);
  const ligand = sorted.slice(-1);
  return {
    receptor,
    ligand,
    warnings: receptor.length > 1 ? [`chains ${receptor.join(", ")} are all taken as the receptor`] : [],
  };
}

/** One name for every chain; or new names by old id, or by place among the sorted ids. Unknown keys do nothing. */
export type ChainNames = string | Readonly<Record<string | number, string>>;

export function chainRenamer(ids: readonly string[], names: ChainNames): (id: string) => string {
  if (typeof names === "string") return () => names;
  const sorted = ids.toSorted(compareText);
  const given = new Map(Object.entries(names));
  const byPlace = (place: string): string | undefined => (ids.includes(place) ? undefined : given.get(place));
  return (id) => given.get(id) ?? byPlace(String(sorted.indexOf(id))) ?? id;
}

/** All at once, so that two chains can swap. */
export function renameChains<Kind extends Models>(models: Kind, names: ChainNames): Kind {
  const atoms = atomsOf(models);
  const chain_id = mapText(atoms.get("chain_id"), chainRenamer(chainIds(atoms), names));
  return withColumns(models, { chain_id, ...(atoms.has("auth_asym_id") && { auth_asym_id: chain_id }) });
}

const ids = (usual: string) => z.array(z.string()).readonly().default([usual]);
const configSchema = z.strictObject({
  decoy_receptor: ids("R"),
  decoy_ligand: ids("L"),
  native_receptor: ids("R"),
  native_ligand: ids("L"),
});
/** Which chains are the receptor and the ligand, in a decoy and in the native. */
export type ChainConfig = Readonly<z.output<typeof configSchema>>;

/** Checked, with pinder's defaults, and frozen. */
export function chainConfig(given: Partial<ChainConfig> = {}): ChainConfig {
  return Object.freeze(checkOptions(configSchema, given, "chain config key"));
}

/** pinder's names for its test sets, and for the forms of a chain. */
export const PINDER_NAMES = {
  datasets: ["pinder_s", "pinder_xl", "pinder_af2"],
  monomers: ["holo", "apo", "predicted"],
} as const;

/** The receptor's atoms and then the ligand's, each in their own order. Other chains are dropped. */
export function canonicalChainOrder<Given extends Models | readonly AtomArray[]>(
  given: Given,
  config: Partial<ChainConfig>,
  subject: "native" | "decoy",
): Given {
  if (Array.isArray(given)) return given.map((model) => canonicalChainOrder(model, config, subject)) as never;
  checkOptions(z.object({ subject: z.enum(["native", "decoy"]) }), { subject }, "argument");
  const atoms = atomsOf(given as Models);
  const all = chainConfig(config);
  const sides = [all[`${subject}_receptor`], all[`${subject}_ligand`]].map((side) =>
    maskToRows(chainMask(atoms, side)),
  );
  return applyMask(given as Models, concatenate(sides)) as Given;
}

/** With the centroid at the origin, turned so that the atoms spread most along x and least along z. */
export function normalizeOrientation(atoms: AtomArray): AtomArray {
  const points = gatherPoints(atomsOf(atoms).coord, placedPoints(atomsOf(atoms).coord));
  if (points.length < 9)
    throw new UsageError({
      code: "complex/too-few",
      problem: `${points.length / 3} atoms have no orientation`,
      fix: "Give at least three.",
    });
  const { sums, from } = covariance(points, points);
  const [x, y] = symmetricEigen(sums, 3).map(({ vector }) => vector as unknown as Vector);
  return moveAtoms(atoms, setShift(Float64Array.of(...x, 0, ...y, 0, ...cross(x, y), 0), from, [0, 0, 0]));
}
