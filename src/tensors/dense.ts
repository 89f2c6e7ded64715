// Small conversions of tensors: other dtypes, one-hots, and tables from lists.
import { UsageError } from "../core/errors.js";
import { type Dtype, STORAGE, Tensor } from "../core/tensor.js";
import type { Coordinates } from "../geometry/motion.js";

/** An int64 tensor's low words lie at even indices. Writing them directly avoids a BigInt for each value. */
function lowWords({ data }: Tensor<"I64">): Int32Array {
  return new Int32Array(data.buffer, data.byteOffset, 2 * data.length);
}

/** Of values that fit 32 bits. */
export function toInt64({ shape, data }: Tensor): Tensor<"I64"> {
  const wide = Tensor.zeros("I64", shape);
  const words = lowWords(wide);
  for (let at = 0; at < data.length; at++) {
    words[2 * at] = data[at] as number;
    if (data[at] < 0) words[2 * at + 1] = -1;
  }
  return wide;
}

/** The tensor itself if it has that dtype. Otherwise values convert as in PyTorch: fractions are cut, and all but 0 is true. */
export function cast<Wanted extends Dtype>(tensor: Tensor, dtype: Wanted): Tensor<Wanted> {
  if (tensor.dtype === dtype) return tensor as Tensor<Wanted>;
  const { shape, data } = tensor;
  const numbers = data instanceof BigInt64Array ? Float64Array.from(data, Number) : data;
  if (dtype === "I64") {
    if (!(numbers instanceof Float32Array || numbers instanceof Float64Array)) return toInt64(tensor) as Tensor<Wanted>;
    return new Tensor(
      "I64",
      shape,
      BigInt64Array.from(numbers, (value) => BigInt(Math.trunc(value))),
    ) as Tensor<Wanted>;
  }
  const converted = new STORAGE[dtype](numbers.length);
  (converted as Float64Array).set(dtype === "BOOL" ? numbers.map((value) => Number(value !== 0)) : numbers);
  return new Tensor(dtype, shape, converted);
}

/** A class out of range would be written into the next one-hot. @param modulus for classes that carry a flag above them */
export function checkClasses(name: string, { data }: Tensor, classes: number, modulus = 2 ** 31): void {
  const bits = modulus - 1;
  for (let at = 0; at < data.length; at++) {
    const value = Number(data[at]);
    if ((value & bits) < classes && value === (value | 0) && value >= 0) continue;
    throw new UsageError({
      code: "example/class",
      problem: `${name} has the class ${value} at index ${at}, and its classes are 0 to ${classes - 1}`,
      fix: "Mend the step that wrote it, or store your own classes under another key.",
    });
  }
}

export function oneHotInt64({ shape, data }: Tensor, classes: number): Tensor {
  const hot = Tensor.zeros("I64", [...shape, classes]);
  const words = lowWords(hot);
  for (let at = 0; at < data.length; at++) words[2 * (at * classes + (data[at] as number))] = 1;
  return hot;
}

/** AlphaFold's `deletion_value`: a count of insertions, mapped into [0, 1). */
export const deletionValue = (count: number): number => (2 / Math.PI) * Math.atan(count / 3);

/** From a list of (cell, count) to a count for every cell. */
export function denseInsertions({ data }: Tensor, cells: number): Int32Array {
  const counts = new Int32Array(cells);
  for (let at = 0; at < data.length; at += 2) counts[data[at] as number] = data[at + 1] as number;
  return counts;
}

/** A list of numbers as [rows, width]. */
export function rowsTensor(values: readonly number[], width: number): Tensor<"I32"> {
  return new Tensor("I32", [values.length / width, width], new Int32Array(values));
}

/** Coordinates as [points, 3], with no copy. */
export function pointsTensor(coord: Coordinates): Tensor<"F32"> {
  return new Tensor("F32", [coord.length / 3, 3], coord);
}

/** [size, size], symmetric. */
export function pairTable({ data: pairs }: Tensor, size: number): Tensor {
  const table = Tensor.zeros("BOOL", [size, size]);
  for (let at = 0; at < pairs.length; at += 2) {
    const a = Number(pairs[at]);
    const b = Number(pairs[at + 1]);
    table.data[a * size + b] = 1;
    table.data[b * size + a] = 1;
  }
  return table;
}

/** The same tensors under `PREFIX.NAME`. */
export function prefixed(prefix: string, tensors: Readonly<Record<string, Tensor>>): Record<string, Tensor> {
  return Object.fromEntries(Object.entries(tensors).map(([name, tensor]) => [`${prefix}.${name}`, tensor]));
}
