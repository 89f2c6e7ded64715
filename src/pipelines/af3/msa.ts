// AlphaFold 3's MSA features. The step stores the rows and a key; `expand` draws each recycle's rows.
import { z } from "zod";
import { AF3_RESTYPES } from "../../chemistry/encodings.js";
import { sequence } from "../../core/column.js";
import { type RandomKey, uniforms } from "../../core/random.js";
import { checkExampleSize, Tensor, type TensorRecord } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { squeezed } from "../../tensors/dense.js";
import { PADDING } from "../../tensors/kernels/constants.js";
import type { Kernels } from "../../tensors/kernels/index.js";
import { keyFrom, keyTensor } from "../../tensors/keys.js";
import { convention, ignored } from "../../transforms/arguments.js";
import { type TokenMsa, tokenMsa } from "../../transforms/msa/columns.js";

const CLASSES = AF3_RESTYPES.length;
/** Added to a count of rows before dividing by it. */
export const EPSILON = 1e-6;

function tally(cells: Readonly<Uint8Array>, width: number, classes: number): Int32Array {
  const counts = new Int32Array(width * classes);
  for (let row = 0; row < cells.length; row += width)
    for (let token = 0; token < width; token++)
      if (cells[row + token] < PADDING) counts[token * classes + cells[row + token]]++;
  return counts;
}

/** Each token's share of each class and its mean count of insertions, over the rows that are not padding. */
export function profileOf(
  { rows, insertions }: TokenMsa,
  classes: number,
  eps: number,
): { profile: Tensor<"F32">; means: Float32Array } {
  const width = rows.shape[1];
  const counts = tally(rows.data, width, classes);
  const inserted = new Float64Array(width);
  for (let at = 0; at < insertions.data.length; at += 2)
    inserted[insertions.data[at] % width] += insertions.data[at + 1];
  const profile = Tensor.zeros("F32", [width, classes]);
  const means = new Float32Array(width);
  for (let token = 0; token < width; token++) {
    let total = 0;
    for (let at = token * classes; at < (token + 1) * classes; at++) total += counts[at];
    const divisor = Math.fround(total + eps);
    for (let at = token * classes; at < (token + 1) * classes; at++) profile.data[at] = counts[at] / divisor;
    means[token] = inserted[token] / divisor;
  }
  return { profile, means };
}

/** Row 0, then the others by their draws, the least first. */
export function drawnOrder(key: RandomKey, stream: number, pass: number, depth: number): Int32Array {
  const draws = uniforms(key, stream, pass, depth);
  draws[0] = 0;
  return sequence(depth).sort((a, b) => draws[a] - draws[b] || a - b);
}

export const FeaturizeMSALikeAF3 = defineTransform({
  name: "FeaturizeMSALikeAF3",
  summary: "The profile and mean insertions, and the key by which each recycle draws its rows for `msa_stack`.",
  args: z.strictObject({
    n_recycles: z.int().min(1).default(5),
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
        example.msas.entities.map((own) => ({ ...own, rows: sequence(own.msa.depth) })),
        0,
      );
    const paired = { rows: example["msa.rows"], insertions: example["msa.insertions"] } as TokenMsa;
    const { profile, means } = profileOf(rules === "supplement" ? unpaired() : paired, CLASSES, eps);
    return {
      "feats.profile": profile,
      "feats.deletion_mean": Tensor.vector("F32", rules === "supplement" ? means : means.map(squeezed)),
      "msa.key": keyTensor(rng.key),
      metadata: { ...example.metadata, n_recycles: String(n_recycles), n_msa: String(n_msa) },
    };
  },
});

/** The MSA tensors of the `atomworks` layout. An example that has no MSA is its own one row. */
export function msaFeatures(
  { tensors, metadata }: TensorRecord,
  pass: number,
  kernels: Kernels,
): Record<string, Tensor> {
  const { data: restype } = tensors["feats.restype"];
  const msa = {
    rows: tensors["msa.rows"] ?? new Tensor("U8", [1, restype.length], restype as Uint8Array),
    insertions: tensors["msa.insertions"] ?? Tensor.zeros("I32", [0, 2]),
  } as TokenMsa;
  const key = tensors["msa.key"] ? keyFrom(tensors["msa.key"]) : ([0, 0] as const);
  const [[depth], recycles] = [msa.rows.shape, Number(metadata.n_recycles ?? 5)];
  const order = Tensor.zeros("I32", [recycles, Math.min(depth, Number(metadata.n_msa ?? depth))]);
  const [, size] = order.shape;
  checkExampleSize(4 * recycles * size * restype.length * (CLASSES + 2), "msa_stack");
  for (let recycle = 0; recycle < recycles; recycle++)
    order.data.set(
      depth > size ? drawnOrder(key, recycle, pass, depth).subarray(0, size) : sequence(depth),
      recycle * size,
    );
  const flags = (tensors["msa.is_paired"]?.data ?? new Uint8Array()) as Uint8Array;
  return {
    "feats.msa_stack": kernels.msa_stack({
      ...msa,
      order,
      is_paired: new Tensor("BOOL", [depth, flags.length / depth], flags),
    }).msa_stack,
    "feats.profile": tensors["feats.profile"] ?? profileOf(msa, CLASSES, EPSILON).profile,
    "feats.deletion_mean": tensors["feats.deletion_mean"] ?? Tensor.zeros("F32", [restype.length]),
  };
}
