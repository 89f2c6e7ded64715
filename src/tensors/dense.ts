// From class indices and pair lists to one-hots and square tables.
import { Tensor, type TensorRecord } from "../core/tensor.js";

/** An int64 tensor's low words lie at even indices. Writing them directly avoids a BigInt for each value. */
function lowWords({ data }: Tensor<"I64">): Int32Array {
  return new Int32Array(data.buffer, data.byteOffset, 2 * data.length);
}

export function toInt64({ shape, data }: Tensor): Tensor<"I64"> {
  const wide = Tensor.zeros("I64", shape);
  const words = lowWords(wide);
  for (let at = 0; at < data.length; at++) {
    words[2 * at] = data[at] as number;
    if (data[at] < 0) words[2 * at + 1] = -1;
  }
  return wide;
}

export function toFloat32({ shape, data }: Tensor): Tensor<"F32"> {
  return new Tensor("F32", shape, new Float32Array(data as Uint8Array));
}

export function oneHotInt64({ shape, data }: Tensor, classes: number): Tensor {
  const hot = Tensor.zeros("I64", [...shape, classes]);
  const words = lowWords(hot);
  for (let at = 0; at < data.length; at++) words[2 * (at * classes + (data[at] as number))] = 1;
  return hot;
}

/** A count of insertions, squeezed into [0, 1). */
export const squeezed = (count: number): number => (2 / Math.PI) * Math.atan(count / 3);

/** From a list of (cell, count) to a count for every cell. */
export function denseInsertions({ data }: Tensor, cells: number): Int32Array {
  const counts = new Int32Array(cells);
  for (let at = 0; at < data.length; at += 2) counts[data[at] as number] = data[at + 1] as number;
  return counts;
}

/** Rows of four indices and an angle. */
export function chiralFeats(centres: Tensor, angles: Tensor): Tensor {
  const feats = Tensor.zeros("F32", [angles.data.length, 5]);
  for (let at = 0; at < feats.data.length; at++) {
    const row = Math.floor(at / 5);
    feats.data[at] = Number(at % 5 === 4 ? angles.data[row] : centres.data[at - row]);
  }
  return feats;
}

/** A list of numbers as [rows, width]. */
export function rowsTensor(values: readonly number[], width: number): Tensor<"I32"> {
  return new Tensor("I32", [values.length / width, width], new Int32Array(values));
}

/** [size, size], symmetric. */
export function pairTable({ data: pairs }: Tensor, size: number): Tensor {
  const table = Tensor.zeros("BOOL", [size, size]);
  for (let at = 0; at < pairs.length; at += 2) {
    const a = Number(pairs[at]);
    const b = Number(pairs[at + 1]);
    table.data[a * size + b] = table.data[b * size + a] = 1;
  }
  return table;
}

/** Those of `feats.NAME` that there are, in another dtype, under the bare names. */
export function converted(
  tensors: TensorRecord["tensors"],
  convert: (own: Tensor) => Tensor,
  ...names: string[]
): Record<string, Tensor> {
  return Object.fromEntries(
    names.flatMap((name) => (tensors[`feats.${name}`] ? [[name, convert(tensors[`feats.${name}`])]] : [])),
  );
}
