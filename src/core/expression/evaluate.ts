import { gather } from "../column.js";
import { suggest } from "../schema.js";
import { compare, type Fail, isVector, negate, testText, type Value, type Vector } from "./compare.js";
import { matchEach } from "./pattern.js";
import { type Call, type Expression, expressionError, type Literal } from "./syntax.js";

export type ExpressionFunction = (args: readonly Value[], fail: Fail) => Vector;

/** What an expression is evaluated over. */
export interface Scope {
  readonly length: number;
  /** For suggestions. */
  readonly names: readonly string[];
  column(name: string): Vector | undefined;
  readonly functions?: Readonly<Record<string, ExpressionFunction>>;
}

export const booleans = (values: Readonly<Uint8Array>): Vector => ({ kind: "boolean", values });

export function textArgument(value: Value | undefined, what: string, fail: Fail): string {
  if (value?.kind === "literal" && typeof value.value === "string") return value.value;
  throw fail(`${what} is not given as text`, "Put it in quotes.");
}

function isNull(column: Vector): Uint8Array {
  return column.kind === "text"
    ? (column.nulls?.() ?? testText(column, (value) => value === null))
    : Uint8Array.from(column.values, (value) => Number(Number.isNaN(value)));
}

type Method = (
  column: Vector,
  args: readonly Value[],
  option: (name: string) => Literal | undefined,
  fail: Fail,
) => Uint8Array;

/** `testEach` gives 1 for each of the column's distinct texts that passes. */
function textMethod(
  testEach: (
    sought: string,
    texts: readonly (string | null)[],
    option: Parameters<Method>[2],
    fail: Fail,
  ) => Uint8Array,
): Method {
  return (column, [argument], option, fail) => {
    if (column.kind !== "text")
      throw fail("a str method is used on a column that is not text", "Compare it with a number.");
    const passes = testEach(textArgument(argument, "what to look for", fail), column.values, option, fail);
    if (option("na") === true) for (const [at, text] of column.values.entries()) if (text === null) passes[at] = 1;
    return gather(passes, column.codes);
  };
}

const affix = (method: "startsWith" | "endsWith"): Method =>
  textMethod((sought, texts) => Uint8Array.from(texts, (text) => Number(text?.[method](sought) ?? false)));

/** Python's, which JavaScript would read as letters. */
const ANCHORS: Readonly<Record<string, string>> = { "\\A": "^", "\\Z": "$" };

const search = (before: string, after: string): Method =>
  textMethod((pattern, texts, option, fail) => {
    const source =
      option("regex") === false
        ? pattern.replace(/[^\w\s]/g, "\\$&")
        : pattern
            .replace(/\\./g, (escaped) => ANCHORS[escaped] ?? escaped)
            .replaceAll("(?P<", "(?<")
            .replace(/^\(\?i\)/, "");
    const flags = option("case") === false || pattern.startsWith("(?i)") ? "i" : "";
    return matchEach({ source: `${before}(?:${source})${after}`, flags, shown: pattern }, texts, fail);
  });

const METHODS: Readonly<Record<string, Method>> = {
  isnull: isNull,
  isna: isNull,
  notnull: (column) => negate(isNull(column)),
  notna: (column) => negate(isNull(column)),
  isin: (column, [list = { kind: "list", items: [] }], _, fail) => compare("in", column, list, fail),
  "str.contains": search("", ""),
  "str.match": search("^", ""),
  "str.fullmatch": search("^", "$"),
  "str.startswith": affix("startsWith"),
  "str.endswith": affix("endsWith"),
};

class Evaluator {
  readonly fail: Fail;

  constructor(
    source: string,
    private readonly scope: Scope,
  ) {
    this.fail = (problem, fix) => expressionError(source, problem, fix);
  }

  mask(expression: Expression): Readonly<Uint8Array> {
    const value = this.value(expression);
    if (value.kind === "literal" && typeof value.value === "boolean")
      return new Uint8Array(this.scope.length).fill(Number(value.value));
    if (value.kind === "boolean")
      return value.values instanceof Uint8Array ? value.values : Uint8Array.from(value.values);
    const what = expression.kind === "name" ? expression.name : "a value";
    throw this.fail(
      `${what} is used as a condition, but it is not true or false`,
      "Compare it with something. Around & and |, put each comparison in brackets.",
    );
  }

  #join(kind: "and" | "or", [first, ...rest]: readonly Readonly<Uint8Array>[]): Vector {
    const result = first.slice();
    for (const mask of rest)
      for (let row = 0; row < result.length; row++)
        result[row] = kind === "and" ? result[row] & mask[row] : result[row] | mask[row];
    return booleans(result);
  }

  #call({ name, target, args, named }: Call): Vector {
    const known = target ? METHODS : (this.scope.functions ?? {});
    if (!Object.hasOwn(known, name))
      throw this.fail(`there is no ${target ? "method" : "function"} ${name}`, suggest(name, Object.keys(known)));
    const options = target && name.startsWith("str.") ? ["regex", "case", "na"] : [];
    for (const key of named.keys())
      if (!options.includes(key)) throw this.fail(`${name} has no argument ${key}`, suggest(key, options));
    const values = args.map((argument) => this.value(argument));
    if (!target) return (known[name] as ExpressionFunction)(values, this.fail);
    const column = this.value(target);
    if (!isVector(column))
      throw this.fail(`${name} is used on something that is not a column`, "Name a column, without quotes.");
    const mostArguments = /^(is|not)n/.test(name) ? 0 : 1;
    if (values.length > mostArguments)
      throw this.fail(`${name} is given too many arguments`, "Give options by name, as in case=False.");
    const option = (key: string): Literal | undefined => {
      const given = named.get(key);
      return given?.kind === "literal" ? given.value : undefined;
    };
    return booleans(METHODS[name](column, values, option, this.fail));
  }

  value(expression: Expression): Value {
    switch (expression.kind) {
      case "literal":
      case "list":
        return expression;
      case "name": {
        const column = this.scope.column(expression.name);
        if (column) return column;
        throw this.fail(`there is no column ${expression.name}`, suggest(expression.name, this.scope.names));
      }
      case "not":
        return booleans(negate(this.mask(expression.operand)));
      case "compare": {
        const values = expression.operands.map((operand) => this.value(operand));
        return this.#join(
          "and",
          expression.operators.map((operator, at) => compare(operator, values[at], values[at + 1], this.fail)),
        );
      }
      case "call":
        return this.#call(expression);
      default:
        return this.#join(
          expression.kind,
          expression.operands.map((operand) => this.mask(operand)),
        );
    }
  }
}

/** The rows for which the expression holds. `source` is its text, for messages. */
export function evaluateMask(expression: Expression, source: string, scope: Scope): Uint8Array {
  return new Evaluator(source, scope).mask(expression).slice();
}
