import { z } from "zod";
import { TransformError } from "../../core/errors.js";
import type { Rng } from "../../core/random.js";
import { describeValue } from "../../dataflow/describe.js";
import { type WholeExample, withWarning } from "../../dataflow/example.js";
import { callable, defineTransform } from "../../dataflow/transform.js";
import { placeCopies } from "../../structure/assembly.js";
import { AtomArray } from "../../structure/atom-array.js";
import { ignored } from "../arguments.js";

const names = z.array(z.string()).default([]);
const oneKind = ignored("every failure is a TransformError");

function refused(problem: string): TransformError {
  return new TransformError({ code: "example/refused", problem, fix: "Leave the entry out, or change the step." });
}

function badReturn(wanted: string): TransformError {
  return new TransformError({
    code: "example/function",
    problem: `the function did not return ${wanted}`,
    fix: "Return the result; the input cannot be changed.",
  });
}

export const Identity = defineTransform({
  name: "Identity",
  summary: "Changes nothing.",
  needs: [],
  gives: [],
  apply: () => ({}),
});

export const ApplyFunction = defineTransform({
  name: "ApplyFunction",
  summary: "Calls `func(example, rng)`, which returns the values that it adds or replaces.",
  args: z.strictObject({
    func: callable<(example: WholeExample, rng: Rng) => object>(),
    needs: names.describe("what it reads, for the check of the order"),
    gives: names.describe("what it adds, if later steps need that"),
  }),
  needs: [],
  gives: [],
  declare: ({ needs, gives }) => ({ needs, gives }),
  apply: (example, { func }, rng) => {
    const result = func({ ...example } as WholeExample, rng);
    if (typeof result !== "object" || result === null) throw badReturn("an object");
    return result;
  },
});

export const ApplyFunctionToAtomArray = defineTransform({
  name: "ApplyFunctionToAtomArray",
  summary: "Calls `func(atoms, rng)`, which returns the new atoms.",
  args: z.strictObject({ func: callable<(atoms: AtomArray, rng: Rng) => AtomArray>() }),
  needs: ["atoms"],
  gives: ["atoms"],
  apply: ({ atoms }, { func }, rng) => {
    const result = func(atoms, rng);
    if (!(result instanceof AtomArray)) throw badReturn("an AtomArray");
    return { atoms: result };
  },
});

export const RaiseError = defineTransform({
  name: "RaiseError",
  summary: "Always fails.",
  args: z.strictObject({ error_type: oneKind, error_message: z.string().default("the pipeline refuses the example") }),
  needs: [],
  gives: [],
  apply: (_, { error_message }) => {
    throw refused(error_message);
  },
});

export const RaiseOnCondition = defineTransform({
  name: "RaiseOnCondition",
  summary: "Fails if `condition(example)` is true.",
  args: z.strictObject({
    condition: callable<(example: WholeExample) => boolean>(),
    error_message: z.string(),
    exception_to_raise: oneKind,
  }),
  needs: [],
  gives: [],
  apply: (example, { condition, error_message }) => {
    if (condition(example as WholeExample)) throw refused(error_message);
    return {};
  },
});

export const RaiseIfTooManyAtoms = defineTransform({
  name: "RaiseIfTooManyAtoms",
  summary: "Fails above `max_atoms`. An assembly is counted whole, without being expanded.",
  args: z.strictObject({ max_atoms: z.int().min(0) }),
  needs: ["atoms", "copies", "exampleId"],
  gives: [],
  apply: ({ atoms, copies, exampleId }, { max_atoms }) => {
    const starts = atoms.chainStarts;
    const count = copies
      ? placeCopies(atoms, copies).reduce((sum, { chain }) => sum + starts[chain + 1] - starts[chain], 0)
      : atoms.length;
    if (count > max_atoms) throw refused(`${exampleId} has ${count} atoms, and max_atoms is ${max_atoms}`);
    return {};
  },
});

export const LogData = defineTransform({
  name: "LogData",
  summary: "Lists the example's values among its warnings, which commands print and manifests keep.",
  args: z.strictObject({
    log_level: ignored("there is one level"),
    depth: z.int().min(0).nullable().default(1).describe("0 gives only the names"),
  }),
  needs: ["metadata"],
  gives: ["metadata"],
  apply: (example, { depth }) => {
    const lines = Object.entries(example).flatMap(([name, value]) =>
      value === undefined || name === "folder" ? [] : depth === 0 ? name : `${name}: ${describeValue(value)}`,
    );
    return { metadata: withWarning(example.metadata, `the example holds ${lines.join("; ")}`) };
  },
});
