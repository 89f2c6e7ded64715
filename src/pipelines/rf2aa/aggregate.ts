// RF2AA's labels of tokens, and the draws for its loss.

import { z } from "zod";
import { firstRows } from "../../core/segments.js";
import { Tensor } from "../../core/tensor.js";
import { without } from "../../dataflow/example.js";
import { defineTransform } from "../../dataflow/transform.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { tokensOf } from "../../structure/tokens.js";
import { defineExpansion } from "../../tensors/expansion.js";
import { keyTensor } from "../../tensors/keys.js";
import { chance, ignored } from "../../transforms/arguments.js";
import { cropMetadata } from "../../transforms/tensorize/crop-metadata.js";

const CHAIN_GAP = 100;

export const rf2aaLabelArguments = {
  use_negative_interface_examples: z.boolean().default(false).describe("the value of negative"),
  unclamp_loss_probability: chance.default(0.1).describe("the chance that unclamp is true"),
  black_hole_init: z
    .boolean()
    .default(true)
    .describe("xyz_prev starts near the origin, and not from the first template"),
  black_hole_init_noise_scale: z.number().min(0).default(5).describe("the width of each token's shift, in Å"),
};

/** The first residue number, plus each step's rise, plus a gap at each change of chain. */
function pdbIndex(atoms: AtomArray, first: Readonly<Int32Array>): Int32Array {
  const numbers = atoms.gather("res_id", first);
  const chains = atoms.gather("chain_iid", first).codes;
  const index = numbers.slice();
  for (let token = 1; token < index.length; token++)
    index[token] =
      index[token - 1] +
      Math.max(0, numbers[token] - numbers[token - 1]) +
      (chains[token] === chains[token - 1] ? 0 : CHAIN_GAP);
  return index;
}

const isAggregated = (field: string): boolean => /^(encoded|frames|bonds)\./.test(field);

export const AggregateFeaturesLikeRF2AA = defineTransform({
  name: "AggregateFeaturesLikeRF2AA",
  summary:
    "The tokens' classes, numbers and labels, and the draws for the loss. It removes `encoded`, `frames` and `bonds`.",
  args: z.strictObject({ ...rf2aaLabelArguments, n_recycles: ignored("FeaturizeMSALikeRF2AA sets it") }),
  needs: [
    "atoms",
    "metadata",
    "encoded.seq",
    "frames.atom_frames",
    "feats.chirals",
    "rf2aa.paths",
    "rf2aa.termini",
    "rf2aa.template_seq",
    "rf2aa.copies",
    "@post_crop_molecule_entity",
  ],
  gives: [
    "rf2aa.seq",
    "rf2aa.molecule",
    "rf2aa.prev_key",
    "feats.idx_pdb",
    "feats.ch_label",
    "feats.atom_frames",
    "feats.unclamp",
    "feats.negative",
    "metadata",
  ],
  declare: () => ({ removes: isAggregated }),
  apply: (example, args, rng) => {
    const { atoms } = example;
    const first = firstRows(tokensOf(atoms).starts);
    return {
      ...without(example, isAggregated),
      "rf2aa.seq": example["encoded.seq"],
      "rf2aa.molecule": Tensor.vector("I32", atoms.gather("molecule_iid", first)),
      "rf2aa.prev_key": keyTensor(rng.fork("xyz_prev").key),
      "feats.idx_pdb": Tensor.vector("I32", pdbIndex(atoms, first)),
      "feats.ch_label": Tensor.vector("I32", atoms.gather("post_crop_molecule_entity", first)),
      "feats.atom_frames": example["frames.atom_frames"],
      "feats.unclamp": Tensor.vector("BOOL", Uint8Array.of(Number(rng.uniform() < args.unclamp_loss_probability))),
      "feats.negative": new Tensor("BOOL", [], Uint8Array.of(Number(args.use_negative_interface_examples))),
      metadata: {
        ...cropMetadata(example),
        "feats.task": atoms.get("atomize").includes(1) ? "sm_compl" : "poly_only",
        "feats.symmgp": "C1",
        black_hole_scale: args.black_hole_init ? String(args.black_hole_init_noise_scale) : "none",
      },
    };
  },
});

export const tokenLabels = defineExpansion({
  name: "rf2aa.labels",
  stored: {
    "rf2aa.seq": {
      dtype: "U8",
      axes: ["token"],
      dense: { name: "feats.seq_gt", dtype: "I64" },
      meaning: "Classes in `rf2aa_atom36`",
    },
    "feats.idx_pdb": {
      dtype: "I32",
      axes: ["token"],
      dense: { dtype: "I64" },
      meaning: "Residue numbers, with 100 added at each chain",
    },
    "feats.ch_label": { dtype: "I32", axes: ["token"], dense: { dtype: "I64" }, meaning: "The molecule's label" },
    "feats.atom_frames": {
      dtype: "I32",
      axes: ["atom_token", 3, 2],
      dense: { dtype: "I64" },
      meaning: "Three bonded atoms, each as its offset among the unit's atomized atoms, and slot 1",
    },
    "feats.unclamp": { dtype: "BOOL", axes: [1], meaning: "Drawn with `unclamp_loss_probability`" },
    "feats.negative": { dtype: "BOOL", axes: [], meaning: "`use_negative_interface_examples`" },
  },
});
