// Checks the pipelines and transforms that a config or the command line names.
import { z } from "zod";
import { faultOf } from "../core/errors.js";
import { sha256OfFile } from "../core/files.js";
import { Compose } from "../dataflow/compose.js";
import { stepList } from "../dataflow/routes.js";
import type { AnyTransform } from "../dataflow/transform.js";
import { isTree, type Tree } from "../formats/yaml.js";
import { PIPELINES, pipelineNamed } from "../pipelines/registry.js";
import { withLocations } from "./input-paths.js";
import { type Section, targetName } from "./section.js";
import {
  createStep,
  FACTORIES,
  instantiate,
  isTarget,
  loadFactory,
  MODULE,
  type PipelineConfig,
  topSteps,
  withExpansion,
} from "./steps.js";

const COMPOSE = z.strictObject({
  transforms: stepList,
  track_rng_state: z.boolean().optional(),
  print_rng_state: z.boolean().optional(),
});
const NAMES = [
  ...PIPELINES.flatMap(({ name }) => [name, `build_${name}_transform_pipeline`]),
  "Compose",
  ...FACTORIES.keys(),
];

/** An argument, with the steps and functions that it names checked. Each item of `transforms` must be a step. */
async function readArgument(section: Section, words: Section): Promise<unknown> {
  const { value, path } = section;
  if (isTarget(value) || (path.at(-2) === "transforms" && /^\d+$/.test(path.at(-1) ?? "")))
    return readStep(section, words);
  return Array.isArray(value) || isTree(value) ? readChildren(section, words) : value;
}

async function readChildren(section: Section, words: Section): Promise<unknown> {
  const entries: [string, unknown][] = [];
  for (const child of section.children()) entries.push([child.path.at(-1) as string, await readArgument(child, words)]);
  return Array.isArray(section.value) ? entries.map(([, own]) => own) : Object.fromEntries(entries);
}

/** @param schema of its arguments, unless it is a user's plain function */
async function readArguments(
  section: Section,
  target: string,
  schema: z.ZodObject | undefined,
  words: Section,
): Promise<PipelineConfig | undefined> {
  const { faults } = section.origin;
  const before = faults.length;
  const { _target_, _partial_, _recursive_, _convert_, ...plain } = section.value as Tree;
  const named = schema ? section.named(Object.keys(schema.shape)) : section.with(plain);
  const args = (await readChildren(FACTORIES.has(target) ? named.with(withLocations(named)) : named, words)) as Tree;
  // A step that is at fault has no config, and its fault may have been noted on an earlier pass.
  const isWhole = (value: unknown): boolean =>
    value !== undefined && (typeof value !== "object" || Object.values(value ?? {}).every(isWhole));
  if (faults.length > before || !isWhole(args)) return undefined;
  const [checked] = schema ? named.with(await instantiate(args)).read(schema, `${target} argument`) : [args];
  return checked && faults.length === before ? { _target_: target, ...args } : undefined;
}

async function readOwnStep(
  section: Section,
  file: string,
  exported: string,
  words: Section,
): Promise<PipelineConfig | undefined> {
  const path = section.child("_target_").existing(file);
  const factory = path && (await section.child("_target_").attemptAsync(() => loadFactory(`${path}#${exported}`)));
  if (!factory) return undefined;
  const isFunction =
    section.child("_partial_").value === true && !factory.definition && section.path.at(-1) !== "transform";
  const config = await readArguments(
    section,
    `${path}#${exported}`,
    factory.definition && (factory.definition.args ?? z.strictObject({})),
    words,
  );
  return config && { ...config, ...(isFunction && { _partial_: true }), _sha256_: sha256OfFile(path) };
}

async function describeStep(section: Section, words: Section): Promise<PipelineConfig | undefined> {
  const [, file, exported = "default"] = MODULE.exec(targetName(section.value) ?? "") ?? [];
  if (file !== undefined) return readOwnStep(section, file, exported, words);
  const name = section.target(NAMES, "pipeline or transform");
  if (name === undefined) return undefined;
  const whole = pipelineNamed(name);
  if (!whole)
    return readArguments(
      section,
      name,
      name === "Compose" ? COMPOSE : (FACTORIES.get(name)?.definition?.args ?? z.strictObject({})),
      words,
    );
  const own = Object.entries(words.value as Tree).filter(([key]) => Object.hasOwn(whole.schema.shape, key));
  const stated = withLocations(section.named(Object.keys(whole.schema.shape)));
  const [args] = section.with({ ...stated, ...Object.fromEntries(own) }).read(whole.schema, `${whole.name} argument`);
  return args && section.attempt(() => ({ _target_: whole.name, ...whole.resolve(args) }));
}

async function readStep(section: Section, words: Section): Promise<PipelineConfig | undefined> {
  const config = await describeStep(section, words);
  return config?._partial_ ? config : config && (await section.attemptAsync(() => createStep(config))) && config;
}

/**
 * Checks a pipeline, with the order of its steps, and fills in its defaults.
 * @param words arguments from the command line, which override those of every whole pipeline that takes them
 */
export async function readPipeline(given: Section, words: Section): Promise<PipelineConfig | undefined> {
  const section =
    isTree(given.value) || !given.isGiven ? given.with({ _target_: "af3", ...(given.value as Tree) }) : given;
  const config = await describeStep(section, words);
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
  const culprit = list.indexOf(whole[whole.findIndex((_, at) => faultIn(whole.slice(0, at + 1)))]);
  return (
    config._target_ === "Compose" && culprit >= 0 ? section.child("transforms").child(String(culprit)) : section
  ).fail(fault);
}
