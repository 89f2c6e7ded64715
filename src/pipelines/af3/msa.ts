// AlphaFold 3's MSA features. The step stores the rows and a key; `expand` draws each recycle's rows.

import { z } from "zod";
import { AF3_RESTYPES } from "../../chemistry/encodings.js";
import { sequence } from "../../core/column.js";
import { checkExampleSize, Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { cast, checkClasses, deletionValue } from "../../tensors/dense.js";
import { defineExpansion } from "../../tensors/expansion.js";
import { PADDING } from "../../tensors/kernels/constants.js";
import { keyFrom, keyTensor } from "../../tensors/keys.js";
import { convention, ignored } from "../../transforms/arguments.js";
import { type TokenMsa, tokenMsa } from "../../transforms/msa/columns.js";
import { drawnOrder, EPSILON, profileOf } from "../../transforms/msa/statistics.js";

const CLASSES = AF3_RESTYPES.length;
const recycleCount = z.int().min(1).default(5);

export const FeaturizeMSALikeAF3 = defineTransform({
  name: "FeaturizeMSALikeAF3",
  summary: "The profile and mean insertions, and the key by which each recycle draws its rows for `msa_stack`.",
  args: z.strictObject({
    n_recycles: recycleCount,
    n_msa: z.int().min(1).default(10000).describe("rows in each recycle"),
    eps: z.number().min(0).default(EPSILON),
    convention: convention.describe(
      "supplement takes both from the alignments as they were read, and leaves the mean plain",
    ),
    encoding: ignored("the classes are those of restype"),
  }),
  needs: ["atoms", "chainInfo", "metadata", "msas", "msaEncoding", "feats.restype", "msa.rows", "msa.insertions"],
  gives: ["feats.profile", "feats.deletion_mean", "msa.key", "metadata"],
  apply: (example, { n_recycles, n_msa, eps, convention: rules }, rng) => {
    const unpaired = (): TokenMsa =>
      tokenMsa(
        example,
        example.msas.entities.map((entity) => ({ ...entity, rows: sequence(entity.msa.depth) })),
        0,
      );
    const paired = { rows: example["msa.rows"], insertions: example["msa.insertions"] } as TokenMsa;
    const { profile, means } = profileOf(rules === "supplement" ? unpaired() : paired, CLASSES, eps);
    return {
      "feats.profile": profile,
      "feats.deletion_mean": Tensor.vector("F32", rules === "supplement" ? means : means.map(deletionValue)),
      "msa.key": keyTensor(rng.key),
      metadata: { ...example.metadata, n_recycles: String(n_recycles), n_msa: String(n_msa) },
    };
  },
});

const MSA_TABLE = ["msa.rows", "msa.insertions"] as const;

/** An example that has no MSA is its own one row. */
function msaOf(tensors: Partial<Record<(typeof MSA_TABLE)[number], Tensor>> & { "feats.restype": Tensor }): TokenMsa {
  const { data: restype } = cast(tensors["feats.restype"], "U8");
  const rows = tensors["msa.rows"] ?? new Tensor("U8", [1, restype.length], restype);
  checkClasses("msa.rows", rows, CLASSES, PADDING);
  return { rows, insertions: tensors["msa.insertions"] ?? Tensor.zeros("I32", [0, 2]) } as TokenMsa;
}

const PROFILE_TENSORS = {
  "feats.profile": {
    dtype: "F32",
    axes: ["token", CLASSES],
    meaning: "Each class's share of the rows that are not padding",
  },
  "feats.deletion_mean": { dtype: "F32", axes: ["token"], meaning: "f(mean insertions)" },
} as const;

/** Its arithmetic serves a pipeline that has no `FeaturizeMSALikeAF3`. */
export const msaProfile = defineExpansion({
  name: "af3.msa_profile",
  stored: PROFILE_TENSORS,
  needs: ["feats.restype"],
  uses: MSA_TABLE,
  gives: PROFILE_TENSORS,
  expand: ({ tensors }) => {
    const { profile } = profileOf(msaOf(tensors), CLASSES, EPSILON);
    return { "feats.profile": profile, "feats.deletion_mean": Tensor.zeros("F32", [profile.shape[0]]) };
  },
});

export const msaStack = defineExpansion({
  name: "af3.msa_stack",
  settings: z.object({ n_recycles: recycleCount, n_msa: z.int().min(1).optional() }),
  needs: ["feats.restype"],
  uses: [...MSA_TABLE, "msa.is_paired", "msa.key"],
  gives: {
    "feats.msa_stack": {
      dtype: "F32",
      axes: ["recycle", "msa", "token", "msa_channel"],
      meaning:
        "34 channels: the class; whether there are insertions; f(their count). A 35th marks paired rows, if asked for. All rows if they fit `n_msa`, else the query and a fresh draw for each recycle",
    },
  },
  expand: ({ tensors }, { settings, pass, kernels }) => {
    const msa = msaOf(tensors);
    const [depth, width] = msa.rows.shape;
    const size = Math.min(depth, settings.n_msa ?? depth);
    checkExampleSize(4 * settings.n_recycles * size * width * (CLASSES + 2), "msa_stack");
    const key = tensors["msa.key"] ? keyFrom(tensors["msa.key"]) : ([0, 0] as const);
    const order = Tensor.zeros("I32", [settings.n_recycles, size]);
    for (let recycle = 0; recycle < settings.n_recycles; recycle++) {
      const rows = depth > size ? drawnOrder(key, recycle, pass, depth).subarray(0, size) : sequence(depth);
      order.data.set(rows, recycle * size);
    }
    // One column gives the 35th channel, and none leaves it out.
    const flags = (tensors["msa.is_paired"]?.data ?? new Uint8Array()) as Uint8Array;
    const is_paired = new Tensor("BOOL", [depth, flags.length / depth], flags);
    return { "feats.msa_stack": kernels.msa_stack({ ...msa, order, is_paired }).msa_stack };
  },
});
