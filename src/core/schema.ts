import type { z } from "zod";
import { type Fault, UsageError } from "./errors.js";

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const next = [i];
    for (let j = 1; j <= b.length; j++) {
      next[j] = Math.min(row[j] + 1, next[j - 1] + 1, row[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
    }
    row = next;
  }
  return row[b.length];
}

/** The known name that `name` misspells by at most `slips` edits, if any. */
export function nearMiss(name: string, known: readonly string[], slips = 2): string | undefined {
  const distances = known.map((candidate) => editDistance(name.toLowerCase(), candidate.toLowerCase()));
  const least = Math.min(...distances);
  return least <= slips ? known[distances.indexOf(least)] : undefined;
}

/** A remedy for an unknown name: the near miss if there is one, else the choices. */
export function suggest(name: string, known: readonly string[]): string {
  const near = nearMiss(name, known, Math.max(2, name.length / 3));
  if (near !== undefined) return `Did you mean ${near}?`;
  return known.length > 0 ? `The choices are ${known.join(", ")}.` : "It takes none.";
}

/** What is wrong with options, each fault with the keys that lead to it. `owner` names them, as in "parse option". */
export function optionFaults(
  schema: z.ZodObject,
  { issues }: z.ZodError,
  owner: string,
): { path: string[]; fault: Fault }[] {
  return issues.flatMap((issue) => {
    const path = issue.path.map(String);
    if (issue.code === "unrecognized_keys" && path.length === 0) {
      const known = Object.keys(schema.shape);
      return issue.keys.map((key) => ({
        path: [key],
        fault: { code: "option/unknown", problem: `there is no ${owner} ${key}`, fix: suggest(key, known) },
      }));
    }
    const description = (schema.shape[path[0]] as z.ZodType | undefined)?.description;
    const reason = issue.message
      .replace(/^Invalid (input|option): /, "")
      .replace(/^[A-Z](?=[a-z])/, (first) => first.toLowerCase());
    const problem =
      path.length === 0
        ? `invalid ${owner}s: ${reason}`
        : `${owner} ${path.join(".")} cannot be ${JSON.stringify(issue.input) ?? "left out"}: ${reason}`;
    return [
      {
        path,
        fault: {
          code: "option/invalid",
          problem,
          fix: description ? `${path[0]}: ${description}.` : "Change the value.",
        },
      },
    ];
  });
}

/** Checks options that come from outside, and throws the first fault. */
export function checkOptions<Schema extends z.ZodObject>(
  schema: Schema,
  input: unknown,
  owner: string,
): z.output<Schema> {
  const result = schema.safeParse(input ?? {}, { reportInput: true });
  if (result.success) return result.data;
  throw new UsageError(optionFaults(schema, result.error, owner)[0].fault);
}
