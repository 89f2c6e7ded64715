// How a model declares its tensors. `expand`, `collate`, `SubsetToKeys`, the pages, Python and the manual all read these.
import { z } from "zod";
import { UsageError } from "../core/errors.js";
import type { Dtype, Tensor } from "../core/tensor.js";
import type { Kernels } from "./kernels/kernels.js";

/** A fixed length, or the name of one that varies. `token`, `atom` and `msa` give `collate` its masks. */
export type Axis = string | number;

/** A tensor's element type and axes, and a phrase for the manual. */
export interface TensorDeclaration {
  readonly dtype: Dtype;
  readonly axes: readonly Axis[];
  readonly meaning?: string;
}

/** A change from the compact layout to the dense one that needs no code. */
export interface Conversion {
  /** The dense key, if it is another. */
  readonly name?: string;
  readonly dtype?: Dtype;
  /** The number of classes of a new last axis, which is int64 unless `dtype` is given. */
  readonly oneHot?: number;
}

/** A tensor of the compact layout. Unless it says otherwise, the dense layout has it as it is. */
export interface StoredTensor extends TensorDeclaration {
  readonly dense?: Conversion;
  /** The dense layout has only what is made from it. */
  readonly isCompactOnly?: boolean;
}

/** A tensor that `expand` makes. */
export interface GivenTensor extends TensorDeclaration {
  /** There are any number of them, as `NAME.0`, `NAME.1` and so on. Python makes a list of them, and `collate` leaves them out. */
  readonly isList?: boolean;
}

export type Tensors = Record<string, Tensor>;
type StoredTensors = Readonly<Record<string, StoredTensor>>;

/** The tensors of some names, with the dtypes of those that are declared. */
type Declared<Stored extends StoredTensors, Names extends string> = {
  readonly [Name in Names]: Name extends keyof Stored ? Tensor<Stored[Name]["dtype"]> : Tensor;
};

/** What an expansion's arithmetic gets beside the tensors. */
export interface ExpansionContext<Settings> {
  readonly settings: Settings;
  /** Counts the passes over the same examples from 0, for fresh draws on each. */
  readonly pass: number;
  /** @internal */
  readonly kernels: Kernels;
}

/** What `defineExpansion` takes. */
export interface ExpansionDefinition<
  Stored extends StoredTensors,
  Needs extends string,
  Uses extends string,
  Schema extends z.ZodObject,
> {
  /** As `af3.msa_stack`. For a built-in one it names the module and the function that do the same in Python. */
  readonly name: string;
  /** Tensors that steps store. */
  readonly stored?: Stored;
  /** Keys of the example's metadata, each a text or JSON. An example that lacks a required one is not this expansion's. */
  readonly settings?: Schema;
  /** The tensors that `expand` cannot do without, whoever declares them. By default they are all of `stored`. */
  readonly needs?: readonly Needs[];
  /** The tensors that `expand` reads if the example has them. It sees no others. */
  readonly uses?: readonly Uses[];
  readonly gives?: Readonly<Record<string, GivenTensor>>;
  /** Makes exactly the tensors of `gives`. It must be pure. */
  readonly expand?: (
    record: { readonly tensors: Declared<Stored, NoInfer<Needs>> & Partial<Declared<Stored, NoInfer<Uses>>> },
    how: ExpansionContext<z.output<Schema>>,
  ) => Tensors;
}

/** A part of the way from the compact layout to the dense one. */
export interface Expansion {
  readonly name: string;
  readonly stored: StoredTensors;
  readonly settings: z.ZodObject;
  readonly needs: readonly string[];
  readonly uses: readonly string[];
  readonly gives: Readonly<Record<string, GivenTensor>>;
  readonly expand: (record: { readonly tensors: never }, how: ExpansionContext<never>) => Tensors;
}

const NO_SETTINGS = z.object({});

/** Declares stored tensors, their dense forms, and the tensors that are computed from them. List it in a `definePipeline`. */
export function defineExpansion<
  const Stored extends StoredTensors = Record<never, never>,
  const Needs extends string = keyof Stored & string,
  const Uses extends string = never,
  Schema extends z.ZodObject = typeof NO_SETTINGS,
>(definition: ExpansionDefinition<Stored, Needs, Uses, Schema>): Expansion {
  const { name, stored = {}, settings = NO_SETTINGS, uses = [], gives = {}, expand } = definition;
  const declared: readonly TensorDeclaration[] = [...Object.values<StoredTensor>(stored), ...Object.values(gives)];
  const refuse = (problem: string, fix: string): UsageError =>
    new UsageError({ code: "expansion/declaration", problem: `the expansion ${name} ${problem}`, fix });
  if (declared.some((tensor) => !tensor?.dtype || !Array.isArray(tensor.axes)))
    throw refuse("has a tensor with no dtype or no axes", 'Declare each as NAME: { dtype: "F32", axes: ["token"] }.');
  if (Object.keys(gives).length > 0 !== (expand !== undefined))
    throw refuse("has only one of gives and expand", "Give both, or neither.");
  const needs = definition.needs ?? Object.keys(stored).filter((key) => !uses.some((used) => used === key));
  return { name, stored, settings, needs, uses, gives, expand: expand ?? (() => ({})) };
}

/** A stored tensor's key and declaration in the dense layout. */
export function denseForm(name: string, { dtype, axes, dense = {} }: StoredTensor): [string, TensorDeclaration] {
  if (dense.oneHot === undefined) return [dense.name ?? name, { dtype: dense.dtype ?? dtype, axes }];
  return [dense.name ?? name, { dtype: dense.dtype ?? "I64", axes: [...axes, dense.oneHot] }];
}

/** Whether a key is one of those listed, or lies below one as `feats.restype` does below `feats`. */
export function isBelow(key: string, listed: readonly string[]): boolean {
  return listed.some((parent) => key === parent || key.startsWith(`${parent}.`));
}

/** The compact tensors that the chosen dense keys may be made from, other than those of the same name. */
export function sourcesOf(expansions: readonly Expansion[], isChosen: (key: string) => boolean): Set<string> {
  const sources = new Set<string>();
  for (const { stored, needs, uses, gives } of expansions) {
    for (const [name, { dense }] of Object.entries(stored)) {
      if (dense?.name !== undefined && isChosen(dense.name)) sources.add(name);
    }
    if (!Object.keys(gives).some(isChosen)) continue;
    for (const name of [...needs, ...uses]) sources.add(name);
  }
  return sources;
}
