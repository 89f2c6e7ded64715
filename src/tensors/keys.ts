// A compact example stores the key of a draw in place of its result.
import type { RandomKey } from "../core/random.js";
import { Tensor } from "../core/tensor.js";

/** The declaration of a stored key. */
export const KEY_TENSOR = {
  dtype: "I64",
  axes: [2],
  isCompactOnly: true,
  meaning: "The key of the [draws](formats.md#draws)",
} as const;

/** A step's `rng.key` as a tensor, so that `expand` can draw from it. */
export function keyTensor(key: RandomKey): Tensor {
  return Tensor.vector("I64", BigInt64Array.from(key, BigInt));
}

/** The key that `keyTensor` stored, for `normals` and `uniforms`. */
export function keyFrom({ data }: Tensor): RandomKey {
  return [Number(data[0]), Number(data[1])];
}
