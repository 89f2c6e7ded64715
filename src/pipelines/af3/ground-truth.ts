import { z } from "zod";
import { gather, sequence, textToStrings } from "../../core/column.js";
import { TransformError } from "../../core/errors.js";
import { firstRows } from "../../core/segments.js";
import { Tensor } from "../../core/tensor.js";
import type { Example, Fields } from "../../dataflow/example.js";
import { defineTransform } from "../../dataflow/transform.js";
import type { Coordinates } from "../../geometry/motion.js";
import { gatherPoints } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { tokensOf } from "../../structure/tokens.js";

export function pointsTensor(coord: Coordinates): Tensor<"F32"> {
  return new Tensor("F32", [coord.length / 3, 3], coord);
}

export function resolvedMask(atoms: AtomArray): Uint8Array {
  const occupancy = atoms.get("occupancy");
  const mask = new Uint8Array(atoms.length);
  for (let atom = 0; atom < mask.length; atom++) mask[atom] = occupancy[atom] > 0 ? 1 : 0;
  return mask;
}

/** These are 16-bit in AtomWorks' layout. Ids beyond that become their ranks, which keeps what they tell apart. */
function shortIds(atoms: AtomArray, name: "molecule_entity" | "molecule_iid"): Tensor {
  const ids = atoms.perChain(name);
  const ranks = ids.some((id) => id >= 2 ** 15)
    ? new Map([...new Set(ids.slice().sort())].map((id, rank) => [id, rank]))
    : null;
  if (ranks && ranks.size > 2 ** 15) {
    throw new TransformError({
      code: "limit/molecules",
      problem: `${ranks.size} molecules do not fit the 16 bits of ${name}`,
      fix: "Set a crop_size.",
    });
  }
  const values = new Int16Array(atoms.length);
  for (const [chain, id] of ids.entries())
    values.fill(ranks?.get(id) ?? id, atoms.chainStarts[chain], atoms.chainStarts[chain + 1]);
  return Tensor.vector("I16", values);
}

/** With the kind of crop and each token's chain. */
export function cropMetadata({ atoms, crop, metadata }: Example<"atoms" | "metadata">): Fields["metadata"] {
  return {
    ...metadata,
    crop: crop && crop.uncropped.length > atoms.length ? crop.method : "none",
    "ground_truth.chain_iid_token_lvl": JSON.stringify(
      textToStrings(atoms.gather("chain_iid", firstRows(tokensOf(atoms).starts))),
    ),
  };
}

export const AggregateFeaturesLikeAF3 = defineTransform({
  name: "AggregateFeaturesLikeAF3",
  summary: "The ground truth, in the input's frame and with NaN kept, of the crop and of the atoms before it.",
  args: z.strictObject({
    n_recycles: z.int().min(1).optional().describe("for a pipeline without FeaturizeMSALikeAF3"),
  }),
  needs: ["atoms", "metadata", "#expanded", "#tokenized"],
  gives: [
    "metadata",
    "ground_truth.coord_atom_lvl",
    "ground_truth.mask_atom_lvl",
    "ground_truth.coord_token_lvl",
    "ground_truth.mask_token_lvl",
    "ground_truth.rep_atom_idxs",
    "symmetry_resolution.molecule_entity",
    "symmetry_resolution.molecule_iid",
    "symmetry_resolution.coord_atom_lvl",
    "symmetry_resolution.mask_atom_lvl",
    "symmetry_resolution.crop_mask",
    "#featurized",
  ],
  apply: ({ atoms, crop, metadata }, { n_recycles }) => {
    const { representatives } = tokensOf(atoms);
    const mask = resolvedMask(atoms);
    const whole = crop?.uncropped ?? atoms;
    return {
      metadata: { ...cropMetadata({ atoms, crop, metadata }), ...(n_recycles && { n_recycles: String(n_recycles) }) },
      "ground_truth.coord_atom_lvl": pointsTensor(atoms.coord),
      "ground_truth.mask_atom_lvl": Tensor.vector("BOOL", mask),
      "ground_truth.coord_token_lvl": pointsTensor(gatherPoints(atoms.coord, representatives)),
      "ground_truth.mask_token_lvl": Tensor.vector("BOOL", gather(mask, representatives)),
      "ground_truth.rep_atom_idxs": Tensor.vector("I32", representatives),
      "symmetry_resolution.molecule_entity": shortIds(whole, "molecule_entity"),
      "symmetry_resolution.molecule_iid": shortIds(whole, "molecule_iid"),
      "symmetry_resolution.coord_atom_lvl": pointsTensor(whole.coord),
      "symmetry_resolution.mask_atom_lvl": Tensor.vector("BOOL", resolvedMask(whole)),
      "symmetry_resolution.crop_mask": Tensor.vector("I32", crop?.rows ?? sequence(atoms.length)),
    };
  },
});
