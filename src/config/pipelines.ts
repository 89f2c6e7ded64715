// The pipelines that a config or the command line can name.
import { UsageError } from "../core/errors.js";
import type { Rng } from "../core/random.js";
import type { Tree } from "../formats/yaml.js";
import { af3Pipeline } from "../pipelines/af3.js";
import { resolveAf3Options } from "../pipelines/af3-options.js";
import type { Example, Start } from "../transforms/example.js";

export interface Pipeline {
  readonly apply: (example: Example<Start>, rng: Rng) => Example<Start>;
}

/** A pipeline's name, and its arguments with the defaults filled in. Plain data, so a worker can make it again. */
export type PipelineConfig = Tree & { readonly _target_: string };

interface Target {
  resolve(args: unknown): Tree;
  create(args: unknown): Pipeline;
}

const TARGETS = new Map<string, Target>([
  ["af3", { resolve: resolveAf3Options, create: (args) => af3Pipeline(resolveAf3Options(args)) }],
]);
const ALIASES = new Map([["atomworks.ml.pipelines.af3.build_af3_transform_pipeline", "af3"]]);

function targetOf(name: string): Target {
  const target = TARGETS.get(name);
  if (target) return target;
  throw new UsageError({
    code: "config/unknown-target",
    problem: `there is no pipeline ${name}`,
    fix: `The choices are: ${[...TARGETS.keys()].join(", ")}.`,
  });
}

export function resolvePipeline({ _target_ = "af3", ...args }: Tree): PipelineConfig {
  const name = ALIASES.get(String(_target_)) ?? String(_target_);
  return { _target_: name, ...targetOf(name).resolve(args) };
}

export function createPipeline({ _target_, ...args }: PipelineConfig): Pipeline {
  return targetOf(_target_).create(args);
}
