// AlphaFold 3's MSA features. The step stores the rows and a key; `expand` draws each recycle's rows.
import { z } from "zod";
import { AF3_RESTYPES } from "../../chemistry/encodings.js";
import { sequence } from "../../core/column.js";
import { type RandomKey, uniforms } from "../../core/random.js";
import { Tensor, type TensorRecord } from "../../core/tensor.js";
import { convention, ignored } from "../arguments.js";
import { keyFrom, keyTensor } from "../tensorize/keys.js";
import { defineTransform } from "../transform.js";
import { PADDING, type TokenMsa, tokenMsa } from "./columns.js";

const CLASSES = AF3_RESTYPES.length;
/** Added to a count of rows before dividing by it. */
export const EPSILON = 1e-6;

/** A count of insertions, squeezed into [0, 1). */
export const squeezed = (count: number): number => (2 / Math.PI) * Math.atan(count / 3);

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

/** [rows, tokens] */
export function denseInsertions({ rows, insertions: { data } }: TokenMsa): Int32Array {
  const counts = new Int32Array(rows.data.length);
  for (let at = 0; at < data.length; at += 2) counts[data[at]] = data[at + 1];
  return counts;
}

function writeRow(
  cells: Readonly<Uint8Array>,
  counts: Int32Array,
  isPaired: number,
  channels: number,
  target: Float32Array,
): void {
  for (let token = 0, at = 0; token < cells.length; token++, at += channels) {
    target[at + (cells[token] % PADDING)] = 1;
    if (counts[token] > 0) {
      target[at + CLASSES] = 1;
      target[at + CLASSES + 1] = squeezed(counts[token]);
    }
    if (isPaired && cells[token] < PADDING) target[at + CLASSES + 2] = 1;
  }
}

/** [recycles, rows, tokens, 34], or 35 with `isPaired`. All rows in order if they fit, else row 0 and a fresh draw each recycle. */
function msaStack(
  msa: TokenMsa,
  isPaired: Tensor | undefined,
  recycles: number,
  size: number,
  key: RandomKey,
  pass: number,
): Tensor {
  const [depth, width] = msa.rows.shape;
  const channels = CLASSES + (isPaired ? 3 : 2);
  const taken = Math.min(depth, size);
  const stack = Tensor.zeros("F32", [recycles, taken, width, channels]);
  const counts = denseInsertions(msa);
  for (let recycle = 0; recycle < recycles; recycle++) {
    const order = depth > size ? drawnOrder(key, recycle, pass, depth) : sequence(depth);
    for (let at = 0; at < taken; at++) {
      const from = order[at] * width;
      const target = stack.data.subarray((recycle * taken + at) * width * channels);
      writeRow(
        msa.rows.data.subarray(from, from + width),
        counts.subarray(from),
        Number(isPaired?.data[order[at]] ?? 0),
        channels,
        target,
      );
    }
  }
  return stack;
}

/** The MSA tensors of the `atomworks` layout. An example that has no MSA is its own one row. */
export function msaFeatures({ tensors, metadata }: TensorRecord, pass: number): Record<string, Tensor> {
  const { data: restype } = tensors["feats.restype"];
  const msa = {
    rows: tensors["msa.rows"] ?? new Tensor("U8", [1, restype.length], restype as Uint8Array),
    insertions: tensors["msa.insertions"] ?? Tensor.zeros("I32", [0, 2]),
  } as TokenMsa;
  const key = tensors["msa.key"] ? keyFrom(tensors["msa.key"]) : ([0, 0] as const);
  const [recycles, size] = [Number(metadata.n_recycles ?? 5), Number(metadata.n_msa ?? Infinity)];
  return {
    "feats.msa_stack": msaStack(msa, tensors["msa.is_paired"], recycles, size, key, pass),
    "feats.profile": tensors["feats.profile"] ?? profileOf(msa, CLASSES, EPSILON).profile,
    "feats.deletion_mean": tensors["feats.deletion_mean"] ?? Tensor.zeros("F32", [restype.length]),
  };
}
