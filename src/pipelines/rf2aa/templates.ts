// RF2AA's templates, and the coordinates from which recycling starts.

import { z } from "zod";
import { encodingOf } from "../../chemistry/encodings.js";
import { uniforms } from "../../core/random.js";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { tokensOf } from "../../structure/tokens.js";
import { defineExpansion } from "../../tensors/expansion.js";
import { KEY_TENSOR, keyFrom } from "../../tensors/keys.js";
import { ignored } from "../../transforms/arguments.js";
import { placeTemplates, templateChainTypes } from "../../transforms/templates/place.js";
import { hasFrame, TEMPLATE_SLOTS } from "../../transforms/templates/template.js";
import { CLASSES, MASK, SLOTS, UNKNOWN } from "./classes.js";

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
    const seq = Tensor.zeros("I8", [placed.depth, count]);
    const confidence = Tensor.zeros("F32", [placed.depth, count]);
    const points = Tensor.zeros("F32", [placed.depth, count, TEMPLATE_SLOTS, 3]);
    seq.data.fill(-1);
    points.data.fill(Number.NaN);
    const stored = encodingOf("legacy_rf2_atom14");
    const wanted = encodingOf("rf2aa_atom36");
    placed.forEach((k, token, template, residue) => {
      const at = k * count + token;
      const type = Math.min(template.classes[residue], UNKNOWN);
      seq.data[at] = type;
      confidence.data[at] = template.confidence[residue];
      for (const [slot, name] of stored.atoms[type].entries()) {
        const from = 3 * (residue * TEMPLATE_SLOTS + slot);
        if (name !== "")
          points.data.set(
            template.xyz.subarray(from, from + 3),
            3 * (at * TEMPLATE_SLOTS + wanted.atoms[type].indexOf(name)),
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

/** N, CA and C of a token that nothing is known of. */
const TRIANGLE = Float32Array.of(-0.5272, 1.3593, 0, 0, 0, 0, 1.5233, 0, 0);

/** The slots that hold a template. `seq` is −1 for a token that it does not cover. */
interface FilledSlots {
  readonly seq: Tensor<"I8">;
  readonly points: Float32Array;
  readonly confidence: Float32Array;
}

function allSlots(
  { seq: { shape, data: seq }, points, confidence }: FilledSlots,
  depth: number,
  unfilledClass: number,
) {
  const [, count] = shape;
  const xyz = Tensor.zeros("F32", [depth, count, SLOTS, 3]);
  const mask = Tensor.zeros("BOOL", [depth, count, SLOTS]);
  const t1d = Tensor.zeros("F32", [depth, count, CLASSES]);
  for (let at = 0; at < depth * count; at++) {
    if (at >= seq.length || seq[at] < 0) {
      t1d.data[at * CLASSES + unfilledClass] = 1;
      xyz.data.set(TRIANGLE, 3 * SLOTS * at);
      continue;
    }
    t1d.data[at * CLASSES + seq[at]] = 1;
    t1d.data[(at + 1) * CLASSES - 1] = confidence[at];
    for (let slot = 0; slot < TEMPLATE_SLOTS; slot++) {
      const from = 3 * (at * TEMPLATE_SLOTS + slot);
      if (Number.isNaN(points[from])) continue;
      xyz.data.set(points.subarray(from, from + 3), 3 * (at * SLOTS + slot));
      mask.data[at * SLOTS + slot] = Number(hasFrame(points, 3 * at * TEMPLATE_SLOTS));
    }
  }
  return { xyz, mask, t1d };
}

/** Writes the triangle at each token, shifted uniformly within `scale` Å. @param draws three for each token */
function writeBlackHole(draws: Float64Array, scale: number, target: Float32Array): void {
  for (let token = 0; 3 * token < draws.length; token++) {
    for (let at = 0; at < TRIANGLE.length; at++)
      target[3 * SLOTS * token + at] = TRIANGLE[at] + (draws[3 * token + (at % 3)] - 0.5) * scale;
  }
}

export const templateSlots = defineExpansion({
  name: "rf2aa.templates",
  stored: {
    "rf2aa.template_seq": {
      dtype: "I8",
      axes: ["filled_template", "token"],
      isCompactOnly: true,
      meaning: "Classes; −1 where the template has no residue",
    },
    "rf2aa.template_xyz": {
      dtype: "F32",
      axes: ["filled_template", "token", TEMPLATE_SLOTS, 3],
      isCompactOnly: true,
      meaning: "NaN where missing",
    },
    "rf2aa.template_confidence": {
      dtype: "F32",
      axes: ["filled_template", "token"],
      isCompactOnly: true,
      meaning: "Of the alignment",
    },
    "rf2aa.prev_key": KEY_TENSOR,
  },
  settings: z.object({
    rf2aa_templates: z.object({ n_template: z.int(), mask_token_idx: z.int() }),
    black_hole_scale: z.union([z.number(), z.literal("none")]),
  }),
  gives: {
    "feats.xyz_t": { dtype: "F32", axes: ["template", "token", SLOTS, 3], meaning: "`n_template` slots" },
    "feats.mask_t": { dtype: "BOOL", axes: ["template", "token", SLOTS], meaning: "The template has the atom" },
    "feats.t1d": { dtype: "F32", axes: ["template", "token", CLASSES], meaning: "79 classes and the confidence" },
    "feats.xyz_prev": { dtype: "F32", axes: ["token", SLOTS, 3], meaning: "Where recycling starts" },
    "feats.mask_prev": { dtype: "BOOL", axes: ["token", SLOTS], meaning: "True only for a template's atoms" },
  },
  expand: ({ tensors }, { settings, pass }) => {
    const filled = {
      seq: tensors["rf2aa.template_seq"],
      points: tensors["rf2aa.template_xyz"].data,
      confidence: tensors["rf2aa.template_confidence"].data,
    };
    const [, count] = filled.seq.shape;
    const { n_template, mask_token_idx } = settings.rf2aa_templates;
    const { xyz, mask, t1d } = allSlots(filled, n_template, mask_token_idx);
    const previous = Tensor.zeros("F32", [count, SLOTS, 3]);
    const previousMask = Tensor.zeros("BOOL", [count, SLOTS]);
    if (settings.black_hole_scale === "none") {
      previous.data.set(xyz.data.subarray(0, previous.data.length));
      previousMask.data.set(mask.data.subarray(0, previousMask.data.length));
    } else {
      const draws = uniforms(keyFrom(tensors["rf2aa.prev_key"]), 0, pass, 3 * count);
      writeBlackHole(draws, settings.black_hole_scale, previous.data);
    }
    return {
      "feats.xyz_t": xyz,
      "feats.mask_t": mask,
      "feats.t1d": t1d,
      "feats.xyz_prev": previous,
      "feats.mask_prev": previousMask,
    };
  },
});
