// A config's top level: its settings, and the datasets that it gives to draw from.

import { z } from "zod";
import { ConfigError, type Fault } from "../core/errors.js";
import { packagePath } from "../core/files.js";
import { nearMiss, suggest } from "../core/schema.js";
import { type Draws, rowCount } from "../datasets/dataset.js";
import { isTree, type Tree } from "../formats/yaml.js";
import { parseSchema } from "../parse/options.js";
import { pipelineArguments } from "../pipelines/registry.js";
import { chooseDevice, type Device, deviceSchema } from "../tensors/kernels/devices.js";
import { type Layout, layoutSchema } from "../tensors/layout.js";
import { chooseDatasets, datasetsOf } from "./choose.js";
import type { DatasetContext } from "./datasets.js";
import { childOf, keysOf } from "./document.js";
import type { Environment } from "./environment.js";
import { withLocations } from "./input-paths.js";
import { type ConfigSource, FOLDER_CONFIG, type LoadedConfig, loadConfig, type Overrides } from "./load.js";
import { overridableArguments } from "./pipelines.js";
import { type Processing, ProcessingList } from "./processing.js";
import { readDraws } from "./sampling.js";
import type { Section } from "./section.js";
import { modelAt, targetsIn } from "./steps.js";

const tree = z.record(z.string(), z.unknown()).nullable().default({});

const exampleSchema = z.strictObject({
  seed: z.int().min(0).default(0).describe("a whole number from 0"),
  layout: layoutSchema.default("compact").describe("compact, or atomworks, which dense is another name for"),
  device: deviceSchema
    .default("wasm")
    .describe("where the atomworks layout is made: wasm, or with onnxruntime-node auto, cuda, webgpu or cpu"),
  parse: tree.describe("options of parse"),
  pipeline: tree.describe("a pipeline's _target_ and arguments, for datasets that have no transform"),
});

export const buildSchema = exampleSchema.extend({
  source: z.string().nullable().default(null).describe("a folder of structures, relative to the config"),
  epoch: z.int().min(0).default(0).describe("a whole number from 0; each epoch has its own order, crops and noise"),
  examples: z.int().min(1).nullable().default(null).describe("how many to make, or null for one epoch"),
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
const SETTINGS = Object.keys(buildSchema.shape);

/** Everything that decides what one entry becomes. */
export interface ExampleConfig extends Processing {
  readonly seed: number;
  readonly layout: Layout;
  readonly device: Exclude<Device, "auto">;
  /** `ccd` holds every step to that recipe, for a build that release 0.1.0 began. A manifest of that release lacks the key. */
  readonly forced_conformers?: "ccd" | null;
}

export interface BuildConfig extends ExampleConfig {
  /** An absolute path. */
  readonly source: string | null;
  readonly epoch: number;
  readonly examples: number;
  readonly shard_size: number;
  readonly max_failure_share: number;
  /** The dataset's node, resolved. */
  readonly dataset: unknown;
  /** The datasets' own ways of parsing and transforming, after that of `parse` and `pipeline`. */
  readonly treatments: readonly Processing[];
}

/** Shards of a few hundred MB, for 384 tokens. */
const SHARD_SIZES: Readonly<Record<Layout, number>> = { compact: 500, atomworks: 16 };

function failMisplaced(section: Section, schema: z.ZodObject, home: string): boolean {
  const key = section.path.at(-1) ?? "";
  if (!Object.hasOwn(schema.shape, key)) return false;
  section.fail({
    code: "option/unknown",
    problem: `${key} belongs to ${home}`,
    fix: `Write ${home}.${key}=… as an override, or put it under ${home}: in a config.`,
  });
  return true;
}

/** A Hydra config may hold other things, such as a model's settings, but not a slip of one of ours. */
function checkOtherKeys({ root, referenced }: LoadedConfig, datasets: readonly Section[], isStrict: boolean): void {
  for (const section of root.children()) {
    const [key] = section.path;
    const isOfDataset = datasets.some(({ path, value }) =>
      path.length > 0 ? path[0] === key : keysOf(value).includes(key),
    );
    if (SETTINGS.includes(key) || referenced.has(key) || isOfDataset) continue;
    if (failMisplaced(section, parseSchema, "parse") || failMisplaced(section, pipelineArguments, "pipeline")) continue;
    const fault = { code: "option/unknown", problem: `there is no setting ${key}`, fix: suggest(key, SETTINGS) };
    if (isStrict || nearMiss(key, SETTINGS, key.length > 5 ? 2 : 1)) section.fail(fault);
    else if (!isTree(section.value)) section.note({ ...fault, fix: "Nothing reads it." });
  }
}

async function readSettings<Schema extends typeof exampleSchema>(
  { root, pipelineOverrides }: LoadedConfig,
  schema: Schema,
): Promise<[z.output<Schema> | undefined, ProcessingList]> {
  const [settings] = root
    .with(Object.fromEntries(Object.keys(schema.shape).map((key) => [key, childOf(root.value, key)])))
    .read(schema, "setting");
  for (const section of [...pipelineOverrides.children(), ...root.child("pipeline").children()])
    failMisplaced(section, parseSchema, "parse");
  // A faulty override is reported once, and not by each pipeline that it reaches.
  const known = await overridableArguments(root, keysOf(pipelineOverrides.value));
  const [sound = {}] = pipelineOverrides.with(withLocations(pipelineOverrides)).read(known, "pipeline argument");
  const processingList = new ProcessingList(
    root,
    pipelineOverrides.with(
      Object.fromEntries(Object.entries(sound).filter(([key]) => keysOf(pipelineOverrides.value).includes(key))),
    ),
  );
  await processingList.of();
  return [settings, processingList];
}

function readDevice(root: Section, settings: z.output<typeof exampleSchema> | undefined): ExampleConfig["device"] {
  const section = root.child("device");
  const asked = settings?.device ?? "wasm";
  const device = section.attempt(() => chooseDevice(asked)) ?? "wasm";
  if (asked === "auto") {
    const fix =
      device === "wasm"
        ? "The others need the package onnxruntime-node."
        : "Set device to be sure of the same on another machine.";
    section.note({ code: "device/auto", problem: `auto chose ${device}`, fix });
  }
  if (device === "wasm" || settings?.layout === "atomworks") return device;
  section.note({
    code: "config/unused",
    problem: "device is not used, because the layout is compact",
    fix: "Set layout=atomworks, or expand in the trainer.",
  });
  return "wasm";
}

function checkOverridesAreTaken({ pipelineOverrides }: LoadedConfig, used: readonly Processing[]): void {
  if (used.length === 0 || pipelineOverrides.origin.faults.length > 0) return;
  const models = targetsIn(used.map(({ pipeline }) => pipeline)).flatMap(({ _target_ }) => modelAt(_target_) ?? []);
  for (const override of pipelineOverrides.children()) {
    if (models.some(({ args }) => Object.hasOwn(args.shape, override.path[0]))) continue;
    const fix =
      models.length > 0
        ? `The pipeline is ${models[0].name}; atomloom featurize --help lists its arguments.`
        : "Set it on the step that takes it, by its whole key.";
    override.fail({ code: "option/unknown", problem: `the pipeline has no argument ${override.path[0]}`, fix });
  }
}

function adoptUnresolved({ root, unresolved }: LoadedConfig, isUsed: (path: readonly string[]) => boolean): void {
  for (const [path, fault] of unresolved) {
    if (!isUsed(path)) continue;
    const section = path.reduce((parent: Section, key) => parent.child(key), root);
    if (/^template_(lookup_path|base_dir)$/.test(path.at(-1) ?? "") && /^\$\{paths\.shared\}/.test(fault.problem))
      section.note({
        code: "config/no-templates",
        problem: "paths.shared is not set, so no templates are used",
        fix: "Every example has one empty template.",
      });
    else section.fail(fault);
  }
}

/** For `featurize`, which has overrides and no file. */
export async function loadExampleConfig(
  overrides: Overrides,
  { hasPython }: { readonly hasPython?: boolean } = {},
): Promise<{ config: ExampleConfig; notes: readonly Fault[] }> {
  const config = loadConfig({}, overrides, Object.keys(exampleSchema.shape), { hasPython });
  adoptUnresolved(config, () => true);
  checkOtherKeys(config, [], true);
  const [settings, { all }] = await readSettings(config, exampleSchema);
  checkOverridesAreTaken(config, all);
  const device = readDevice(config.root, settings);
  if (!settings || config.root.origin.faults.length > 0) throw new ConfigError(config.root.origin.faults);
  return {
    config: { seed: settings.seed, layout: settings.layout, device, ...all[0] },
    notes: config.root.origin.notes,
  };
}

export interface ReadOptions {
  /** Hydra-style `key=value` texts, or keys of the config as nested objects. One that the top level does not have is the pipeline's. */
  readonly overrides?: Overrides;
  /** The key of a dataset, if the config has several. */
  readonly dataset?: string;
  /** @internal As in `ConfigOrigin`. */
  readonly paths?: ConfigOrigin["paths"];
  /** @internal Whether the config may name Python steps. */
  readonly hasPython?: boolean;
}

/** What reads a build's dataset again, wherever its config files have gone. */
export interface ConfigOrigin {
  /** The settings and the dataset, resolved. */
  readonly config: Tree;
  readonly dataset?: string;
  /** The overrides of the pipeline's arguments. Manifests store them under this name. */
  readonly words: Tree;
  /** What each path in those meant. */
  readonly paths: Readonly<Record<string, string>>;
}

function originOf({ root, pipelineOverrides }: LoadedConfig, dataset: Section): ConfigOrigin {
  const settings = Object.fromEntries(
    SETTINGS.flatMap((key) => (root.child(key).isGiven ? [[key, root.child(key).value]] : [])),
  );
  const isWhole = dataset.path.length === 0;
  const config = { ...settings, ...(isWhole ? (dataset.value as Tree) : { dataset: dataset.value }) };
  // What has been resolved must not be taken for an interpolation again.
  const escaped = JSON.parse(JSON.stringify(config).replaceAll("${", () => "\\\\${"));
  return {
    config: escaped,
    dataset: isWhole ? undefined : "dataset",
    words: pipelineOverrides.value as Tree,
    paths: root.origin.located,
  };
}

export interface ReadConfig {
  readonly tree: Tree;
  readonly faults: readonly Fault[];
  readonly notes: readonly Fault[];
  /** Those that have no fault. */
  readonly datasets: readonly {
    readonly key: string;
    readonly config: BuildConfig;
    readonly draws: Draws;
    readonly origin: ConfigOrigin;
  }[];
}

/** @internal @param index makes a folder's tables. Without it nothing is to be built: no structure is read, and all datasets are checked. */
export async function readConfig(
  source: ConfigSource,
  { overrides = [], dataset, paths, hasPython }: ReadOptions,
  index?: (variables: Environment) => DatasetContext["index"],
): Promise<ReadConfig> {
  const config = loadConfig(source, overrides, SETTINGS, { knownPaths: paths, hasPython });
  const { root } = config;
  const found = datasetsOf(root, SETTINGS);
  const usual = (): Section =>
    root.child("dataset").with(loadConfig(packagePath(FOLDER_CONFIG), [], SETTINGS).root.child("dataset").value);
  const chosen = found.length === 0 && dataset === undefined ? [usual()] : chooseDatasets(root, found, dataset, !index);
  adoptUnresolved(
    config,
    (path) =>
      SETTINGS.includes(path[0]) ||
      found.length === 0 ||
      chosen.some((section) => section.path.every((key, at) => path[at] === key)),
  );
  checkOtherKeys(config, [...found, ...chosen], found.length === 0);
  const [settings, processingList] = await readSettings(config, buildSchema);
  const device = readDevice(root, settings);
  const context = { processing: processingList, source: root.child("source"), index: index?.(root.origin.variables) };
  const { faults, notes } = root.origin;
  const datasets: ReadConfig["datasets"][number][] = [];
  for (const section of chosen) {
    const draws = await readDraws(section, context);
    const isEmpty = !draws || rowCount(draws.parts) === 0;
    if (isEmpty && index && faults.length === 0)
      section.fail({
        code: "table/no-rows",
        problem: "no row is left to draw",
        fix: "Loosen the filters; atomloom index and query show what a folder holds.",
      });
    if (isEmpty || !settings || faults.length > 0) continue;
    const { seed, layout, epoch, examples, shard_size, max_failure_share } = settings;
    const [first, ...others] = processingList.all;
    const resolved = {
      source: settings.source === null ? null : context.source.location(),
      epoch,
      examples: examples ?? draws.size,
      shard_size: shard_size ?? SHARD_SIZES[layout],
      max_failure_share,
      seed,
      layout,
      device,
      ...first,
    };
    datasets.push({
      key: section.path.join("."),
      draws,
      origin: originOf(config, section),
      config: { ...resolved, dataset: section.value, treatments: others },
    });
  }
  const inUse = datasets.flatMap(({ draws }) =>
    draws.parts.map(({ processingIndex }) => processingList.all[processingIndex]),
  );
  checkOverridesAreTaken(config, inUse);
  const used = new Set(inUse.map(({ pipeline }) => JSON.stringify(pipeline)));
  const unused = (key: string, why: string): void =>
    root.child(key).note({
      code: "config/unused",
      problem: `${key} is not used, because ${why}`,
      fix: "Change the dataset's own keys.",
    });
  if (
    datasets.length > 0 &&
    root.child("pipeline").isGiven &&
    !used.has(JSON.stringify(processingList.all[0].pipeline))
  )
    unused("pipeline", "every dataset has its own transform");
  if (
    datasets.length > 0 &&
    context.source.isGiven &&
    !config.referenced.has("source") &&
    !/IndexedFolder|FileDataset/.test(JSON.stringify(chosen.map(({ value }) => value)))
  )
    unused("source", "the datasets name their own tables");
  return { tree: root.value as Tree, faults, notes, datasets };
}
