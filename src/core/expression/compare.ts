// Comparisons over whole columns. As in pandas, a null passes only != and `not in`.
import { compareText } from "../collections.js";
import { gather, type NumericColumn } from "../column.js";
import type { Comparison, Literal } from "./syntax.js";

/** A column. A null is NaN, or a null among a text column's values. Dates are milliseconds since 1970. */
export type Vector =
  | { readonly kind: "boolean" | "number" | "date"; readonly values: NumericColumn }
  | {
      readonly kind: "text";
      readonly codes: Readonly<Int32Array>;
      readonly values: readonly (string | null)[];
      /** A quicker way to the rows that are null. */
      readonly nulls?: () => Uint8Array;
    };

export type Value =
  | Vector
  | { readonly kind: "literal"; readonly value: Literal }
  | { readonly kind: "list"; readonly items: readonly Literal[] };

export type Fail = (problem: string, fix: string) => Error;

/** Whether each operator holds when the left side is below, equal to and above the right, and when either is null. */
const OUTCOMES: Readonly<Record<string, readonly number[]>> = {
  "<": [1, 0, 0, 0],
  "<=": [1, 1, 0, 0],
  ">": [0, 0, 1, 0],
  ">=": [0, 1, 1, 0],
  "==": [0, 1, 0, 0],
  "!=": [1, 0, 1, 1],
};
const MIRRORED: Readonly<Record<string, Comparison>> = { "<": ">", "<=": ">=", ">": "<", ">=": "<=" };

/** The places in a row of `OUTCOMES`. */
const BELOW = 0;
const EQUAL = 1;
const ABOVE = 2;
const NULL = 3;

function orderOf(a: number, b: number): number {
  if (a < b) return BELOW;
  if (a === b) return EQUAL;
  return a > b ? ABOVE : NULL;
}

const orderOfText = (a: string | null, b: string | null): number =>
  a === null || b === null ? NULL : EQUAL + compareText(a, b);

export function isVector(value: Value): value is Vector {
  return "values" in value;
}

/** Tests each distinct string once. */
export function testText(
  column: Vector & { kind: "text" },
  test: (value: string | null) => boolean | number,
): Uint8Array {
  return gather(
    Uint8Array.from(column.values, (value) => Number(test(value))),
    column.codes,
  );
}

/** Midnight, for a day alone; always UTC. NaN if the text is no date. */
function dateFrom(text: string): number {
  const [, year, month = "1", day = "1", time = "00:00"] =
    /^(\d{4})(?:-(\d\d?)(?:-(\d\d?)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)Z?)?)?)?$/.exec(text) ?? [];
  const date = new Date(`${year}-${month.padStart(2, "0")}-${day.padStart(2, "0")}T${time}Z`);
  return date.getUTCDate() === Number(day) ? date.getTime() : Number.NaN;
}

function asNumber(column: Vector, literal: Literal, fail: Fail): number {
  if (literal === null) return Number.NaN;
  if (column.kind === "date") {
    const date = typeof literal === "string" ? dateFrom(literal) : Number.NaN;
    if (Number.isNaN(date))
      throw fail(`dates are compared with ${JSON.stringify(literal)}`, "Write a date as '2022-01-31'.");
    return date;
  }
  if (typeof literal === "string")
    throw fail(`numbers are compared with the text '${literal}'`, "Leave the quotes out.");
  // 0.1 in a float32 column is not the double 0.1.
  return column.values instanceof Float32Array ? Math.fround(Number(literal)) : Number(literal);
}

/** Text sorts letter by letter, so 4/2/1998 would come after 2000-01-01, and 10 before 3. */
function refuseMisordered({ values }: Vector & { kind: "text" }, literal: Literal, fail: Fail): void {
  const isDate = (text: string): boolean => /^\d{4}-\d\d-\d\d/.test(text);
  const isNumber = (text: string): boolean => !Number.isNaN(Number(text));
  if (typeof literal === "string" && isDate(literal)) {
    const odd = values.find((value) => value && !isDate(value));
    if (odd)
      throw fail(`a date is compared with a column that holds '${odd}'`, "Write the column's dates as 2022-01-31.");
  } else if (typeof literal === "number") {
    const odd = values.find((value) => value && !isNumber(value));
    throw fail(
      `${literal} is compared with a column of text${odd ? `, which holds '${odd}'` : ""}`,
      "Make each of its cells a number, or empty.",
    );
  }
}

function asText(literal: Literal, fail: Fail): string | null {
  if (literal === null || typeof literal === "string") return literal;
  throw fail(`text is compared with ${literal}`, `Quote it, as '${literal}'.`);
}

function isAmong(column: Vector, items: readonly Literal[], fail: Fail): Uint8Array {
  if (column.kind === "text") {
    const texts = new Set(items.map((item) => asText(item, fail)));
    return testText(column, (value) => texts.has(value));
  }
  const numbers = new Set(items.map((item) => asNumber(column, item, fail)));
  const mask = new Uint8Array(column.values.length);
  for (let row = 0; row < mask.length; row++) mask[row] = Number(numbers.has(column.values[row]));
  return mask;
}

function compareNumbers(
  outcomes: readonly number[],
  left: NumericColumn,
  right: ArrayLike<number>,
  step: 0 | 1,
): Uint8Array {
  const mask = new Uint8Array(left.length);
  for (let row = 0; row < mask.length; row++) mask[row] = outcomes[orderOf(left[row], right[step * row])];
  return mask;
}

export function negate(mask: Readonly<Uint8Array>): Uint8Array {
  const flipped = new Uint8Array(mask.length);
  for (let row = 0; row < mask.length; row++) flipped[row] = mask[row] ^ 1;
  return flipped;
}

export function compare(operator: Comparison, left: Value, right: Value, fail: Fail): Uint8Array {
  const isMembership = operator === "in" || operator === "not in";
  if (!isVector(left)) {
    if (isVector(right) && !isMembership) return compare(MIRRORED[operator] ?? operator, right, left, fail);
    throw fail(
      `${operator} needs a column on its left`,
      isMembership ? "To search text, write column.str.contains('text')." : "Name a column, without quotes.",
    );
  }
  if (right.kind === "list" || isMembership) {
    if (isVector(right) || operator in MIRRORED) throw fail(`${operator} cannot take this`, "Write column in [a, b].");
    const mask = isAmong(left, right.kind === "list" ? right.items : [right.value], fail);
    return operator === "in" || operator === "==" ? mask : negate(mask);
  }
  const outcomes = OUTCOMES[operator];
  if (right.kind === "literal") {
    if (left.kind !== "text") return compareNumbers(outcomes, left.values, [asNumber(left, right.value, fail)], 0);
    if (operator in MIRRORED) refuseMisordered(left, right.value, fail);
    const text = asText(right.value, fail);
    return testText(left, (value) => outcomes[orderOfText(value, text)]);
  }
  if (left.kind !== "text" && right.kind !== "text") return compareNumbers(outcomes, left.values, right.values, 1);
  if (left.kind !== "text" || right.kind !== "text")
    throw fail("a column of text is compared with one of numbers", "Compare like with like.");
  return Uint8Array.from(
    left.codes,
    (code, row) => outcomes[orderOfText(left.values[code], right.values[right.codes[row]])],
  );
}
