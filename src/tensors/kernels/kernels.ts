// What every device offers: a function for each graph, from named tensors to named tensors.
import { Tensor } from "../../core/tensor.js";
import type { GRAPHS } from "./graphs.js";

type Graphs = typeof GRAPHS;

export type Kernels = {
  readonly [Name in keyof Graphs]: (
    inputs: Record<keyof Graphs[Name]["inputs"], Tensor>,
  ) => Record<keyof Graphs[Name]["outputs"], Tensor>;
};

export function scalar(dtype: "I32" | "F32", value: number): Tensor {
  return new Tensor(dtype, [], dtype === "I32" ? Int32Array.of(value) : Float32Array.of(value));
}
