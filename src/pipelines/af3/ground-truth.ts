import { z } from "zod";
import { gather, sequence } from "../../core/column.js";
import { TransformError } from "../../core/errors.js";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { gatherPoints } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { tokensOf } from "../../structure/tokens.js";
import { pointsTensor } from "../../tensors/dense.js";
import { defineExpansion } from "../../tensors/expansion.js";
import { cropMetadata } from "../../transforms/tensorize/crop-metadata.js";
import { resolvedMask } from "../../transforms/units.js";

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

export const groundTruth = defineExpansion({
  name: "af3.ground_truth",
  stored: {
    "ground_truth.coord_atom_lvl": { dtype: "F32", axes: ["atom", 3], meaning: "In the file's frame, with NaN kept" },
    "ground_truth.mask_atom_lvl": { dtype: "BOOL", axes: ["atom"], meaning: "Resolved" },
    "ground_truth.rep_atom_idxs": {
      dtype: "I32",
      axes: ["token"],
      dense: { dtype: "I64" },
      meaning: "The representative atom: CB (CA of GLY), C4 of a purine, C2 of a pyrimidine",
    },
    "ground_truth.coord_token_lvl": { dtype: "F32", axes: ["token", 3], meaning: "Of the representative" },
    "ground_truth.mask_token_lvl": { dtype: "BOOL", axes: ["token"], meaning: "The representative is resolved" },
    "symmetry_resolution.coord_atom_lvl": {
      dtype: "F32",
      axes: ["uncropped_atom", 3],
      meaning: "The ground truth before the crop. Of a large assembly it has the copies that were made",
    },
    "symmetry_resolution.mask_atom_lvl": { dtype: "BOOL", axes: ["uncropped_atom"], meaning: "Resolved" },
    "symmetry_resolution.molecule_entity": { dtype: "I16", axes: ["uncropped_atom"], meaning: "Equal among copies" },
    "symmetry_resolution.molecule_iid": { dtype: "I16", axes: ["uncropped_atom"], meaning: "The atom's molecule" },
    "symmetry_resolution.crop_mask": {
      dtype: "I32",
      axes: ["atom"],
      dense: { dtype: "I64" },
      meaning: "Each atom's index before the crop",
    },
  },
});
