import { basename, dirname } from "node:path";
import type { ExampleConfig } from "../config/build-config.js";
import { createPipeline, targetsIn } from "../config/steps.js";
import { ParseError } from "../core/errors.js";
import { Rng } from "../core/random.js";
import type { TensorRecord } from "../core/tensor.js";
import { type Example, exampleFromEntry, type Start } from "../dataflow/example.js";
import type { Item } from "../datasets/dataset.js";
import { stemOf } from "../formats/names.js";
import { toRecord } from "../pipelines/records.js";
import { queryMask } from "../structure/select/query.js";
import { type Origin, originOf } from "./origin.js";

export interface Featurized {
  readonly record: TensorRecord;
  readonly example: Example<Start>;
  readonly warnings: readonly string[];
  /** When the parse and the pipeline ended, by `performance.now`. */
  readonly marks: readonly [parsed: number, transformed: number];
}

/** `onStep` is called after the parse and after each step. */
export type Featurizer = (
  origin: Origin,
  rng: Rng,
  item: Omit<Item, "path" | "file">,
  onStep?: (name: string, example: Example) => void,
) => Featurized;

export function isInference({ pipeline }: ExampleConfig): boolean {
  return targetsIn(pipeline).some((step) => step.is_inference === true || Object(step.data).is_inference === true);
}

/** What the pipeline is given. */
export function parsedExample(
  config: ExampleConfig,
  origin: Origin,
  { altlocSeed, ...item }: Omit<Item, "path" | "file">,
): Example<Start> {
  const { build_assembly, altloc_seed } = config.parse;
  const usualAssembly = build_assembly === "all" ? "first" : build_assembly;
  const assembly = item.assemblyId === undefined ? usualAssembly : [item.assemblyId];
  const entry = origin.entry({
    ...config.parse,
    build_assembly: assembly,
    altloc_seed: altlocSeed ?? altloc_seed,
  });
  if (
    entry.isBuilt &&
    !isInference(config) &&
    Object.values(entry.chainInfo).some(({ is_polymer }) => is_polymer) &&
    !queryMask(entry.asymUnit, "is_polymer & ~has_nan_coord()").includes(1)
  )
    throw new ParseError({
      code: "example/no-coordinates",
      file: origin.path,
      problem: "a sequence has no coordinates to train on",
      fix: "Give a structure file, or set is_inference=true.",
    });
  const metadata = { pipeline: basename(config.pipeline._target_), seed: String(config.seed), ...item.metadata };
  return {
    ...exampleFromEntry(entry, { ...item, metadata, folder: dirname(origin.path) }),
    ...(origin.inputs && { inputs: origin.inputs }),
    ...(config.forced_conformers && { forcedConformers: config.forced_conformers }),
  };
}

/** The whole way from a file's bytes to an example's tensors. */
export async function createFeaturizer(config: ExampleConfig): Promise<Featurizer> {
  const pipeline = await createPipeline(config.pipeline);
  return (origin, rng, item, onStep) => {
    const input = parsedExample(config, origin, item);
    const parsed = performance.now();
    onStep?.("parse", input);
    let example: Example<Start> = input;
    if (onStep) {
      for (const step of pipeline.trace(input, rng)) {
        example = step.example as Example<Start>;
        onStep(step.name, example);
      }
    } else example = pipeline.apply(input, rng);
    const marks = [parsed, performance.now()] as const;
    return {
      record: toRecord(example, config.layout, config.device),
      example,
      marks,
      warnings: JSON.parse(example.metadata.warnings),
    };
  };
}

/** What a featurizer takes for a file. */
export function fileInput(path: string, seed: number): { origin: Origin; rng: Rng; item: Omit<Item, "path" | "file"> } {
  const origin = originOf({ path });
  const metadata = { source: basename(path), source_sha256: origin.sha256 as string };
  // Keyed by name, so a file's example does not depend on which others are given with it.
  return {
    origin,
    rng: Rng.fromSeed(seed).fork(stemOf(path)),
    item: { exampleId: stemOf(path), extraInfo: {}, metadata },
  };
}
