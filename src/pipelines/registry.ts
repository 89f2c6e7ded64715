// The whole pipelines that a config or the command line can name.
import { z } from "zod";
import type { Compose } from "../dataflow/compose.js";
import type { Start } from "../dataflow/example.js";
import type { AnyTransform } from "../dataflow/transform.js";
import { af3Schema, resolveAf3Options } from "./af3/options.js";
import { af3Pipeline } from "./af3/pipeline.js";
import { af2Pipeline, af2Schema, mpnnPipeline, mpnnSchema, resolveAf2Options, resolveMpnnOptions } from "./residues.js";
import { resolveRf2aaOptions, rf2aaSchema } from "./rf2aa/options.js";
import { rf2aaPipeline } from "./rf2aa/pipeline.js";

export type Pipeline = Pick<Compose<Start, never>, "apply" | "trace">;

interface Registered {
  readonly name: string;
  readonly schema: z.ZodObject;
  /** Checks options and fills in the defaults. */
  readonly resolve: (options: unknown) => Readonly<Record<string, unknown>>;
  readonly create: (options: never) => Pipeline & AnyTransform;
}

export const PIPELINES: readonly Registered[] = [
  { name: "af3", schema: af3Schema, resolve: resolveAf3Options, create: af3Pipeline },
  { name: "rf2aa", schema: rf2aaSchema, resolve: resolveRf2aaOptions, create: rf2aaPipeline },
  { name: "af2", schema: af2Schema, resolve: resolveAf2Options, create: af2Pipeline },
  { name: "mpnn", schema: mpnnSchema, resolve: resolveMpnnOptions, create: mpnnPipeline },
];

/** By its name, or by that of AtomWorks' function. */
export function pipelineNamed(name: string): Registered | undefined {
  return PIPELINES.find((own) => name === own.name || name === `build_${own.name}_transform_pipeline`);
}

/** Every argument of any pipeline. Those of one name are of one type. */
export const pipelineWords: z.ZodObject = z.strictObject(
  Object.assign({}, ...PIPELINES.map(({ schema }) => schema.shape)),
);
