// A compact example stores the key of a draw in place of its result.
import type { RandomKey } from "../core/random.js";
import { Tensor } from "../core/tensor.js";

export function keyTensor(key: RandomKey): Tensor {
  return Tensor.vector("I64", BigInt64Array.from(key, BigInt));
}

export function keyFrom({ data }: Tensor): RandomKey {
  return [Number(data[0]), Number(data[1])];
}
