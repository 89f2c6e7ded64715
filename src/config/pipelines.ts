// The pipelines and transforms that a config or the command line can name.
import { pathToFileURL } from "node:url";
import { z } from "zod";
import { faultOf, UsageError } from "../core/errors.js";
import { sha256OfFile } from "../core/files.js";
import type { Rng } from "../core/random.js";
import { isTree, type Tree } from "../formats/yaml.js";
import { af3Pipeline } from "../pipelines/af3.js";
import { af3Schema, resolveAf3Options } from "../pipelines/af3-options.js";
import * as catalogue from "../transforms/catalogue.js";
import { Compose } from "../transforms/compose.js";
import type { Example, Start } from "../transforms/example.js";
import { RandomRoute } from "../transforms/routes.js";
import type { AnyTransform } from "../transforms/transform.js";
import { type Section, targetName } from "./section.js";

export interface Pipeline {
  readonly apply: (example: Example<Start>, rng: Rng) => Example<Start>;
}

/** A registered name or a module's path, and its arguments. Plain data, so a worker can make it again. */
export type PipelineConfig = Tree & { readonly _target_: string };

type Factory = ((...args: unknown[]) => AnyTransform) & { readonly definition?: { readonly args?: z.ZodObject } };

const FACTORIES = new Map(Object.entries(catalogue) as [string, Factory][]);
const AF3_NAMES = ["af3", "build_af3_transform_pipeline"];
/** `./steps.mjs#MyStep`. Without a name it is the default export. */
const MODULE = /^((?:\.{0,2}\/|[A-Za-z]:\\).*\.[cm]?[jt]s)(?:[#:](\w+))?$/;

const steps = z.array(z.unknown()).min(1).describe("a list of transforms");
const LISTS = {
  Compose: z.strictObject({
    transforms: steps,
    track_rng_state: z.boolean().optional(),
    print_rng_state: z.boolean().optional(),
  }),
  RandomRoute: z.strictObject({
    transforms: steps,
    probs: z.array(z.number()).describe("a chance for each transform"),
  }),
};

async function loadFactory(target: string): Promise<Factory> {
  const [, file, name = "default"] = MODULE.exec(target) ?? [];
  if (file === undefined) return FACTORIES.get(target) as Factory;
  const fail = (problem: string): UsageError =>
    new UsageError({
      code: "config/module",
      file,
      problem,
      fix: "Export what defineTransform returns, from a file that Node can import.",
    });
  const module = await import(pathToFileURL(file).href).catch((cause: Error) =>
    Promise.reject(fail(`the module does not load (${cause.message})`)),
  );
  if (typeof module[name] !== "function") throw fail(`the module exports no function ${name}`);
  return Object.assign(
    (...args: unknown[]) => {
      const step = module[name](...args);
      if (typeof step?.apply !== "function" || !Array.isArray(step.needs))
        throw fail(`${name} does not return a transform`);
      return step;
    },
    { definition: module[name].definition },
  );
}

async function createStep({ _target_, _sha256_, _args_, ...args }: PipelineConfig): Promise<AnyTransform> {
  if (_target_ === "af3") return af3Pipeline(resolveAf3Options(args));
  if (!Object.hasOwn(LISTS, _target_)) return (await loadFactory(_target_))(...((_args_ as unknown[]) ?? []), args);
  const transforms = await Promise.all((args.transforms as PipelineConfig[]).map(createStep));
  return _target_ === "Compose"
    ? Compose.branch(transforms)
    : RandomRoute({ transforms, probs: args.probs as number[] });
}

/** AtomWorks expands an assembly as it parses, so its lists have no such step. It goes before the first that needs it. */
function withExpansion(list: readonly AnyTransform[]): readonly AnyTransform[] {
  const first = list.findIndex(({ needs }) => needs.includes("#expanded"));
  return first < 0 || list.some(({ gives }) => gives.includes("#expanded"))
    ? list
    : list.toSpliced(first, 0, catalogue.ExpandAssembly());
}

function topSteps(config: PipelineConfig): Promise<AnyTransform[]> {
  return Promise.all(
    (config._target_ === "Compose" ? (config.transforms as PipelineConfig[]) : [config]).map(createStep),
  );
}

export async function createPipeline(config: PipelineConfig): Promise<Pipeline> {
  const { _target_, ...args } = config;
  return _target_ === "af3" ? af3Pipeline(resolveAf3Options(args)) : Compose.of(withExpansion(await topSteps(config)));
}

async function readOwnStep(section: Section, target: string): Promise<PipelineConfig | undefined> {
  const factory = await section.child("_target_").attemptAsync(() => loadFactory(target));
  if (!factory) return undefined;
  const { _partial_, _recursive_, _convert_, ...stated } = section.value as Tree;
  if (!factory.definition) return { ...stated, _target_: target };
  const before = section.origin.faults.length;
  const [, named] = section.read(factory.definition.args ?? z.strictObject({}), `${target} argument`);
  return section.origin.faults.length > before ? undefined : { _target_: target, ...(named.value as Tree) };
}

async function describeStep(section: Section, words: Section): Promise<PipelineConfig | undefined> {
  const [, file, exported = "default"] = MODULE.exec(targetName(section.value) ?? "") ?? [];
  if (file !== undefined) {
    const path = section.child("_target_").existing(file);
    const config = path === undefined ? undefined : await readOwnStep(section, `${path}#${exported}`);
    return path && config ? { ...config, _sha256_: sha256OfFile(path) } : undefined;
  }
  const name = section.target([...AF3_NAMES, ...Object.keys(LISTS), ...FACTORIES.keys()], "pipeline or transform");
  if (name === undefined) return undefined;
  if (AF3_NAMES.includes(name)) {
    const [args] = section
      .with({ ...(section.value as Tree), ...(words.value as Tree) })
      .read(af3Schema, "af3 argument");
    return args && section.attempt(() => ({ _target_: "af3", ...resolveAf3Options(args) }));
  }
  if (name !== "Compose" && name !== "RandomRoute") return readOwnStep(section, name);
  const [args, named] = section.read(LISTS[name], `${name} argument`);
  const transforms: (PipelineConfig | undefined)[] = [];
  for (const child of args ? named.child("transforms").children() : []) transforms.push(await readStep(child, words));
  return args && !transforms.includes(undefined) ? { _target_: name, ...args, transforms } : undefined;
}

async function readStep(section: Section, words: Section): Promise<PipelineConfig | undefined> {
  const config = await describeStep(section, words);
  return config && (await section.attemptAsync(() => createStep(config))) && config;
}

/**
 * Checks a pipeline, with the order of its steps, and fills in its defaults.
 * @param words arguments from the command line, which override those of every af3 pipeline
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
