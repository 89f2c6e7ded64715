// AlphaFold 3's template features. The step stores four points a token; `expand` makes the tables of pairs.
import { z } from "zod";
import { AF3_RESTYPES } from "../../chemistry/encodings.js";
import { firstRows } from "../../core/segments.js";
import { Tensor, type TensorRecord } from "../../core/tensor.js";
import { frameOf } from "../../geometry/points.js";
import { ChainType } from "../../structure/chain-type.js";
import { chainType, convention, ignored } from "../arguments.js";
import { oneHot } from "../tensorize/dense.js";
import { tokensOf } from "../tokens.js";
import { defineTransform } from "../transform.js";
import { placeTemplates } from "./place.js";
import { hasFrame, TEMPLATE_SLOTS } from "./template.js";

const GLYCINE = AF3_RESTYPES.indexOf("GLY");
const GAP = AF3_RESTYPES.indexOf("<G>");
/** Floats of a token's N, CA, C and pseudo-beta. */
const STRIDE = 12;
const SHORTEST = 0.001;

export const templateChainTypes = z
  .array(chainType)
  .default([ChainType.POLYPEPTIDE_L, ChainType.RNA])
  .describe("the chain types that get templates, by number or name");
export const distogramEdges = z
  .array(z.number())
  .min(1)
  .max(254)
  .refine((edges) => edges.every((edge, at) => at === 0 || edge > edges[at - 1]), "expected ascending edges")
  .nullable()
  .default(null)
  .describe("the edges of the distance classes in Å; null for 3.25 to 50.75");
export const restypeName = z
  .string()
  .refine((name) => AF3_RESTYPES.includes(name), `expected one of ${AF3_RESTYPES.join(" ")}`)
  .default("<G>")
  .describe("the class of a token that a template does not cover");

export const FeaturizeTemplatesLikeAF3 = defineTransform({
  name: "FeaturizeTemplatesLikeAF3",
  summary: "Slot k takes each chain's k-th template. Pairs are filled only within a chain.",
  args: z.strictObject({
    gap_token: restypeName,
    allowed_chain_type: templateChainTypes,
    distogram_bins: distogramEdges,
    convention: convention.describe(
      "supplement has classes 1.25 Å wide, and zeros for pairs that are missing or nearer than the first edge",
    ),
    sequence_encoding: ignored("the classes are those of restype"),
  }),
  needs: ["atoms", "chainInfo", "metadata", "templates", "@within_poly_res_idx", "#expanded", "#tokenized"],
  gives: ["template.restype", "template.points", "template.chain", "metadata", "#featurized"],
  apply: (example, { gap_token, allowed_chain_type, distogram_bins, convention: rules }) => {
    const { count, starts } = tokensOf(example.atoms);
    const placed = placeTemplates(example, allowed_chain_type);
    const restype = Tensor.zeros("U8", [Math.max(1, placed.depth), count]);
    restype.data.fill(AF3_RESTYPES.indexOf(gap_token));
    const points = Tensor.zeros("F32", [placed.depth, count, 4, 3]);
    points.data.fill(Number.NaN);
    placed.forEach((k, token, { classes, xyz }, residue) => {
      const from = 3 * TEMPLATE_SLOTS * residue;
      const beta = from + 3 * (classes[residue] === GLYCINE ? 1 : 4);
      restype.data[k * count + token] = classes[residue];
      if (!hasFrame(xyz, from)) return;
      points.data.set(xyz.subarray(from, from + 9), STRIDE * (k * count + token));
      points.data.set(xyz.subarray(beta, beta + 3), STRIDE * (k * count + token) + 9);
    });
    const chains = Tensor.vector(
      "I32",
      firstRows(starts).map((atom) => example.atoms.chainIndex[atom]),
    );
    return {
      "template.restype": restype,
      "template.points": points,
      "template.chain": chains,
      metadata: {
        ...placed.metadata,
        template_convention: rules,
        ...(distogram_bins && { template_bins: JSON.stringify(distogram_bins) }),
      },
    };
  },
});

export const OneHotTemplateRestype = defineTransform({
  name: "OneHotTemplateRestype",
  summary: "Changes nothing: `template_restype` is one-hot in the `atomworks` layout, and a class in the compact one.",
  args: z.strictObject({ encoding: ignored("the classes are those of restype") }),
  needs: ["template.restype"],
  gives: [],
  apply: () => ({}),
});

/** Row i of one template's classes: how many edges lie strictly below each distance, less `shift`. */
function distanceRow(
  points: Float32Array,
  i: number,
  from: number,
  to: number,
  edges: Float32Array,
  shift: number,
  row: Int16Array,
): void {
  for (let j = from; j < to; j++) {
    const x = points[STRIDE * j + 9] - points[STRIDE * i + 9];
    const y = points[STRIDE * j + 10] - points[STRIDE * i + 10];
    const z = points[STRIDE * j + 11] - points[STRIDE * i + 11];
    const distance = Math.fround(Math.sqrt(x * x + y * y + z * z));
    if (Number.isNaN(distance)) continue;
    let below = 0;
    while (below < edges.length && edges[below] < distance) below++;
    row[j] = below - shift;
  }
}

/** Row i of the directions to each CA, in the frame with its origin at CA, x towards C and y towards N. */
function directionRow(points: Float32Array, i: number, from: number, to: number, row: Float32Array): void {
  const frame = frameOf(points, 4 * i + 1, 4 * i + 2, 4 * i);
  for (let j = from; j < to; j++) {
    const x = points[STRIDE * j + 3] - points[STRIDE * i + 3];
    const y = points[STRIDE * j + 4] - points[STRIDE * i + 4];
    const z = points[STRIDE * j + 5] - points[STRIDE * i + 5];
    const length = Math.max(SHORTEST, Math.sqrt(x * x + y * y + z * z));
    for (let axis = 0; axis < 3; axis++)
      row[3 * j + axis] = (frame[axis] * x + frame[4 + axis] * y + frame[8 + axis] * z) / length || 0;
  }
}

/** The five tensors of the `atomworks` layout. An example that has no templates gets one empty slot. */
export function templateFeatures({ tensors, metadata }: TensorRecord, count: number): Record<string, Tensor> {
  const restype = tensors["template.restype"] ?? new Tensor("U8", [1, count], new Uint8Array(count).fill(GAP));
  const [depth] = restype.shape;
  const shift = Number(metadata.template_convention === "supplement");
  const edges = metadata.template_bins
    ? Float32Array.from(JSON.parse(metadata.template_bins))
    : Float32Array.from({ length: 38 + shift }, (_, at) => 3.25 + (47.5 * at) / (37 + shift));
  const classes = new Int16Array(depth * count * count).fill(shift ? -1 : edges.length);
  const vectors = Tensor.zeros("F32", [depth, count, count, 3]);
  const [hasBeta, isFramed] = [Tensor.zeros("BOOL", restype.shape), Tensor.zeros("BOOL", restype.shape)];
  const chains = (tensors["template.chain"]?.data ?? new Int32Array()) as Int32Array;
  for (let k = 0; k < (tensors["template.points"]?.shape[0] ?? 0); k++) {
    const points = (tensors["template.points"].data as Float32Array).subarray(k * count * STRIDE);
    for (let i = 0; i < count; i++) {
      const [row, from, to] = [k * count + i, chains.indexOf(chains[i]), chains.lastIndexOf(chains[i]) + 1];
      hasBeta.data[row] = Number(!Number.isNaN(points[STRIDE * i + 9]));
      isFramed.data[row] = Number(!Number.isNaN(points[STRIDE * i]));
      if (hasBeta.data[row]) distanceRow(points, i, from, to, edges, shift, classes.subarray(row * count));
      if (isFramed.data[row]) directionRow(points, i, from, to, vectors.data.subarray(3 * row * count));
    }
  }
  return {
    "feats.template_restype": oneHot(restype, AF3_RESTYPES.length),
    "feats.template_pseudo_beta_mask": hasBeta,
    "feats.template_backbone_frame_mask": isFramed,
    "feats.template_distogram": oneHot(new Tensor("I16", [depth, count, count], classes), edges.length + 1 - shift),
    "feats.template_unit_vector": vectors,
  };
}
