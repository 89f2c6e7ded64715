// AlphaFold 3's template features. The step stores four points a token; `expand` makes the tables of pairs.
import { z } from "zod";
import { AF3_RESTYPES } from "../../chemistry/encodings.js";
import { gather } from "../../core/column.js";
import { firstRows } from "../../core/segments.js";
import { checkExampleSize, Tensor, type TensorRecord } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { ChainType } from "../../structure/chain-type.js";
import { tokensOf } from "../../structure/tokens.js";
import { type Kernels, oneHotOn, scalar } from "../../tensors/kernels/index.js";
import { chainType, convention, ignored } from "../../transforms/arguments.js";
import { placeTemplates } from "../../transforms/templates/place.js";
import { hasFrame, TEMPLATE_SLOTS } from "../../transforms/templates/template.js";

const GLYCINE = AF3_RESTYPES.indexOf("GLY");
const GAP = AF3_RESTYPES.indexOf("<G>");
/** Floats of a token's N, CA, C and pseudo-beta. */
const STRIDE = 12;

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
    const chains = Tensor.vector("I32", gather(example.atoms.chainIndex, firstRows(starts)));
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

/** The five tensors of the `atomworks` layout. An example that has no templates gets one empty slot. */
export function templateFeatures(
  { tensors, metadata }: TensorRecord,
  count: number,
  kernels: Kernels,
): Record<string, Tensor> {
  const restype = tensors["template.restype"] ?? new Tensor("U8", [1, count], new Uint8Array(count).fill(GAP));
  const points = new Float32Array(restype.data.length * STRIDE).fill(Number.NaN);
  points.set((tensors["template.points"]?.data ?? []) as Float32Array);
  const isSupplement = metadata.template_convention === "supplement";
  const steps = isSupplement ? 38 : 37;
  const stated: number[] =
    JSON.parse(metadata.template_bins ?? "null") ??
    Array.from({ length: steps + 1 }, (_, at) => 3.25 + (47.5 * at) / steps);
  checkExampleSize(4 * restype.data.length * count * stated.length, "template_distogram");
  const { distogram, unit_vector } = kernels.template_pairs({
    points: new Tensor("F32", [...restype.shape, 4, 3], points),
    chain: tensors["template.chain"] ?? Tensor.zeros("I32", [count]),
    edges: Tensor.vector("F32", Float32Array.from([...(isSupplement ? [] : [-Infinity]), ...stated, Infinity])),
    missing: scalar("F32", isSupplement ? -Infinity : Infinity),
  });
  const has = (atom: number): Tensor =>
    new Tensor(
      "BOOL",
      restype.shape,
      (restype.data as Uint8Array).map((_, at) => Number(!Number.isNaN(points[STRIDE * at + 3 * atom]))),
    );
  return {
    "feats.template_restype": oneHotOn(kernels.one_hot, restype, AF3_RESTYPES.length),
    "feats.template_pseudo_beta_mask": has(3),
    "feats.template_backbone_frame_mask": has(0),
    "feats.template_distogram": distogram,
    "feats.template_unit_vector": unit_vector,
  };
}
