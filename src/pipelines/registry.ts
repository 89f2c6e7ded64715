// The models that a config or the command line can name, and which expansions serve an example.
import { z } from "zod";
import { memoize } from "../core/collections.js";
import { UsageError } from "../core/errors.js";
import type { TensorRecord } from "../core/tensor.js";
import type { Expansion } from "../tensors/expansion.js";
import { SHARED_EXPANSIONS } from "../transforms/expansions.js";
import { af2Pipeline } from "./af2/pipeline.js";
import { af3Pipeline } from "./af3/pipeline.js";
import { DEFINED_MODELS, type Model, NAMED_FORMAT_VERSION, type PipelineFactory } from "./define.js";
import { mpnnPipeline } from "./mpnn/pipeline.js";
import { rf2aaPipeline } from "./rf2aa/pipeline.js";

/** The first is the default. */
export const PIPELINES: readonly PipelineFactory[] = [af3Pipeline, rf2aaPipeline, af2Pipeline, mpnnPipeline];

export const BUILT_IN_MODELS: readonly Model[] = PIPELINES.map(({ definition }) => definition);
export const DEFAULT_PIPELINE: string = BUILT_IN_MODELS[0].name;

export function pipelineNamed(name: string): PipelineFactory | undefined {
  return PIPELINES.find(({ definition }) => name === definition.name || definition.aliases.includes(name));
}

/** Every argument of any built-in pipeline. Those of one name are of one type. */
export const pipelineArguments: z.ZodObject = z.strictObject(
  Object.assign({}, ...BUILT_IN_MODELS.map(({ args }) => args.shape)),
);

/** The shared expansions whose tensors none of these declares again; then these. */
function withShared(expansions: readonly Expansion[]): readonly Expansion[] {
  const declared = new Set(expansions.flatMap(({ stored }) => Object.keys(stored)));
  const shared = SHARED_EXPANSIONS.filter(({ stored }) => !Object.keys(stored).some((name) => declared.has(name)));
  return [...new Set([...shared, ...expansions])];
}

/** An example of version 1 may hold the tensors of any of these models, and of several. */
export const UNNAMED_EXPANSIONS: readonly Expansion[] = withShared(
  BUILT_IN_MODELS.filter(({ formatVersion }) => formatVersion === 1).flatMap(({ expansions }) => expansions),
);

export const expansionsOfModel: (model: Model) => readonly Expansion[] = memoize(({ expansions }) =>
  withShared(expansions),
);

export function checkFormatVersion({ format_version }: TensorRecord["metadata"]): void {
  if (!(Number(format_version) > NAMED_FORMAT_VERSION)) return;
  throw new UsageError({
    code: "example/newer",
    problem: `the example has the newer format ${format_version}`,
    fix: "Upgrade atomloom.",
  });
}

/** The model that an example names; null for one of version 1. */
export function modelOf(metadata: TensorRecord["metadata"]): Model | null {
  if (!(Number(metadata.format_version) >= NAMED_FORMAT_VERSION)) return null;
  checkFormatVersion(metadata);
  const model = DEFINED_MODELS.get(metadata.pipeline);
  if (model?.formatVersion === NAMED_FORMAT_VERSION) return model;
  throw new UsageError({
    code: "example/newer",
    problem: `the example has the newer format of the pipeline ${metadata.pipeline}, which is not defined here`,
    fix: "Import the module that defines it first, or upgrade atomloom.",
  });
}

export function expansionsOf(metadata: TensorRecord["metadata"]): readonly Expansion[] {
  const model = modelOf(metadata);
  return model ? expansionsOfModel(model) : UNNAMED_EXPANSIONS;
}
