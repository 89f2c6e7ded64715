import { z } from "zod";
import type { Rng } from "../core/random.js";
import { checkOptions } from "../core/schema.js";
import type { Example, Values } from "./example.js";

/** One step of a pipeline. It is pure: the same example and generator give the same result, and the example is not changed. */
export interface Transform<
  Needs extends string = string,
  Gives extends string = string,
  Before extends string = string,
> {
  readonly name: string;
  /** Fields and markers that earlier steps must have given. */
  readonly needs: readonly Needs[];
  readonly gives: readonly Gives[];
  /** Fields and markers that no earlier step may have given. */
  readonly before: readonly Before[];
  /** What only some of its routes give. Later steps cannot need these, but must respect them in `before`. */
  readonly mayGive?: readonly string[];
  /** Whether later steps no longer have a field. It removes one by returning `undefined` for it. */
  readonly removes?: (field: string) => boolean;
  /** @internal Those that a route may take. */
  readonly branches?: readonly AnyTransform[];
  /** @internal The branch that a route takes. */
  readonly taken?: (example: never, rng: Rng) => AnyTransform | undefined;
  /** Returns the fields that it adds or replaces. A property, because a method's parameters are checked too loosely. */
  readonly apply: (example: Example<Needs>, rng: Rng) => Values<Gives>;
}

/** A transform whose declaration is checked when the pipeline is put together, not by the compiler. */
export type AnyTransform = Omit<Transform, "apply"> & { readonly apply: (example: never, rng: Rng) => object };

export interface TransformDefinition<
  Schema extends z.ZodObject,
  Needs extends string,
  Gives extends string,
  Before extends string,
> {
  readonly name: string;
  /** What it does, in a sentence or two. */
  readonly summary?: string;
  readonly args?: Schema;
  readonly needs: readonly Needs[];
  readonly gives: readonly Gives[];
  readonly before?: readonly Before[];
  /** More that it needs, gives or removes, if that depends on its arguments. This is checked when a pipeline is built. */
  readonly declare?: (args: z.output<Schema>) => Partial<Pick<Transform, "needs" | "gives" | "removes">>;
  readonly apply: (example: Example<NoInfer<Needs>>, args: z.output<Schema>, rng: Rng) => Values<NoInfer<Gives>>;
}

/** Makes the transform from its arguments. Its `definition` describes it, for configs and reference pages. */
export interface TransformFactory<
  Schema extends z.ZodObject,
  Needs extends string,
  Gives extends string,
  Before extends string,
> {
  (args?: z.input<Schema>): Transform<Needs, Gives, Before>;
  readonly definition: TransformDefinition<Schema, Needs, Gives, Before>;
}

/** Any step's factory, as a catalogue holds it. */
export interface StepFactory {
  (args: never): AnyTransform;
  readonly definition: {
    readonly name: string;
    readonly summary?: string;
    readonly args?: z.ZodObject;
    readonly needs: readonly string[];
    readonly gives: readonly string[];
  };
}

export const NO_ARGUMENTS = z.strictObject({});

/** One definition gives the static types, the check of the arguments, and the check of the order of steps. */
export function defineTransform<
  const Needs extends string,
  const Gives extends string,
  const Before extends string = never,
  Schema extends z.ZodObject = typeof NO_ARGUMENTS,
>(definition: TransformDefinition<Schema, Needs, Gives, Before>): TransformFactory<Schema, Needs, Gives, Before> {
  const { name, needs, gives, before = [], apply } = definition;
  const create = (given?: z.input<Schema>): Transform<Needs, Gives, Before> => {
    const args = checkOptions(definition.args ?? NO_ARGUMENTS, given, `${name} argument`) as z.output<Schema>;
    const more = definition.declare?.(args) ?? {};
    return {
      name,
      needs: [...needs, ...((more.needs ?? []) as Needs[])],
      gives: [...gives, ...((more.gives ?? []) as Gives[])],
      before,
      removes: more.removes,
      apply: (example, rng) => apply(example, args, rng),
    };
  };
  return Object.assign(create, { definition });
}

/** An argument that is a function. In YAML, `{_target_: ./mine.mjs#name, _partial_: true}`. */
export function callable<Signature>(): z.ZodType<Signature, Signature> {
  return z.custom<Signature>((value) => typeof value === "function", "expected a function") as z.ZodType<
    Signature,
    Signature
  >;
}
