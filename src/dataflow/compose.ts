import { AtomloomError, faultOf, TransformError, UsageError } from "../core/errors.js";
import { Rng } from "../core/random.js";
import { type Example, isMarker, START, type Start, type Values } from "./example.js";
import type { AnyTransform, Transform } from "./transform.js";

/** `unknown` if a step may come next, else a type whose name says why not, for the compiler's message. */
type InOrder<Has, Needs, Before> = [Exclude<Needs, Has>] extends [never]
  ? [Extract<Before, Has>] extends [never]
    ? unknown
    : { mustComeBefore: Extract<Before, Has> }
  : { needsAnEarlierStepToGive: Exclude<Needs, Has> };

function checkOrder(input: readonly string[], steps: readonly AnyTransform[]): void {
  const certain = new Set(input);
  const giver = new Map<string, string>();
  for (const [at, { name, needs, gives, before, removes, mayGive = [] }] of steps.entries()) {
    const missing = needs.find((field) => !certain.has(field));
    const early = before.find((field) => giver.has(field));
    if (missing !== undefined) {
      const remover = steps.slice(0, at).find((step) => step.removes?.(missing));
      const later = steps.slice(at).find((step) => step.gives.includes(missing));
      let fix = "Add a step that gives it.";
      if (remover) fix = `Put it before ${remover.name}, which removes that.`;
      else if (later) fix = `Put ${later.name} before it.`;
      throw new UsageError({
        code: "pipeline/order",
        problem: `${name} needs ${missing}, which no earlier step gives`,
        fix,
      });
    }
    if (early !== undefined) {
      const problem = `${name} cannot come after ${giver.get(early)}, which gives ${early}`;
      throw new UsageError({ code: "pipeline/order", problem, fix: `Put it before ${giver.get(early)}.` });
    }
    for (const field of certain) if (removes?.(field)) certain.delete(field);
    for (const field of gives) certain.add(field);
    for (const field of [...gives, ...mayGive]) if (!giver.has(field)) giver.set(field, name);
  }
}

/** Set only within `timeSteps`. Steps are synchronous, so those that run meanwhile are the action's own. No step can read it. */
let clock: { readonly seconds: Record<string, number>; counted: number } | null = null;

/** Runs `action`, and adds each step's time to `seconds` by name. Routes and pipelines are left out, for the steps in them. */
export function timeSteps<Result>(seconds: Record<string, number>, action: () => Result): Result {
  const outer = clock;
  clock = { seconds, counted: 0 };
  try {
    return action();
  } finally {
    clock = outer;
  }
}

/** Runs one step, and names it in whatever it throws. */
export function applyStep(step: AnyTransform, example: object, rng: Rng): object {
  try {
    if (!clock || step.taken || step instanceof Compose) return step.apply(example as never, rng);
    const start = performance.now() - clock.counted;
    const result = step.apply(example as never, rng);
    // Less the steps that this one ran itself.
    const milliseconds = performance.now() - clock.counted - start;
    clock.counted += milliseconds;
    clock.seconds[step.name] = (clock.seconds[step.name] ?? 0) + milliseconds / 1000;
    return result;
  } catch (error) {
    if (error instanceof AtomloomError && error.fault.step !== undefined) throw error;
    throw new TransformError(faultOf(error, { step: step.name }), { cause: error });
  }
}

function traceStep(step: AnyTransform, example: object, rng: Rng): Iterable<{ name: string; example: Example }> {
  if (step instanceof Compose) return step.trace(example, rng);
  const branch = step.taken?.(example as never, new Rng(rng.key));
  if (branch) return traceStep(branch, example, rng.fork(branch.name));
  return [{ name: step.name, example: { ...example, ...applyStep(step, example, rng) } }];
}

/**
 * Steps in order. Each draws from a generator keyed by its name, and by how many steps of that name came before, so
 * adding a step leaves the others' draws alone. A wrong order is a compile error, and a `UsageError` when it is built.
 */
export class Compose<Input extends string, Gives extends string, Before extends string = never>
  implements Transform<Input, Gives, Before>
{
  readonly name = "Compose";
  readonly gives: readonly Gives[];
  readonly before: readonly Before[];
  readonly mayGive: readonly string[];
  readonly #labels: readonly string[];

  private constructor(
    readonly needs: readonly Input[],
    readonly steps: readonly AnyTransform[],
    labels?: readonly string[],
  ) {
    checkOrder(needs, steps);
    const stays = (field: string, at: number): boolean => !steps.slice(at + 1).some((step) => step.removes?.(field));
    this.gives = [...new Set(steps.flatMap((step, at) => step.gives.filter((field) => stays(field, at))))] as Gives[];
    this.before = [...new Set(steps.flatMap((step) => step.before))] as Before[];
    this.mayGive = steps.flatMap((step) => step.mayGive ?? []);
    this.#labels =
      labels ??
      steps.map(({ name }, at) => `${name} ${steps.slice(0, at).filter((step) => step.name === name).length}`);
  }

  /** An empty pipeline for the examples of `exampleFromEntry`. */
  static start(): Compose<Start, never> {
    return new Compose(START, []);
  }

  /** An empty pipeline for examples that have these names, as a branch of a route is. */
  static needing<const Input extends string>(...names: Input[]): Compose<Input, never> {
    return new Compose(names, []);
  }

  /** @internal Steps within another pipeline, which must give whatever they need and do not give each other. */
  static branch(steps: readonly AnyTransform[]): AnyTransform {
    const needs = steps.flatMap((step, at) =>
      step.needs.filter((name) => !steps.slice(0, at).some(({ gives }) => gives.includes(name))),
    );
    return new Compose([...new Set(needs)], steps);
  }

  /** For steps that are only known at run time. */
  static of(steps: readonly AnyTransform[]): Compose<Start, never> {
    return new Compose(START, steps);
  }

  add<StepNeeds extends string, StepGives extends string, StepBefore extends string>(
    step: Transform<StepNeeds, StepGives, StepBefore> & InOrder<Input | Gives, NoInfer<StepNeeds>, NoInfer<StepBefore>>,
  ): Compose<Input, Gives | StepGives, Before | StepBefore> {
    return new Compose(this.needs, [...this.steps, step]);
  }

  readonly removes = (field: string): boolean => this.steps.some((step) => step.removes?.(field));

  /** The steps from `start` up to `end`, which draw as they do in the whole. The input is the result of those before. */
  slice(start: number, end?: number): Compose<string, string> {
    const { needs, gives, removes } = new Compose(this.needs, this.steps.slice(0, start));
    return new Compose(
      [...needs.filter((field) => !removes(field)), ...gives],
      this.steps.slice(start, end),
      this.#labels.slice(start, end),
    );
  }

  /** Runs the steps one by one, those of inner pipelines too, and yields the example after each. */
  *trace(input: Example<Input>, rng: Rng): Generator<{ name: string; example: Example }> {
    let example: object = input;
    for (const [at, step] of this.steps.entries()) {
      const results = traceStep(step, example, rng.fork(this.#labels[at]));
      for (const result of results) {
        example = result.example;
        yield result;
      }
    }
  }

  /** The example with everything that the steps added. */
  readonly apply = (input: Example<Input>, rng: Rng): Example<Input | Gives> & Values<Gives> => {
    const missing = this.needs.find(
      (name) => !isMarker(name) && (input as Record<string, unknown>)[name] === undefined,
    );
    if (missing !== undefined || !(rng instanceof Rng)) {
      const problem = missing === undefined ? "a pipeline needs a generator" : `the example has no ${missing}`;
      throw new UsageError({
        code: "pipeline/input",
        problem,
        fix: "Call apply(exampleFromEntry(entry), Rng.fromSeed(0)).",
      });
    }
    const example: object = { ...input };
    for (const [at, step] of this.steps.entries())
      Object.assign(example, applyStep(step, example, rng.fork(this.#labels[at])));
    return example as Example<Input | Gives> & Values<Gives>;
  };
}
