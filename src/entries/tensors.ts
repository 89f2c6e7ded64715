// atomloom/tensors: tensors, layouts and batches.

export { type Dtype, recycle, Tensor, type TensorRecord } from "../core/tensor.js";
export { readSafetensors, writeSafetensors } from "../formats/safetensors.js";
export { collate, expand, toRecord } from "../pipelines/records.js";
export type { Batch } from "../tensors/batch.js";
export type { Device } from "../tensors/kernels/devices.js";
export type { Layout } from "../tensors/layout.js";
