import { readFileSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { z } from "zod";
import { faultOf, UsageError } from "../core/errors.js";
import { packagePath } from "../core/files.js";
import { checkOptions, nearMiss } from "../core/schema.js";
import { unpack } from "../formats/bytes.js";
import { hasCoordinateEnding } from "../formats/names.js";
import { isTree, mergeTrees, readYaml, type Tree } from "../formats/yaml.js";
import { givenLigands } from "../parse/given-ligands.js";
import { type ParseOptions, type ParseSettings, parseSchema, resolveParseOptions } from "../parse/options.js";
import { af3Schema } from "../pipelines/af3-options.js";
import { LAYOUTS, type Layout } from "../transforms/tensorize/layout.js";
import { type PipelineConfig, resolvePipeline } from "./pipelines.js";

const tree = z.record(z.string(), z.unknown()).nullable().default({});

const exampleSchema = z.strictObject({
  seed: z.int().min(0).default(0).describe("a whole number from 0"),
  layout: z.enum(LAYOUTS).default("compact").describe("compact or atomworks"),
  parse: tree.describe("options of parse"),
  pipeline: tree.describe("a pipeline's _target_ and arguments"),
});

export const buildSchema = exampleSchema.extend({
  source: z
    .string("a config must say where the structures are")
    .describe("a folder of structures, relative to the config"),
  epoch: z.int().min(0).default(0).describe("a whole number from 0; each epoch has its own order, crops and noise"),
  examples: z.int().min(1).nullable().default(null).describe("how many to make, or null for one an entry"),
  shard_size: z
    .int()
    .min(1)
    .nullable()
    .default(null)
    .describe("examples in a shard, or null for 500 compact or 16 atomworks"),
  max_failure_share: z
    .number()
    .min(0)
    .max(1)
    .default(0.5)
    .describe("from 0 to 1; the build stops if more of its positions need a redraw"),
});

/** Everything that decides what one entry becomes. */
export interface ExampleConfig {
  readonly seed: number;
  readonly layout: Layout;
  readonly parse: ParseSettings;
  readonly pipeline: PipelineConfig;
}

export interface BuildConfig extends ExampleConfig {
  /** An absolute path. */
  readonly source: string;
  readonly epoch: number;
  readonly examples: number | null;
  readonly shard_size: number;
  readonly max_failure_share: number;
}

const TRAINING_PARSE: ParseOptions = {
  preset: "rcsb",
  hydrogen_policy: "remove",
  model: 1,
  build_assembly: "first",
  solvent_only_policy: "raise",
};

/** Shards of a few hundred MB, for 384 tokens. */
const SHARD_SIZES: Readonly<Record<Layout, number>> = { compact: 500, atomworks: 16 };

/** A key that the top level does not have is the pipeline's, so `crop_size=256` needs no prefix. A misspelt one stays, to be refused there. */
function nestArguments(overrides: Tree, schema: z.ZodObject): Tree {
  const entries = Object.entries(overrides);
  const isOwn = ([key]: [string, unknown]): boolean =>
    Object.hasOwn(schema.shape, key) || nearMiss(key, Object.keys(schema.shape)) !== undefined;
  return mergeTrees(
    { pipeline: Object.fromEntries(entries.filter((entry) => !isOwn(entry))) },
    Object.fromEntries(entries.filter(isOwn)),
  );
}

function refuseMisplaced(tree: Tree, schema: z.ZodObject, section: string, file?: string): void {
  const key = Object.keys(tree).find((name) => Object.hasOwn(schema.shape, name));
  if (key === undefined) return;
  const fix = `Write ${section}.${key}=… as a word, or put it under ${section}: in a config.`;
  throw new UsageError({ code: "option/unknown", file, problem: `${key} belongs to ${section}`, fix });
}

function resolveExample({ seed, layout, parse, pipeline }: z.output<typeof exampleSchema>): ExampleConfig {
  refuseMisplaced(pipeline ?? {}, parseSchema, "parse");
  const settings = resolveParseOptions({ ...TRAINING_PARSE, ...parse });
  if (
    !settings.add_id_and_entity_annotations ||
    settings.build_assembly === null ||
    settings.build_assembly === "none"
  ) {
    const fix = "Keep parse.add_id_and_entity_annotations true, and parse.build_assembly set.";
    throw new UsageError({
      code: "option/invalid",
      problem: "a pipeline needs ids, entities and an assembly, which these parse options leave out",
      fix,
    });
  }
  givenLigands(settings.ligands);
  return { seed, layout, parse: settings, pipeline: resolvePipeline(pipeline ?? {}) };
}

export function loadExampleConfig(overrides: Tree): ExampleConfig {
  return resolveExample(checkOptions(exampleSchema, nestArguments(overrides, exampleSchema), "setting"));
}

function readConfigFile(file: string): Tree {
  if (hasCoordinateEnding(file)) {
    const fix = "Give the folder that holds it, or use atomloom featurize.";
    throw new UsageError({
      code: "config/not-config",
      file,
      problem: "this is one structure, not a folder or a config",
      fix,
    });
  }
  const tree = readYaml(Buffer.from(unpack({ name: file, bytes: readFileSync(file) })).toString(), file);
  if (!isTree(tree)) {
    throw new UsageError({
      code: "config/not-config",
      file,
      problem: "this is not a YAML map of settings",
      fix: "Start from a copy of configs/af3.yaml.",
    });
  }
  refuseMisplaced(tree, parseSchema, "parse", file);
  refuseMisplaced(tree, af3Schema, "pipeline", file);
  return typeof tree.source === "string" ? { ...tree, source: resolve(dirname(file), tree.source) } : tree;
}

/** @param source a config file, or a folder of structures for `configs/af3.yaml` */
export function loadBuildConfig(source: string, overrides: Tree): BuildConfig {
  let stated: Tree;
  try {
    stated = statSync(source).isDirectory()
      ? { ...readConfigFile(packagePath("configs/af3.yaml")), source }
      : readConfigFile(source);
  } catch (cause) {
    throw new UsageError(faultOf(cause, { file: source }), { cause });
  }
  const settings = checkOptions(buildSchema, mergeTrees(stated, nestArguments(overrides, buildSchema)), "setting");
  return {
    source: resolve(settings.source),
    epoch: settings.epoch,
    examples: settings.examples,
    shard_size: settings.shard_size ?? SHARD_SIZES[settings.layout],
    max_failure_share: settings.max_failure_share,
    ...resolveExample(settings),
  };
}
