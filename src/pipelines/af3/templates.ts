// AlphaFold 3's template features. The step stores four points a token; `expand` makes the tables of pairs.
import { z } from "zod";
import { AF3_RESTYPES } from "../../chemistry/encodings.js";
import { gather } from "../../core/column.js";
import { firstRows } from "../../core/segments.js";
import { checkExampleSize, Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { tokensOf } from "../../structure/tokens.js";
import { checkClasses } from "../../tensors/dense.js";
import { defineExpansion } from "../../tensors/expansion.js";
import { oneHotOn } from "../../tensors/kernels/devices.js";
import { scalar } from "../../tensors/kernels/kernels.js";
import { convention, ignored } from "../../transforms/arguments.js";
import { placeTemplates, templateChainTypes } from "../../transforms/templates/place.js";
import { hasFrame, TEMPLATE_SLOTS } from "../../transforms/templates/template.js";

const GLYCINE = AF3_RESTYPES.indexOf("GLY");
const GAP = AF3_RESTYPES.indexOf("<G>");
/** The points that are stored of a token, and their floats. */
const Point = { N: 0, CA: 1, C: 2, BETA: 3 } as const;
const STRIDE = 12;
/** Among a template's slots. */
const Slot = { CA: 1, CB: 4 } as const;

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
      const beta = from + 3 * (classes[residue] === GLYCINE ? Slot.CA : Slot.CB);
      restype.data[k * count + token] = classes[residue];
      if (!hasFrame(xyz, from)) return;
      const to = STRIDE * (k * count + token);
      points.data.set(xyz.subarray(from, from + 3 * Point.BETA), to);
      points.data.set(xyz.subarray(beta, beta + 3), to + 3 * Point.BETA);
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

/** Å. AtomWorks divides this range into 37 classes, and the supplement into 38. */
const DISTOGRAM = { nearest: 3.25, range: 47.5, steps: { atomworks: 37, supplement: 38 } } as const;

function evenEdges(steps: number): number[] {
  return Array.from({ length: steps + 1 }, (_, at) => DISTOGRAM.nearest + (DISTOGRAM.range * at) / steps);
}

/** An example that has no templates gets one empty slot. */
export const templateTables = defineExpansion({
  name: "af3.templates",
  stored: {
    "template.restype": { dtype: "U8", axes: ["template", "token"], isCompactOnly: true, meaning: "Classes" },
    "template.points": {
      dtype: "F32",
      axes: ["filled_template", "token", 4, 3],
      isCompactOnly: true,
      meaning: "N, CA, C and CB; NaN where missing",
    },
    "template.chain": { dtype: "I32", axes: ["token"], isCompactOnly: true, meaning: "Each token's chain" },
  },
  settings: z.object({ template_convention: convention, template_bins: distogramEdges }),
  needs: ["feats.restype"],
  uses: ["template.restype", "template.points", "template.chain"],
  gives: {
    "feats.template_restype": {
      dtype: "F32",
      axes: ["template", "token", AF3_RESTYPES.length],
      meaning: "Slot k has each chain's k-th template. There is at least one slot",
    },
    "feats.template_pseudo_beta_mask": {
      dtype: "BOOL",
      axes: ["template", "token"],
      meaning: "CB (CA of GLY) is resolved",
    },
    "feats.template_backbone_frame_mask": {
      dtype: "BOOL",
      axes: ["template", "token"],
      meaning: "N, CA and C are resolved",
    },
    "feats.template_distogram": {
      dtype: "F32",
      axes: ["template", "token", "token", "distance_class"],
      meaning: "Between CB atoms, in 39 classes by default. Pairs that are missing or of two chains have the last",
    },
    "feats.template_unit_vector": {
      dtype: "F32",
      axes: ["template", "token", "token", 3],
      meaning: "To each CA, in the row's frame; 0 for such pairs",
    },
  },
  expand: ({ tensors }, { settings, kernels }) => {
    const count = tensors["feats.restype"].data.length;
    const restype = tensors["template.restype"] ?? new Tensor("U8", [1, count], new Uint8Array(count).fill(GAP));
    checkClasses("template.restype", restype, AF3_RESTYPES.length);
    const points = new Float32Array(restype.data.length * STRIDE).fill(Number.NaN);
    points.set(tensors["template.points"]?.data ?? []);
    const isSupplement = settings.template_convention === "supplement";
    const edges = settings.template_bins ?? evenEdges(DISTOGRAM.steps[settings.template_convention]);
    checkExampleSize(4 * restype.data.length * count * edges.length, "template_distogram");
    // The supplement has no class below the first edge, and puts missing pairs there.
    const bounds = isSupplement ? [...edges, Infinity] : [-Infinity, ...edges, Infinity];
    const { distogram, unit_vector } = kernels.template_pairs({
      points: new Tensor("F32", [...restype.shape, 4, 3], points),
      chain: tensors["template.chain"] ?? Tensor.zeros("I32", [count]),
      edges: Tensor.vector("F32", Float32Array.from(bounds)),
      missing: scalar("F32", isSupplement ? -Infinity : Infinity),
    });
    const isKnown = (point: number): Tensor =>
      new Tensor(
        "BOOL",
        restype.shape,
        restype.data.map((_, at) => Number(!Number.isNaN(points[STRIDE * at + 3 * point]))),
      );
    return {
      "feats.template_restype": oneHotOn(kernels, restype, AF3_RESTYPES.length, "F32"),
      "feats.template_pseudo_beta_mask": isKnown(Point.BETA),
      "feats.template_backbone_frame_mask": isKnown(Point.N),
      "feats.template_distogram": distogram,
      "feats.template_unit_vector": unit_vector,
    };
  },
});
