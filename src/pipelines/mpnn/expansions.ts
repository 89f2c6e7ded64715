// The dense tensors of `mpnn`: a decoding order and a graph, both drawn afresh on each pass.
import { z } from "zod";
import { Tensor } from "../../core/tensor.js";
import { normals } from "../../kernels/normals.js";
import { autoregressiveMask, drawnDecodingOrder } from "../../protein/decoding.js";
import { prefixed, toInt64 } from "../../tensors/dense.js";
import { defineExpansion } from "../../tensors/expansion.js";
import { scalar } from "../../tensors/kernels/kernels.js";
import { KEY_TENSOR, keyFrom } from "../../tensors/keys.js";
import { GRAPH_TENSORS } from "../../transforms/featurize/neighbor-graph.js";
import { backboneOf } from "./features.js";

/** Other models have tensors of these names in other dtypes. Only `FeaturizeLikeMPNN` writes all three settings. */
const settings = z.object({ k_neighbors: z.int().min(1), augment_eps: z.number(), strict_ar_mask: z.boolean() });

const indexOf = (meaning: string) => ({ dtype: "I32", axes: ["token"], dense: { dtype: "I64" }, meaning }) as const;

export const residueTensors = defineExpansion({
  name: "mpnn.residues",
  settings,
  stored: {
    "feats.sequence": { dtype: "U8", axes: ["token"], dense: { dtype: "I64" }, meaning: "`ACDEFGHIKLMNPQRSTVWYX`" },
    "feats.structure_coordinates": { dtype: "F32", axes: ["token", 37, 3], meaning: "atom37, with no noise" },
    "feats.atom_mask": { dtype: "BOOL", axes: ["token", 37], dense: { dtype: "F32" }, meaning: "Resolved" },
    "feats.mask": { dtype: "BOOL", axes: ["token"], dense: { dtype: "F32" }, meaning: "CA is resolved" },
    "feats.residue_index": indexOf("From 1 in each chain, gaps included"),
    "feats.chain_index": indexOf("From 0"),
    "feats.tie_groups": indexOf("From 0. Tied positions have one number"),
    "feats.ligand_coordinates": {
      dtype: "F32",
      axes: ["token", "ligand_atom", 3],
      meaning: "With `ligand_atoms`: the resolved heavy atoms of all other chains, nearest the virtual CB first",
    },
    "feats.ligand_elements": {
      dtype: "U8",
      axes: ["token", "ligand_atom"],
      dense: { dtype: "I64" },
      meaning: "Their atomic numbers",
    },
    "feats.ligand_mask": {
      dtype: "BOOL",
      axes: ["token", "ligand_atom"],
      dense: { dtype: "F32" },
      meaning: "False where there are too few",
    },
    "mpnn.key": KEY_TENSOR,
  },
});

export const decodingOrder = defineExpansion({
  name: "mpnn.decoding_order",
  settings,
  needs: ["mpnn.key", "feats.tie_groups"],
  gives: {
    "feats.decoding_order": {
      dtype: "I64",
      axes: ["token"],
      meaning: "Drawn afresh on each pass. Tied positions follow each other",
    },
    "feats.ar_mask": {
      dtype: "BOOL",
      axes: ["token", "token"],
      meaning: "The row sees the column. Tied positions share a step, and chains see each other",
    },
  },
  expand: ({ tensors }, { settings: { strict_ar_mask }, pass }) => {
    const ties = tensors["feats.tie_groups"].data as Int32Array;
    const order = drawnDecodingOrder(keyFrom(tensors["mpnn.key"]), pass, ties.length, ties);
    return {
      "feats.decoding_order": toInt64(Tensor.vector("I32", order)),
      "feats.ar_mask": autoregressiveMask(order, { tieGroups: ties, strict: strict_ar_mask }),
    };
  },
});

function firstRowsOf({ dtype, shape: [rows, ...tail], data }: Tensor, count: number): Tensor {
  return new Tensor(dtype, [count, ...tail], data.subarray(0, (data.length / rows) * count));
}

export const residueGraph = defineExpansion({
  name: "mpnn.graph",
  settings,
  needs: ["mpnn.key", "feats.structure_coordinates", "feats.atom_mask", "feats.mask"],
  gives: GRAPH_TENSORS,
  expand: ({ tensors }, { settings: { k_neighbors, augment_eps }, pass, kernels }) => {
    const [count] = tensors["feats.mask"].shape;
    // Masked rows make up the number, if there are fewer residues than neighbours.
    const rows = Math.max(k_neighbors, count);
    const mask = Tensor.zeros("BOOL", [rows]);
    mask.data.set(tensors["feats.mask"].data as Uint8Array);
    const positions = tensors["feats.structure_coordinates"] as Tensor<"F32">;
    const backbone = new Tensor("F32", [rows, 4, 3], backboneOf(positions, tensors["feats.atom_mask"], rows));
    if (augment_eps > 0) {
      const noise = normals(keyFrom(tensors["mpnn.key"]), 0, pass, 4 * 3 * count);
      for (let at = 0; at < noise.length; at++) backbone.data[at] += augment_eps * noise[at];
    }
    const graph = Object.entries(kernels.neighbors({ backbone, mask, k: scalar("I32", k_neighbors) }));
    return prefixed("feats", Object.fromEntries(graph.map(([name, padded]) => [name, firstRowsOf(padded, count)])));
  },
});
