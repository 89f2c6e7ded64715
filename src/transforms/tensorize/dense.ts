// From class indices and pair lists to one-hots and square tables.
import { Tensor } from "../../core/tensor.js";

/** An int64 tensor's low words lie at even indices. Writing them directly avoids a BigInt for each value. */
function lowWords({ data }: Tensor<"I64">): Int32Array {
  return new Int32Array(data.buffer, data.byteOffset, 2 * data.length);
}

/** For values that are not negative. */
export function toInt64({ shape, data }: Tensor): Tensor<"I64"> {
  const wide = Tensor.zeros("I64", shape);
  const words = lowWords(wide);
  for (let at = 0; at < data.length; at++) words[2 * at] = data[at] as number;
  return wide;
}

export function oneHotInt64({ shape, data }: Tensor, classes: number): Tensor {
  const oneHot = Tensor.zeros("I64", [...shape, classes]);
  const words = lowWords(oneHot);
  for (let at = 0; at < data.length; at++) words[2 * (at * classes + (data[at] as number))] = 1;
  return oneHot;
}

/** [...lead, indices, width]: every leading row holds the same one-hots, with `value` for one. */
export function repeatedOneHot(
  lead: readonly number[],
  indices: Readonly<Uint8Array>,
  width: number,
  value = 1,
): Tensor {
  const oneHot = Tensor.zeros("F32", [...lead, indices.length, width]);
  const { data } = oneHot;
  for (let row = 0; row < data.length; row += indices.length * width) {
    for (let at = 0; at < indices.length; at++) data[row + at * width + indices[at]] = value;
  }
  return oneHot;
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
