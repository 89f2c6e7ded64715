// Each residue's nearest neighbours, with radial bases. The step stores the backbone, and `expand` makes the graph.
import { z } from "zod";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { gatherPoints } from "../../geometry/points.js";
import { isProteinChain } from "../../structure/chain-type.js";
import { findAtom } from "../../structure/residues.js";
import { tokensOf } from "../../structure/tokens.js";
import { prefixed } from "../../tensors/dense.js";
import { defineExpansion } from "../../tensors/expansion.js";
import { RBF_SIZE } from "../../tensors/kernels/constants.js";
import { scalar } from "../../tensors/kernels/kernels.js";

export const AddNeighborRadialBases = defineTransform({
  name: "AddNeighborRadialBases",
  summary:
    "Has `expand` add `feats.neighbor_indices`, `feats.neighbor_mask` and `feats.rbf`, ProteinMPNN's graph of the true backbone. Only protein residue tokens with N, CA, C and O resolved take part.",
  args: z.strictObject({
    k_neighbors: z.int().min(1).default(48).describe("or the number of tokens, if that is less"),
  }),
  needs: ["atoms", "metadata", "#expanded", "#tokenized"],
  gives: ["neighbors.backbone", "neighbors.mask", "metadata", "#featurized"],
  apply: ({ atoms, metadata }, { k_neighbors }) => {
    const { centres, count } = tokensOf(atoms);
    const names = atoms.get("atom_name");
    const occupancy = atoms.get("occupancy");
    const codes = ["N", "CA", "C", "O"].map((name) => names.values.indexOf(name));
    const rows = new Int32Array(4 * count).fill(-1);
    const mask = Uint8Array.from(centres, (centre, token) => {
      if (atoms.at("atomize", centre) || !isProteinChain(atoms.at("chain_type", centre))) return 0;
      const backbone = codes.map((code) =>
        findAtom(names.codes, atoms.residueStarts, atoms.residueIndex[centre], code),
      );
      rows.set(backbone, 4 * token);
      return Number(backbone.every((atom) => occupancy[atom] > 0));
    });
    return {
      "neighbors.backbone": new Tensor("F32", [count, 4, 3], gatherPoints(atoms.coord, rows)),
      "neighbors.mask": Tensor.vector("BOOL", mask),
      metadata: { ...metadata, k_neighbors: String(Math.min(count, k_neighbors)) },
    };
  },
});

/** What the kernel `neighbors` gives. */
export const GRAPH_TENSORS = {
  "feats.neighbor_indices": {
    dtype: "I64",
    axes: ["token", "neighbor"],
    meaning: "The nearest unmasked residues by CA, itself first and the earlier on a tie",
  },
  "feats.neighbor_mask": { dtype: "BOOL", axes: ["token", "neighbor"], meaning: "False where there are too few" },
  "feats.rbf": {
    dtype: "F32",
    axes: ["token", "neighbor", RBF_SIZE],
    meaning: "A [pair feature](features.md#pair-features). A pair with a missing atom has zeros",
  },
} as const;

export const neighborGraph = defineExpansion({
  name: "shared.neighbor_graph",
  stored: {
    "neighbors.backbone": { dtype: "F32", axes: ["token", 4, 3], isCompactOnly: true, meaning: "N, CA, C and O" },
    "neighbors.mask": { dtype: "BOOL", axes: ["token"], isCompactOnly: true, meaning: "All four are resolved" },
  },
  settings: z.object({ k_neighbors: z.int().min(0) }),
  gives: GRAPH_TENSORS,
  expand: ({ tensors }, { settings, kernels }) => {
    const k = scalar("I32", settings.k_neighbors);
    return prefixed(
      "feats",
      kernels.neighbors({ backbone: tensors["neighbors.backbone"], mask: tensors["neighbors.mask"], k }),
    );
  },
});
