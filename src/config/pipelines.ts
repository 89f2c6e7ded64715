// Checks the pipelines and transforms that a config or the command line names.

import { z } from "zod";
import { faultOf } from "../core/errors.js";
import { sha256OfFile } from "../core/files.js";
import { Compose } from "../dataflow/compose.js";
import { stepList } from "../dataflow/routes.js";
import type { AnyTransform } from "../dataflow/transform.js";
import { isTree, type Tree } from "../formats/yaml.js";
import type { Model } from "../pipelines/define.js";
import { BUILT_IN_MODELS, DEFAULT_PIPELINE, pipelineArguments, pipelineNamed } from "../pipelines/registry.js";
import { withLocations } from "./input-paths.js";
import { isPythonTarget, readPythonStep } from "./python-steps.js";
import { type Section, targetName } from "./section.js";
import {
  createStep,
  FACTORIES,
  instantiate,
  isTarget,
  loadFactory,
  MODULE,
  modelAt,
  type PipelineConfig,
  topSteps,
  withExpansion,
} from "./steps.js";

const COMPOSE = z.strictObject({
  transforms: stepList,
  track_rng_state: z.boolean().optional(),
  print_rng_state: z.boolean().optional(),
});
const NAMES = [...BUILT_IN_MODELS.flatMap(({ name, aliases }) => [name, ...aliases]), "Compose", ...FACTORIES.keys()];

/** An argument, with the steps and functions that it names checked. Each item of `transforms` must be a step. */
async function readArgument(section: Section, overrides: Section): Promise<unknown> {
  const { value, path } = section;
  if (isTarget(value) || (path.at(-2) === "transforms" && /^\d+$/.test(path.at(-1) ?? "")))
    return readStep(section, overrides);
  return Array.isArray(value) || isTree(value) ? readChildren(section, overrides) : value;
}

async function readChildren(section: Section, overrides: Section): Promise<unknown> {
  const entries: [string, unknown][] = [];
  for (const child of section.children())
    entries.push([child.path.at(-1) as string, await readArgument(child, overrides)]);
  return Array.isArray(section.value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
}

/** @param schema of its arguments, unless it is a user's plain function */
async function readArguments(
  section: Section,
  target: string,
  schema: z.ZodObject | undefined,
  overrides: Section,
): Promise<PipelineConfig | undefined> {
  const { faults } = section.origin;
  const before = faults.length;
  const { _target_, _partial_, _recursive_, _convert_, ...plain } = section.value as Tree;
  const named = schema ? section.named(Object.keys(schema.shape)) : section.with(plain);
  const args = (await readChildren(
    FACTORIES.has(target) ? named.with(withLocations(named)) : named,
    overrides,
  )) as Tree;
  // A step that is at fault has no config, and its fault may have been noted on an earlier pass.
  const isWhole = (value: unknown): boolean =>
    value !== undefined && (typeof value !== "object" || Object.values(value ?? {}).every(isWhole));
  if (faults.length > before || !isWhole(args)) return undefined;
  const [checked] = schema ? named.with(await instantiate(args)).read(schema, `${target} argument`) : [args];
  return checked && faults.length === before ? { _target_: target, ...args } : undefined;
}

/** A whole pipeline's arguments, under those from the command line, with every default filled in. */
function readModelArguments(section: Section, model: Model, overrides: Section): PipelineConfig | undefined {
  const taken = Object.entries(overrides.value as Tree).filter(([key]) => Object.hasOwn(model.args.shape, key));
  const stated = withLocations(section.named(Object.keys(model.args.shape)));
  const [args] = section.with({ ...stated, ...Object.fromEntries(taken) }).read(model.args, `${model.name} argument`);
  return args && section.attempt(() => ({ _target_: model.name, ...model.resolve(args) }));
}

/** The pipelines that a config names in users' modules. A module that does not load is reported where it is read. */
async function modelsInModules(section: Section): Promise<Model[]> {
  const [, file, exported = "default"] = MODULE.exec(targetName(section.value) ?? "") ?? [];
  if (file !== undefined) {
    const target = `${section.child("_target_").location(file)}#${exported}`;
    await loadFactory(target).catch(() => undefined);
    const model = modelAt(target);
    if (model) return [model];
  }
  if (!isTree(section.value) && !Array.isArray(section.value)) return [];
  return (await Promise.all(section.children().map(modelsInModules))).flat();
}

/** What the command line may set. The config's modules are loaded only for a key that no built-in pipeline takes. */
export async function overridableArguments(root: Section, keys: readonly string[]): Promise<z.ZodObject> {
  if (keys.every((key) => Object.hasOwn(pipelineArguments.shape, key))) return pipelineArguments;
  const models = await modelsInModules(root);
  return pipelineArguments.extend(Object.assign({}, ...models.map(({ args }) => args.shape)));
}

async function readModuleStep(
  section: Section,
  file: string,
  exported: string,
  overrides: Section,
): Promise<PipelineConfig | undefined> {
  const path = section.child("_target_").existing(file);
  const factory = path && (await section.child("_target_").attemptAsync(() => loadFactory(`${path}#${exported}`)));
  if (!factory) return undefined;
  const model = modelAt(`${path}#${exported}`);
  if (model) {
    const config = readModelArguments(section, model, overrides);
    return config && { ...config, _target_: `${path}#${exported}`, _sha256_: sha256OfFile(path) };
  }
  const isFunction =
    section.child("_partial_").value === true && !factory.definition && section.path.at(-1) !== "transform";
  const config = await readArguments(
    section,
    `${path}#${exported}`,
    factory.definition && (factory.definition.args ?? z.strictObject({})),
    overrides,
  );
  return config && { ...config, ...(isFunction && { _partial_: true }), _sha256_: sha256OfFile(path) };
}

async function describeStep(section: Section, overrides: Section): Promise<PipelineConfig | undefined> {
  const [, file, exported = "default"] = MODULE.exec(targetName(section.value) ?? "") ?? [];
  if (file !== undefined) return readModuleStep(section, file, exported, overrides);
  if (isPythonTarget(section.value)) return readPythonStep(section, NAMES);
  const name = section.target(NAMES, "pipeline or transform");
  if (name === undefined) return undefined;
  const model = pipelineNamed(name)?.definition;
  if (model) return readModelArguments(section, model, overrides);
  return readArguments(
    section,
    name,
    name === "Compose" ? COMPOSE : (FACTORIES.get(name)?.definition?.args ?? z.strictObject({})),
    overrides,
  );
}

async function readStep(section: Section, overrides: Section): Promise<PipelineConfig | undefined> {
  const config = await describeStep(section, overrides);
  if (!config || config._partial_) return config;
  // Making the step finds the faults that its schema cannot.
  const step = await section.attemptAsync(() => createStep(config));
  return step && config;
}

/**
 * Checks a pipeline, with the order of its steps, and fills in its defaults.
 * @param overrides arguments from the command line, which override those of every whole pipeline that takes them
 */
export async function readPipeline(given: Section, overrides: Section): Promise<PipelineConfig | undefined> {
  const section =
    isTree(given.value) || !given.isGiven
      ? given.with({ _target_: DEFAULT_PIPELINE, ...(given.value as Tree) })
      : given;
  const config = await describeStep(section, overrides);
  const list = config && (await section.attemptAsync(() => topSteps(config)));
  if (!config || !list) return undefined;
  const faultIn = (part: readonly AnyTransform[]) => {
    try {
      Compose.of(part);
      return undefined;
    } catch (error) {
      return faultOf(error);
    }
  };
  const whole = withExpansion(list);
  const fault = faultIn(whole);
  if (!fault) return config;
  const firstFaulty = whole.findIndex((_, at) => faultIn(whole.slice(0, at + 1)));
  const culprit = list.indexOf(whole[firstFaulty]);
  if (config._target_ !== "Compose" || culprit < 0) return section.fail(fault);
  return section.child("transforms").child(String(culprit)).fail(fault);
}
