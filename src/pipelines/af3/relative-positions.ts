import { z } from "zod";
import { defineTransform } from "../../dataflow/transform.js";
import { defineExpansion } from "../../tensors/expansion.js";
import { RELATIVE_CLASSES } from "../../tensors/kernels/constants.js";

const IDS = ["feats.residue_index", "feats.token_index", "feats.asym_id", "feats.entity_id", "feats.sym_id"] as const;

export const AddRelativePositionEncoding = defineTransform({
  name: "AddRelativePositionEncoding",
  summary: "Has `expand` add `feats.relative_position_encoding`, AlphaFold 3's [tokens, tokens, 139].",
  needs: ["metadata", ...IDS],
  gives: ["metadata"],
  apply: ({ metadata }) => ({ metadata: { ...metadata, relative_position_encoding: "true" } }),
});

export const relativePositions = defineExpansion({
  name: "af3.relative_positions",
  settings: z.object({ relative_position_encoding: z.boolean() }),
  needs: IDS,
  gives: {
    "feats.relative_position_encoding": {
      dtype: "F32",
      axes: ["token", "token", RELATIVE_CLASSES],
      meaning: "If asked for: a [pair feature](features.md#pair-features)",
    },
  },
  expand: ({ tensors }, { kernels }) => ({
    "feats.relative_position_encoding": kernels.relative_positions({
      residue_index: tensors["feats.residue_index"],
      token_index: tensors["feats.token_index"],
      asym_id: tensors["feats.asym_id"],
      entity_id: tensors["feats.entity_id"],
      sym_id: tensors["feats.sym_id"],
    }).encoding,
  }),
});
