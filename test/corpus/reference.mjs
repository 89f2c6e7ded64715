// Runs the cases of the smaller reference files, by the rules of reference/small-systems.md.
import { readFileSync } from "node:fs";
import { join } from "node:path";

export const shared = process.argv[2];
export const corpus = (path) => join(shared, "corpus", path);

/** A tensor as nested lists. */
export function nested({ shape, data }) {
  const cut = (values, [size, ...rest]) =>
    rest.length === 0
      ? values
      : Array.from({ length: size }, (_, at) =>
          cut(values.slice((at * values.length) / size, ((at + 1) * values.length) / size), rest),
        );
  return cut(Array.from(data, Number), shape);
}

export const maskRows = (mask) => nested(mask).map((row) => row.join(""));

function* differences(found, expected, tolerance, path) {
  if (typeof expected === "object" && expected !== null) {
    if (found === null || typeof found !== "object" || (Array.isArray(expected) && found.length !== expected.length))
      yield `${path}: ${found?.length ?? found} for ${expected.length ?? "an object"}`;
    else
      for (const [key, own] of Object.entries(expected)) {
        const period = tolerance.modulo?.[key] === "2pi" ? 2 * Math.PI : (tolerance.modulo?.[key] ?? tolerance.period);
        yield* differences(
          found[key],
          own,
          {
            ...tolerance,
            ...(tolerance.fields?.[key] && { abs: 0, rel: 0, ...tolerance.fields[key], isStated: true }),
            period,
          },
          `${path}.${key}`,
        );
      }
    return;
  }
  const { abs = 0, rel = 0, period, isStated } = tolerance;
  const isCount =
    !isStated &&
    /(count|index|indices|aatype|_numbers|_residues|shape|clashes|identities|substitutions|columns)(\.|$)/.test(path) &&
    Number.isInteger(expected);
  const apart = Math.abs(found - expected);
  const isNear =
    typeof expected === "number" &&
    typeof found === "number" &&
    !isCount &&
    (period ? Math.min(apart % period, period - (apart % period)) : apart) <= abs + rel * Math.abs(expected);
  if (found !== expected && !isNear) yield `${path}: ${found} for ${expected}`;
}

/** `compute` gives what a case expects. A case that expects an error must throw one of ours. */
export function checkCases(file, compute) {
  const { cases } = JSON.parse(readFileSync(join(shared, "reference", `${file}.json`), "utf8"));
  const failed = cases.filter((own) => {
    let found;
    try {
      found = compute(own.input, own.parameters ?? {}, own);
    } catch (error) {
      if (!own.expected.error) console.log(own.id, error);
      found = { error: error.fault !== undefined };
    }
    const wrong = [...differences(found, own.expected, own.tolerance, "")];
    if (wrong.length > 0) console.log(`${own.id}: ${wrong.length} values differ: ${wrong.slice(0, 4).join("; ")}`);
    return wrong.length > 0;
  });
  console.log(`${file}: ${cases.length - failed.length} of ${cases.length}`);
  if (failed.length > 0 || cases.length === 0) process.exitCode = 1;
}
