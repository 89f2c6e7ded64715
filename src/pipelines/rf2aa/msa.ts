// RF2AA's clustered and masked MSA. The step stores a key and its settings; `expand` draws each recycle.
import { z } from "zod";
import { sequence } from "../../core/column.js";
import { uniforms } from "../../core/random.js";
import { firstRows } from "../../core/segments.js";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { tokensOf } from "../../structure/tokens.js";
import { checkClasses, toInt64 } from "../../tensors/dense.js";
import { defineExpansion } from "../../tensors/expansion.js";
import { PADDING } from "../../tensors/kernels/constants.js";
import { keyFrom, keyTensor } from "../../tensors/keys.js";
import { chance, ignored } from "../../transforms/arguments.js";
import type { TokenMsa } from "../../transforms/msa/columns.js";
import { drawnOrder, EPSILON } from "../../transforms/msa/statistics.js";
import { CLASSES } from "./classes.js";
import { CENTRE_CHANNELS, EXTRA_CHANNELS, Recycler, STREAMS, Stream } from "./recycler.js";

export const rf2aaMsaArguments = {
  n_recycles: z.int().min(1).default(5).describe("how often the MSA is drawn"),
  n_msa_cluster_representatives: z.int().min(1).default(256).describe("the most centres"),
  n_extra_rows: z.int().min(1).default(1024).describe("the most extra rows"),
  mask_probability: chance.default(0.15).describe("the chance that a centre's position is picked"),
  mask_behavior_probs: z
    .strictObject({
      replace_with_random_aa: chance.default(0.1),
      replace_with_msa_profile: chance.default(0.1),
      do_not_replace: chance.default(0.1),
    })
    .refine(
      (chances) => Object.values(chances).reduce((a, b) => a + b) <= 1 + EPSILON,
      "the chances sum to more than 1",
    )
    .prefault({})
    .describe(
      "what a picked position becomes, if not the mask: replace_with_random_aa, replace_with_msa_profile, do_not_replace",
    ),
  polymer_token_indices: z
    .array(
      z
        .int()
        .min(0)
        .max(CLASSES - 1),
    )
    .default([...sequence(32)])
    .describe("the classes whose columns may be picked and compared"),
};

export const FeaturizeMSALikeRF2AA = defineTransform({
  name: "FeaturizeMSALikeRF2AA",
  summary: "The key and the settings by which each recycle draws its centres, masks and extra rows.",
  args: z.strictObject({ ...rf2aaMsaArguments, encoding: ignored("it is rf2aa_atom36"), eps: ignored("it is 1e-6") }),
  needs: ["atoms", "metadata", "encoded.seq", "msa.rows", "msa.insertions", "@is_N_terminus", "@is_C_terminus"],
  gives: ["msa.key", "rf2aa.termini", "metadata"],
  apply: ({ atoms, metadata }, { encoding, eps, ...settings }, rng) => {
    const first = firstRows(tokensOf(atoms).starts);
    const termini = Uint8Array.from(
      [...first].flatMap((atom) => [atoms.at("is_N_terminus", atom), atoms.at("is_C_terminus", atom)]),
    );
    return {
      "msa.key": keyTensor(rng.key),
      "rf2aa.termini": new Tensor("BOOL", [first.length, 2], termini),
      metadata: { ...metadata, rf2aa_msa: JSON.stringify(settings) },
    };
  },
});

export const clusteredMsa = defineExpansion({
  name: "rf2aa.msa",
  stored: {
    "rf2aa.termini": { dtype: "BOOL", axes: ["token", 2], isCompactOnly: true, meaning: "The N and the C terminus" },
  },
  settings: z.object({ rf2aa_msa: z.object(rf2aaMsaArguments) }),
  needs: ["msa.rows", "msa.insertions", "msa.key", "rf2aa.termini"],
  gives: {
    "feats.seq": { dtype: "I64", axes: ["recycle", "token"], meaning: "The masked query" },
    "feats.msa": { dtype: "I64", axes: ["recycle", "msa", "token"], meaning: "The centres of the clusters" },
    "feats.mask_msa": { dtype: "BOOL", axes: ["recycle", "msa", "token"], meaning: "Their picked positions" },
    "feats.msa_masked": {
      dtype: "F32",
      axes: ["recycle", "msa", "token", CENTRE_CHANNELS],
      meaning: "80 classes, the cluster's profile, f(insertions), f(the cluster's mean), the two termini",
    },
    "feats.msa_full": {
      dtype: "F32",
      axes: ["recycle", "extra_msa", "token", EXTRA_CHANNELS],
      meaning: "Extra rows, the first the masked query: classes, f(insertions), termini",
    },
  },
  expand: ({ tensors }, { settings: { rf2aa_msa: settings }, pass }) => {
    const key = keyFrom(tensors["msa.key"]);
    const msa = { rows: tensors["msa.rows"], insertions: tensors["msa.insertions"] } as TokenMsa;
    checkClasses("msa.rows", msa.rows, CLASSES, PADDING);
    const recycler = new Recycler(msa, tensors["rf2aa.termini"].data, settings);
    const [depth, width] = msa.rows.shape;
    const recycles = settings.n_recycles;
    const count = Math.min(depth, settings.n_msa_cluster_representatives);
    const extraCount = Math.max(1, Math.min(depth - count, settings.n_extra_rows));
    const queries = Tensor.zeros("U8", [recycles, width]);
    const unmasked = Tensor.zeros("U8", [recycles, count, width]);
    const picks = Tensor.zeros("BOOL", [recycles, count, width]);
    const centres = Tensor.zeros("F32", [recycles, count, width, CENTRE_CHANNELS]);
    const extra = Tensor.zeros("F32", [recycles, extraCount, width, EXTRA_CHANNELS]);
    for (let recycle = 0; recycle < recycles; recycle++) {
      const offset = ({ data }: Tensor): number => (recycle * data.length) / recycles;
      const firstStream = STREAMS * recycle;
      const order = depth > count ? drawnOrder(key, firstStream + Stream.ORDER, pass, depth) : sequence(depth);
      const plain = unmasked.data.subarray(offset(unmasked));
      const picked = picks.data.subarray(offset(picks));
      const masked = new Uint8Array(count * width);
      recycler.mask(order, (stream) => uniforms(key, firstStream + stream, pass, count * width), plain, picked, masked);
      queries.data.set(masked.subarray(0, width), offset(queries));
      const centreOf = recycler.assign(order, count, plain, picked);
      recycler.writeCentres(order, count, centreOf, picked, masked, centres.data.subarray(offset(centres)));
      const extraRows = Int32Array.of(0, ...order.subarray(count + 1, count + extraCount));
      recycler.writeExtra(extraRows, masked, extra.data.subarray(offset(extra)));
    }
    return {
      "feats.seq": toInt64(queries),
      "feats.msa": toInt64(unmasked),
      "feats.mask_msa": picks,
      "feats.msa_masked": centres,
      "feats.msa_full": extra,
    };
  },
});
