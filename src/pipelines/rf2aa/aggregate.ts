// RF2AA's templates and labels, and the check of the whole.
import { z } from "zod";
import { encodingOf } from "../../chemistry/encodings.js";
import { groupBy } from "../../core/collections.js";
import { TransformError } from "../../core/errors.js";
import { firstRows } from "../../core/segments.js";
import { Tensor } from "../../core/tensor.js";
import { without } from "../../dataflow/example.js";
import { defineTransform } from "../../dataflow/transform.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { describeResidue } from "../../structure/residues.js";
import { resolvedTokens, tokensOf } from "../../structure/tokens.js";
import { keyTensor } from "../../tensors/keys.js";
import { chance, ignored } from "../../transforms/arguments.js";
import { placeTemplates } from "../../transforms/templates/place.js";
import { TEMPLATE_SLOTS } from "../../transforms/templates/template.js";
import { cropMetadata } from "../af3/ground-truth.js";
import { templateChainTypes } from "../af3/templates.js";
import { CLASSES, MASK, UNKNOWN } from "./msa.js";

const CHAIN_GAP = 100;

export const FeaturizeTemplatesLikeRF2AA = defineTransform({
  name: "FeaturizeTemplatesLikeRF2AA",
  summary: "Slot k takes each chain's k-th template. Only the slots that hold one are stored.",
  args: z.strictObject({
    n_template: z.int().min(1).default(5),
    mask_token_idx: z
      .int()
      .min(0)
      .max(CLASSES - 2)
      .default(MASK)
      .describe("the class of an unfilled token"),
    allowed_chain_types: templateChainTypes,
    init_coords: ignored("an unfilled token has RF2AA's triangle of N, CA and C"),
    encoding: ignored("it is rf2aa_atom36"),
  }),
  needs: ["atoms", "chainInfo", "metadata", "templates", "@within_poly_res_idx", "#expanded", "#tokenized"],
  gives: ["rf2aa.template_seq", "rf2aa.template_xyz", "rf2aa.template_confidence", "metadata", "#featurized"],
  apply: (example, { n_template, mask_token_idx, allowed_chain_types }) => {
    const { count } = tokensOf(example.atoms);
    const placed = placeTemplates(example, allowed_chain_types, n_template);
    const [seq, confidence] = [Tensor.zeros("I8", [placed.depth, count]), Tensor.zeros("F32", [placed.depth, count])];
    const points = Tensor.zeros("F32", [placed.depth, count, TEMPLATE_SLOTS, 3]);
    seq.data.fill(-1);
    points.data.fill(Number.NaN);
    const [stored, wanted] = [encodingOf("legacy_rf2_atom14"), encodingOf("rf2aa_atom36")];
    placed.forEach((k, token, template, residue) => {
      const [at, own] = [k * count + token, Math.min(template.classes[residue], UNKNOWN)];
      seq.data[at] = own;
      confidence.data[at] = template.confidence[residue];
      for (const [slot, name] of stored.atoms[own].entries()) {
        const from = 3 * (residue * TEMPLATE_SLOTS + slot);
        if (name !== "")
          points.data.set(
            template.xyz.subarray(from, from + 3),
            3 * (at * TEMPLATE_SLOTS + wanted.atoms[own].indexOf(name)),
          );
      }
    });
    return {
      "rf2aa.template_seq": seq,
      "rf2aa.template_xyz": points,
      "rf2aa.template_confidence": confidence,
      metadata: { ...placed.metadata, rf2aa_templates: JSON.stringify({ n_template, mask_token_idx }) },
    };
  },
});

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
  const [numbers, chains] = [atoms.gather("res_id", first), atoms.gather("chain_iid", first).codes];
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

/** Why RF2AA could not train on these tokens; "" if it could. */
function brokenAssumption(atoms: AtomArray, xyz: Tensor, mask: Tensor): string {
  const first = firstRows(tokensOf(atoms).starts);
  const [resolved, isAtomized, labels] = [
    resolvedTokens(atoms),
    atoms.gather("atomize", first),
    atoms.gather("post_crop_molecule_entity", first),
  ];
  const [, slots] = mask.shape;
  if ((mask.data as Uint8Array).some((isSet, at) => isSet && Number.isNaN(xyz.data[3 * at])))
    return "an atom that counts as resolved has no position";
  if (!first.some((_, token) => !isAtomized[token] && [0, 1, 2].every((slot) => mask.data[token * slots + slot])))
    return "no residue has all three atoms of its frame";
  const molecules = atoms.gather("molecule_iid", first);
  for (const tokens of groupBy(first.keys(), (token) => labels[token]).values()) {
    const ligands = [...groupBy(tokens, (token) => molecules[token]).values()].filter((own) =>
      own.every((token) => isAtomized[token]),
    );
    const unresolved = [tokens, ...ligands].find((own) => !own.some((token) => resolved[token]));
    if (unresolved)
      return `the crop holds no resolved atom of the molecule at ${describeResidue(atoms, first[unresolved[0]])}`;
    if (ligands.some(({ length }) => length !== ligands[0].length))
      return `the ligands labelled like ${describeResidue(atoms, first[tokens[0]])} differ in size`;
  }
  return "";
}

export const AssertRF2AAAssumptions = defineTransform({
  name: "AssertRF2AAAssumptions",
  summary:
    "Refuses NaN under a mask, a crop with no whole residue frame, an entity or ligand with nothing resolved, and ligands of one label and unequal size. Shapes and symmetry hold by construction.",
  needs: ["atoms", "rf2aa.seq", "rf2aa.true_xyz", "rf2aa.true_mask", "@post_crop_molecule_entity"],
  gives: [],
  apply: (example) => {
    const problem = example.isBuilt
      ? ""
      : brokenAssumption(example.atoms, example["rf2aa.true_xyz"], example["rf2aa.true_mask"]);
    if (problem === "") return {};
    throw new TransformError({
      code: "rf2aa/assumption",
      problem,
      fix: "Another crop may pass. Else leave the entry out, or set assert_rf2aa_assumptions=false.",
    });
  },
});
