// From a pipeline's result to a stored example, the dense layout and a batch, by the declarations of its model.
import { memoize } from "../core/collections.js";
import type { TensorRecord } from "../core/tensor.js";
import { cropKind, type Example, tensorsOf } from "../dataflow/example.js";
import { axisLength, type Batch, type Batching, batchingOf, collateBy } from "../tensors/batch.js";
import { type Device, kernelsOn } from "../tensors/kernels/devices.js";
import { expandBy, type Layout, layoutNamed } from "../tensors/layout.js";
import { BUILT_IN_MODELS, checkFormatVersion, expansionsOf, modelOf } from "./registry.js";
import { omittedKeys } from "./subset.js";

/** How `expand` draws, and where it works. */
export interface ExpandOptions {
  readonly pass?: number;
  /** Where the one-hots and pair tables are made. All but `wasm` need onnxruntime-node. */
  readonly device?: Device;
}

/**
 * A compact example in its model's own keys, dtypes and shapes. Tensors that no pipeline declares pass through.
 * Each `pass` over the same examples, counted from 0, gives fresh rotations, noise and MSA rows.
 */
export function expand(record: TensorRecord, { pass = 0, device = "wasm" }: ExpandOptions = {}): TensorRecord {
  const { metadata } = record;
  checkFormatVersion(metadata);
  if (layoutNamed(metadata.layout ?? "compact") !== "compact") return record;
  return expandBy(expansionsOf(metadata), record, pass, kernelsOn(device));
}

const declaredBatching = memoize(batchingOf);

function batchingFor({ metadata }: TensorRecord): Batching {
  return metadata.batching === undefined ? declaredBatching(expansionsOf(metadata)) : JSON.parse(metadata.batching);
}

/** A pipeline's result as it is stored: every field that holds a tensor, and the example's strings. */
export function toRecord(
  example: Example<"exampleId" | "metadata">,
  layout: Layout | "dense" = "compact",
  device: Device = "wasm",
): TensorRecord {
  const isCompact = layoutNamed(layout) === "compact";
  const metadata: Record<string, string> = {
    format_version: "1",
    layout: "compact",
    example_id: example.exampleId,
    extra_info: JSON.stringify(example.extraInfo ?? {}),
    ...example.metadata,
  };
  if (example.crop) metadata.crop ??= cropKind(example);
  const record = { tensors: tensorsOf(example), metadata };
  const omitted = omittedKeys(example.subsets ?? [], record);
  if (omitted.length > 0) metadata.omitted = JSON.stringify(omitted);
  // A user's pipeline is unknown to Python, so its examples say how they are batched.
  const model = modelOf(metadata);
  if (model && !BUILT_IN_MODELS.includes(model)) metadata.batching = JSON.stringify(batchingFor(record));
  return isCompact ? record : expand(record, { device });
}

/**
 * Pads and stacks, and adds `token_mask`, `atom_mask` and `msa_mask`, which are true for what is not padding. A tensor that an
 * example lacks is all padding there. The numbered `automorphisms` stay in `examples`.
 */
export function collate(examples: readonly TensorRecord[]): Batch {
  return collateBy(examples, batchingFor);
}

/** Undefined if no tensor has an axis of tokens. */
export function tokenAxisLength(record: TensorRecord): number | undefined {
  return axisLength(record, batchingFor(record), "token");
}
