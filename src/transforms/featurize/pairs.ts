// Features of pairs of tokens. The steps store what `expand` makes them from.
import { z } from "zod";
import { Tensor, type TensorRecord } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { gatherPoints } from "../../geometry/points.js";
import { isProteinChain } from "../../structure/chain-type.js";
import { findAtom } from "../../structure/residues.js";
import { tokensOf } from "../../structure/tokens.js";
import { type Kernels, scalar } from "../../tensors/kernels/index.js";

export const AddRelativePositionEncoding = defineTransform({
  name: "AddRelativePositionEncoding",
  summary: "Has `expand` add `feats.relative_position_encoding`, AlphaFold 3's [tokens, tokens, 139].",
  needs: ["metadata", "feats.residue_index", "feats.token_index", "feats.asym_id", "feats.entity_id", "feats.sym_id"],
  gives: ["metadata"],
  apply: ({ metadata }) => ({ metadata: { ...metadata, relative_position_encoding: "true" } }),
});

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
    const [{ centres, count }, names, occupancy] = [tokensOf(atoms), atoms.get("atom_name"), atoms.get("occupancy")];
    const codes = ["N", "CA", "C", "O"].map((name) => names.values.indexOf(name));
    const rows = new Int32Array(4 * count).fill(-1);
    const mask = Uint8Array.from(centres, (centre, token) => {
      if (atoms.at("atomize", centre) || !isProteinChain(atoms.at("chain_type", centre))) return 0;
      const own = codes.map((code) => findAtom(names.codes, atoms.residueStarts, atoms.residueIndex[centre], code));
      rows.set(own, 4 * token);
      return Number(own.every((atom) => occupancy[atom] > 0));
    });
    return {
      "neighbors.backbone": new Tensor("F32", [count, 4, 3], gatherPoints(atoms.coord, rows)),
      "neighbors.mask": Tensor.vector("BOOL", mask),
      metadata: { ...metadata, k_neighbors: String(Math.min(count, k_neighbors)) },
    };
  },
});

/** Those that the example asks for. */
export function pairFeatures({ tensors, metadata }: TensorRecord, kernels: Kernels): Record<string, Tensor> {
  const made: Record<string, Tensor> = {};
  if (metadata.relative_position_encoding && tensors["feats.sym_id"]) {
    const [residue_index, token_index, asym_id, entity_id, sym_id] = [
      "residue_index",
      "token_index",
      "asym_id",
      "entity_id",
      "sym_id",
    ].map((name) => tensors[`feats.${name}`]);
    made.relative_position_encoding = kernels.relative_positions({
      residue_index,
      token_index,
      asym_id,
      entity_id,
      sym_id,
    }).encoding;
  }
  if (tensors["neighbors.mask"])
    Object.assign(
      made,
      kernels.neighbors({
        backbone: tensors["neighbors.backbone"],
        mask: tensors["neighbors.mask"],
        k: scalar("I32", Number(metadata.k_neighbors)),
      }),
    );
  return Object.fromEntries(Object.entries(made).map(([name, tensor]) => [`feats.${name}`, tensor]));
}
