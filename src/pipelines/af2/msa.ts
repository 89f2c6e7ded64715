import { encodingOf } from "../../chemistry/encodings.js";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { GAP_TYPE } from "../../protein/aatype.js";
import { defineExpansion } from "../../tensors/expansion.js";
import { PADDING } from "../../tensors/kernels/constants.js";
import { msaEncodingOf, tokenMsa } from "../../transforms/msa/columns.js";

import { af2Settings } from "./features.js";

export const FeaturizeMSALikeAF2 = defineTransform({
  name: "FeaturizeMSALikeAF2",
  summary:
    "If alignments were looked for, adds `feats.msa` in AlphaFold order, with 21 for gaps and padding, and `feats.deletion_matrix`.",
  needs: ["atoms", "chainInfo", "metadata", "msas", "feats.aatype", "@within_poly_res_idx", "#paired"],
  gives: ["#featurized"],
  apply: (example) => {
    if (example.metadata.msa === undefined) return {};
    const msaEncoding = msaEncodingOf(encodingOf("af2_atom14"), GAP_TYPE, example["feats.aatype"]);
    const { rows, insertions } = tokenMsa({ ...example, msaEncoding }, example.msas.entities, GAP_TYPE);
    const deletions = Tensor.zeros("I16", rows.shape);
    for (let at = 0; at < insertions.data.length; at += 2)
      deletions.data[insertions.data[at]] = Math.min(insertions.data[at + 1], 2 ** 15 - 1);
    return {
      msaEncoding,
      "feats.msa": new Tensor(
        "U8",
        rows.shape,
        rows.data.map((cell) => cell % PADDING),
      ),
      "feats.deletion_matrix": deletions,
    };
  },
});

export const msaTensors = defineExpansion({
  name: "af2.msa",
  stored: {
    "feats.msa": {
      dtype: "U8",
      axes: ["msa", "token"],
      dense: { dtype: "I64" },
      meaning: "If alignments were looked for. They are paired, and not clustered; 21 is a gap",
    },
    "feats.deletion_matrix": {
      dtype: "I16",
      axes: ["msa", "token"],
      dense: { dtype: "F32" },
      meaning: "Each cell's insertions",
    },
  },
  settings: af2Settings,
});
