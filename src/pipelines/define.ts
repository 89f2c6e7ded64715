// A model's declaration: its arguments, its steps and its tensors.
import { z } from "zod";
import { UsageError } from "../core/errors.js";
import { checkOptions } from "../core/schema.js";
import { Compose } from "../dataflow/compose.js";
import type { Start } from "../dataflow/example.js";
import { type AnyTransform, defineTransform, NO_ARGUMENTS, type StepFactory } from "../dataflow/transform.js";
import type { Expansion } from "../tensors/expansion.js";

/** The version of the examples that name their pipeline. Those of version 1 are told apart by their tensors and settings. */
export const NAMED_FORMAT_VERSION = 2;

export type Pipeline = Pick<Compose<Start, never>, "apply" | "trace" | "slice" | "steps">;

/** What `definePipeline` takes. */
export interface PipelineDefinition<Schema extends z.ZodObject, Settings, Steps> {
  /** Its examples carry this name, by which `expand` finds their expansions. */
  readonly name: string;
  /** What it is for, in a sentence. */
  readonly summary?: string;
  readonly args?: Schema;
  /** Checks the arguments against each other, and fills in defaults that depend on others. The result must be valid arguments again. */
  readonly resolve?: (args: z.output<Schema>) => Settings;
  /** The list of steps, from `Compose.start()`. */
  readonly create: (settings: NoInfer<Settings>) => Steps;
  /** Its tensors. Those of the steps that all models share are known already, unless one of these declares them again. */
  readonly expansions?: readonly Expansion[];
  /** The steps that only it has. `SubsetToKeys` keeps the fields that they give, and configs can name those of a built-in pipeline. */
  readonly steps?: readonly StepFactory[];
  /** @internal Other names by which a config finds it. */
  readonly aliases?: readonly string[];
  /** @internal 1 for the pipelines whose examples were stored before examples named their pipeline. */
  readonly formatVersion?: 1;
}

/** A pipeline's declaration, with its defaults filled in. */
export interface Model {
  readonly name: string;
  readonly summary: string;
  readonly args: z.ZodObject;
  /** Checks options and fills in every default. */
  readonly resolve: (options: unknown) => Readonly<Record<string, unknown>>;
  readonly expansions: readonly Expansion[];
  readonly steps: readonly StepFactory[];
  readonly aliases: readonly string[];
  readonly formatVersion: number;
}

/** Makes the pipeline from its arguments. Its `definition` describes it. */
export interface PipelineFactory<Options = never, Steps = Pipeline & AnyTransform> {
  (options?: Options): Steps;
  readonly definition: Model;
}

const defined = new Map<string, Model>();

/** Every pipeline that this thread has defined, the built-in ones among them. */
export const DEFINED_MODELS: ReadonlyMap<string, Model> = defined;

const NameModel = defineTransform({
  name: "NameModel",
  args: z.strictObject({ pipeline: z.string() }),
  needs: ["metadata"],
  gives: ["metadata"],
  apply: ({ metadata }, { pipeline }) => ({
    metadata: { ...metadata, format_version: String(NAMED_FORMAT_VERSION), pipeline },
  }),
});

/**
 * Declares a model's pipeline. A config can name the result by its module, as `./model.mjs#pipeline`.
 * Once that module is imported, `expand` and `collate` know the pipeline's examples.
 */
export function definePipeline<
  Steps extends Pipeline & AnyTransform,
  Schema extends z.ZodObject = typeof NO_ARGUMENTS,
  Settings extends object = z.output<Schema>,
>(definition: PipelineDefinition<Schema, Settings, Steps>): PipelineFactory<z.input<Schema>, Steps> {
  const { name, summary = "", args = NO_ARGUMENTS, expansions = [], steps = [], aliases = [] } = definition;
  if (!name || defined.has(name))
    throw new UsageError({
      code: "pipeline/name",
      problem: name ? `there is a pipeline named ${name} already` : "a pipeline has no name",
      fix: "Give it a name of its own.",
    });
  const resolve = (options: unknown): Settings => {
    const checked = checkOptions(args, options, `${name} argument`) as z.output<Schema>;
    return definition.resolve?.(checked) ?? (checked as Settings);
  };
  const formatVersion = definition.formatVersion ?? NAMED_FORMAT_VERSION;
  const create = (options?: z.input<Schema>): Steps => {
    const pipeline = definition.create(resolve(options));
    if (formatVersion < NAMED_FORMAT_VERSION) return pipeline;
    return Compose.of([NameModel({ pipeline: name }), ...pipeline.steps]) as unknown as Steps;
  };
  const model = { name, summary, args, resolve, expansions, steps, aliases, formatVersion } as Model;
  defined.set(name, model);
  return Object.assign(create, { definition: model });
}
