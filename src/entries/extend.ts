// atomloom/extend: what the author of a model needs. docs/architecture.md shows how it fits together.

export { z } from "zod";
export { TransformError } from "../core/errors.js";
export { Rng, uniforms } from "../core/random.js";
export { Tensor } from "../core/tensor.js";
export { Compose } from "../dataflow/compose.js";
export type { Example, Fields } from "../dataflow/example.js";
export { onlyIf } from "../dataflow/routes.js";
export { defineTransform } from "../dataflow/transform.js";
export { normals } from "../kernels/normals.js";
export { definePipeline, type PipelineDefinition } from "../pipelines/define.js";
export { type Tokens, tokenIndexOf, tokensOf } from "../structure/tokens.js";
export { defineExpansion, type Expansion, type GivenTensor, type StoredTensor } from "../tensors/expansion.js";
export { KEY_TENSOR, keyFrom, keyTensor } from "../tensors/keys.js";
// The built-in steps and pipelines, to start from.
export * as steps from "./pipelines.js";
