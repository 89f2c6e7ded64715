// Steps that choose among other steps. What a branch gives is not certain, so later steps see it as optional.
import { z } from "zod";
import { UsageError } from "../core/errors.js";
import type { Rng } from "../core/random.js";
import { checkOptions } from "../core/schema.js";
import { applyStep, Compose } from "./compose.js";
import type { Example } from "./example.js";
import { type AnyTransform, callable, type Transform } from "./transform.js";

type Route<Branch extends AnyTransform, Needs extends string = never> = Transform<
  Branch["needs"][number] | Needs,
  never,
  Branch["before"][number]
>;

function route<Branch extends AnyTransform, Needs extends string>(
  name: string,
  branches: readonly Branch[],
  needs: readonly Needs[],
  choose: (example: Example<Needs>, rng: Rng) => Branch | undefined,
): Route<Branch, Needs> {
  return {
    name,
    needs: [...new Set([...needs, ...branches.flatMap((branch) => branch.needs)])],
    gives: [],
    before: [...new Set(branches.flatMap((branch) => branch.before))],
    mayGive: branches.flatMap((branch) => [...branch.gives, ...(branch.mayGive ?? [])]),
    removes: (field) => branches.some((branch) => branch.removes?.(field)),
    apply: (example, rng) => {
      const branch = choose(example as Example<Needs>, rng);
      return branch ? applyStep(branch, example, rng.fork(branch.name)) : {};
    },
    branches,
    taken: (example, rng) => choose(example, rng),
  };
}

/** Whether chances sum to 1, or are all 0. */
export function areChances(probs: readonly number[]): boolean {
  const sum = probs.reduce((total, chance) => total + chance, 0);
  return probs.every((chance) => chance >= 0) && (sum === 0 || Math.abs(sum - 1) <= 1e-6);
}

/** Applies one of the transforms, drawn by `probs`. They sum to 1, or are all 0 for none. */
export function RandomRoute<const Branches extends readonly AnyTransform[]>(args: {
  transforms: Branches;
  probs: readonly number[];
}): Route<Branches[number]> {
  checkOptions(RandomRoute.definition.args, args, "RandomRoute argument");
  const { transforms, probs } = args;
  if (probs.length !== transforms.length || !areChances(probs)) {
    const problem = `RandomRoute has the chances [${probs.join(", ")}] for ${transforms.length} transforms`;
    throw new UsageError({ code: "option/invalid", problem, fix: "Give one for each, summing to 1." });
  }
  return route<Branches[number], never>("RandomRoute", transforms, [], (_, rng) =>
    probs.some((chance) => chance > 0) ? transforms[rng.weighted(probs)] : undefined,
  );
}

/** Applies the transform that the condition's value names. With no such entry it does nothing. */
export function ConditionalRoute<
  const Branches extends Readonly<Record<string, AnyTransform>>,
  const Needs extends string = never,
>(args: {
  condition_func: (example: Example<NoInfer<Needs>>) => string | number | boolean;
  transform_map: Branches;
  /** What the condition reads. */
  needs?: readonly Needs[];
}): Route<Branches[keyof Branches], Needs> {
  checkOptions(ConditionalRoute.definition.args, args, "ConditionalRoute argument");
  const branches = new Map(Object.entries(args.transform_map) as [string, Branches[keyof Branches]][]);
  return route("ConditionalRoute", [...branches.values()], args.needs ?? [], (example) =>
    branches.get(String(args.condition_func(example))),
  );
}

const aStep = z.custom<AnyTransform>(
  (value) => typeof (value as AnyTransform)?.apply === "function",
  "expected a transform",
);

export const stepList = z.array(aStep).min(1).describe("a list of transforms");

RandomRoute.definition = {
  name: "RandomRoute",
  summary: "Applies one of the transforms. The chances sum to 1, or are all 0 for none.",
  args: z.strictObject({ transforms: stepList, probs: z.array(z.number()).describe("a chance for each transform") }),
  needs: [],
  gives: [],
};

ConditionalRoute.definition = {
  name: "ConditionalRoute",
  summary: "Applies the transform that `condition_func(example)` names. With no such entry it does nothing.",
  args: z.strictObject({
    condition_func: callable(),
    transform_map: z.record(z.string(), aStep).describe("a transform for each value"),
    needs: z.array(z.string()).optional().describe("what the condition reads"),
  }),
  needs: [],
  gives: [],
};

/** The steps, or none. Either way it holds one place, so that the draws of later steps do not depend on it. */
export function onlyIf(condition: boolean, ...steps: AnyTransform[]): Transform<never, never, never> {
  return Compose.branch(condition ? steps : []) as Transform<never, never, never>;
}
