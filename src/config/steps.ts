// Makes transforms from their checked configs, on any thread.
import { existsSync, readFileSync } from "node:fs";
import { createRequire, register } from "node:module";
import { pathToFileURL } from "node:url";
import type { z } from "zod";
import { UsageError } from "../core/errors.js";
import { packagePath } from "../core/files.js";
import { once } from "../core/lazy.js";
import { Compose } from "../dataflow/compose.js";
import type { AnyTransform } from "../dataflow/transform.js";
import { isTree, type Tree } from "../formats/yaml.js";
import { STEPS } from "../pipelines/catalogue.js";
import { DEFINED_MODELS, type Model, type Pipeline } from "../pipelines/define.js";
import { pipelineNamed } from "../pipelines/registry.js";
import { ExpandAssembly } from "../transforms/crop/expand.js";
import { PYTHON_TARGET, placeholder } from "./python-steps.js";

/** A registered name or a module's path, and its arguments. Plain data, so a worker can make it again. */
export type PipelineConfig = Tree & { readonly _target_: string };

export type Factory = ((...args: unknown[]) => AnyTransform) & {
  readonly definition?: { readonly args?: z.ZodObject };
};

export const FACTORIES = new Map(Object.entries(STEPS) as unknown as [string, Factory][]);
/** `./steps.mjs#MyStep`. Without a name it is the default export. */
export const MODULE = /^((?:\.{0,2}\/|[A-Za-z]:\\).*\.[cm]?[jt]s)(?:[#:](\w+))?$/;

export const isTarget = (value: unknown): value is PipelineConfig =>
  isTree(value) && typeof value._target_ === "string";

function moduleFault(target: string, problem: string): UsageError {
  const fix =
    "Export what defineTransform or definePipeline returns, or with _partial_: true a plain function, from a file that Node can import.";
  return new UsageError({ code: "config/module", file: MODULE.exec(target)?.[1], problem, fix });
}

const lendPackages = once(() => register(pathToFileURL(packagePath("dist/config/own-packages.js"))));

/** The hook takes a thread, so it is for a module that names a package which it cannot find. */
function lacksPackage(file: string): boolean {
  return [...readFileSync(file, "utf8").matchAll(/["'](atomloom(?:\/\w+)?|zod)["']/g)].some(([, name]) => {
    try {
      return !createRequire(file).resolve(name);
    } catch {
      return true;
    }
  });
}

/** The pipelines among what `loadFactory` has loaded, by target. */
const loadedModels = new Map<string, Model>();

/** The pipeline of a name, or of a module that has been loaded. */
export function modelAt(target: string): Model | undefined {
  return pipelineNamed(target)?.definition ?? loadedModels.get(target);
}

export async function loadFactory(target: string): Promise<Factory> {
  const [, file, name = "default"] = MODULE.exec(target) ?? [];
  if (file === undefined) return FACTORIES.get(target) as Factory;
  if (existsSync(file) && lacksPackage(file)) lendPackages();
  const module = await import(pathToFileURL(file).href).catch((cause: Error) =>
    Promise.reject(moduleFault(target, `the module does not load (${cause.message})`)),
  );
  if (typeof module[name] !== "function") throw moduleFault(target, `the module exports no function ${name}`);
  const { definition } = module[name];
  if (definition && DEFINED_MODELS.get(definition.name) === definition) loadedModels.set(target, definition);
  return module[name];
}

/** An argument with the transforms and functions that it names. A function gets its own arguments, if any, last. */
export async function instantiate(value: unknown): Promise<unknown> {
  if (Array.isArray(value)) return Promise.all(value.map(instantiate));
  if (!isTree(value)) return value;
  if (!isTarget(value))
    return Object.fromEntries(
      await Promise.all(Object.entries(value).map(async ([key, item]) => [key, await instantiate(item)])),
    );
  if (value._partial_ !== true) return createStep(value);
  const { _target_, _sha256_, _partial_, ...args } = value;
  const userFunction = await loadFactory(_target_);
  return Object.keys(args).length === 0 ? userFunction : (...given: unknown[]) => userFunction(...given, args);
}

export async function createStep({ _target_, _sha256_, _args_, ...stated }: PipelineConfig): Promise<AnyTransform> {
  if (_target_ === PYTHON_TARGET) return placeholder(String(stated.node));
  const whole = pipelineNamed(_target_);
  if (whole) return whole(stated as never);
  const args = (await instantiate(stated)) as Tree;
  if (_target_ === "Compose") return Compose.branch(args.transforms as AnyTransform[]);
  const step = (await loadFactory(_target_))(...((_args_ as unknown[]) ?? []), args);
  if (typeof step?.apply === "function" && Array.isArray(step.needs)) return step;
  throw moduleFault(_target_, `${MODULE.exec(_target_)?.[2]} does not return a transform`);
}

/** AtomWorks expands an assembly as it parses, so its lists have no such step. It goes before the first that needs it. */
export function withExpansion(list: readonly AnyTransform[]): readonly AnyTransform[] {
  const first = list.findIndex(({ needs }) => needs.includes("#expanded"));
  return first < 0 ||
    list.some(({ name, gives }, at) => name === "ExpandAssembly" || (at < first && gives.includes("#expanded")))
    ? list
    : list.toSpliced(first, 0, ExpandAssembly());
}

export function topSteps(config: PipelineConfig): Promise<AnyTransform[]> {
  return Promise.all(
    (config._target_ === "Compose" ? (config.transforms as PipelineConfig[]) : [config]).map(createStep),
  );
}

export async function createPipeline(config: PipelineConfig): Promise<Pipeline> {
  const { _target_, ...args } = config;
  return pipelineNamed(_target_)?.(args as never) ?? Compose.of(withExpansion(await topSteps(config)));
}

/** The config, and every step that its arguments hold. */
export function targetsIn(value: unknown): PipelineConfig[] {
  const inner = isTree(value) || Array.isArray(value) ? Object.values(value).flatMap(targetsIn) : [];
  return isTarget(value) ? [value, ...inner] : inner;
}
