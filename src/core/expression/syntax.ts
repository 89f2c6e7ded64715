// The expression language of atom queries and table filters: a small part of Python's. It is parsed here, never run.

import { UsageError } from "../errors.js";
import { howToRaise, LIMITS } from "../limits.js";

export type Literal = string | number | boolean | null;
export type Comparison = "<" | "<=" | ">" | ">=" | "==" | "!=" | "in" | "not in";

export type Expression =
  | { readonly kind: "literal"; readonly value: Literal }
  | { readonly kind: "list"; readonly items: readonly Literal[] }
  | { readonly kind: "name"; readonly name: string }
  | { readonly kind: "not"; readonly operand: Expression }
  | { readonly kind: "and" | "or"; readonly operands: readonly Expression[] }
  | { readonly kind: "compare"; readonly operators: readonly Comparison[]; readonly operands: readonly Expression[] }
  | Call;

/** `f(a)`, or with a target `x.str.contains(a)`, whose name is `str.contains`. */
export interface Call {
  readonly kind: "call";
  readonly name: string;
  readonly target?: Expression;
  readonly args: readonly Expression[];
  readonly named: ReadonlyMap<string, Expression>;
}

/** In Python `&` and `|` bind tighter than comparisons. In pandas' filters they are `and` and `or`. */
export type Dialect = "python" | "pandas";

const TOKEN =
  /\s*(?:(?<text>[rR]?(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"))|(?<number>(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|(?<name>[\p{L}_][\p{L}\d_]*|`[^`]*`)|(?<mark>[<>=!]=|\S))/gsuy;
const CONSTANTS = new Map<string, Literal>([
  ["True", true],
  ["False", false],
  ["None", null],
  ["true", true],
  ["false", false],
]);
const COMPARISONS: readonly string[] = ["<", "<=", ">", ">=", "==", "!=", "in"];
const HINTS: readonly (readonly [RegExp, string])[] = [
  [/^=$/, "Compare with ==."],
  [/^[-+*/%]$/, "There is no arithmetic; compare a column with a number."],
  [/^['"`]$/, "Close the quotes."],
  [/^!$/, "Negate with not or ~."],
];

interface Token {
  readonly kind: string;
  readonly text: string;
  readonly offset: number;
}

export function expressionError(source: string, problem: string, fix: string): UsageError {
  const shown = source.length > 120 ? `${source.slice(0, 119)}…` : source;
  return new UsageError({ code: "expression/invalid", problem: `in ${JSON.stringify(shown)}, ${problem}`, fix });
}

/** Only quotes and a doubled backslash are escapes, so the backslashes of a regular expression reach it. */
function unquote(text: string): string {
  return /^[rR]/.test(text) ? text.slice(2, -1) : text.slice(1, -1).replace(/\\(['"\\])/g, "$1");
}

class Parser {
  readonly #tokens: Token[];
  #at = 0;
  #depth = 0;
  readonly #mostDepth = LIMITS.nesting;

  constructor(
    private readonly source: string,
    private readonly dialect: Dialect,
  ) {
    this.#tokens = Array.from(source.matchAll(TOKEN), ({ groups = {}, index, 0: whole }) => {
      const [kind, text] = Object.entries(groups).find(([, found]) => found !== undefined) ?? ["", ""];
      return { kind, text, offset: index + whole.length - text.length };
    });
  }

  #unexpected(): UsageError {
    const token = this.#tokens[this.#at];
    if (!token) return expressionError(this.source, "the end comes too soon", "Complete it, and close its brackets.");
    const fix =
      HINTS.find(([pattern]) => pattern.test(token.text))?.[1] ??
      "Write a condition such as resolution < 3 for a table, or atom_name == 'CA' for atoms.";
    return expressionError(this.source, `${token.text} at character ${token.offset + 1} is unexpected`, fix);
  }

  #peek(ahead = 0): string | undefined {
    return this.#tokens[this.#at + ahead]?.text;
  }

  #take(...texts: string[]): boolean {
    const isNext = texts.includes(this.#peek() ?? "");
    if (isNext) this.#at++;
    return isNext;
  }

  #descend(): void {
    this.#depth++;
    if (this.#depth <= this.#mostDepth) return;
    const fix = `Simplify it. ${howToRaise("nesting")}`;
    throw expressionError(this.source, `the nesting is over ${this.#mostDepth} deep`, fix);
  }

  #nested(parse: () => Expression): Expression {
    this.#descend();
    const result = parse();
    this.#depth--;
    return result;
  }

  #chain(kind: "and" | "or", marks: string[], operand: () => Expression): Expression {
    const operands = [operand()];
    while (this.#take(...marks)) operands.push(operand());
    return operands.length === 1 ? operands[0] : { kind, operands };
  }

  whole(): Expression {
    const expression = this.#or();
    if (this.#at < this.#tokens.length) throw this.#unexpected();
    return expression;
  }

  #or(): Expression {
    const loose = (mark: string): string[] => (this.dialect === "pandas" ? [mark] : []);
    return this.#nested(() =>
      this.#chain("or", ["or", ...loose("|")], () => this.#chain("and", ["and", ...loose("&")], () => this.#not())),
    );
  }

  #not(): Expression {
    return this.#take("not") ? { kind: "not", operand: this.#nested(() => this.#not()) } : this.#compare();
  }

  #compare(): Expression {
    const operand = (): Expression =>
      this.dialect === "pandas"
        ? this.#unary()
        : this.#chain("or", ["|"], () => this.#chain("and", ["&"], () => this.#unary()));
    const operands = [operand()];
    const operators: Comparison[] = [];
    for (;;) {
      const isNotIn = this.#peek() === "not" && this.#peek(1) === "in";
      if (!isNotIn && !COMPARISONS.includes(this.#peek() ?? "")) break;
      operators.push(isNotIn ? "not in" : (this.#peek() as Comparison));
      this.#at += isNotIn ? 2 : 1;
      operands.push(operand());
    }
    return operators.length === 0 ? operands[0] : { kind: "compare", operators, operands };
  }

  #unary(): Expression {
    if (this.#take("~")) return { kind: "not", operand: this.#nested(() => this.#unary()) };
    let expression = this.#atom();
    const depth = this.#depth;
    while (this.#peek() === ".") {
      // Each call holds the one before it.
      this.#descend();
      const path: string[] = [];
      while (this.#take(".")) {
        if (this.#tokens[this.#at]?.kind !== "name") throw this.#unexpected();
        path.push(this.#tokens[this.#at++].text);
      }
      if (!this.#take("(")) throw this.#unexpected();
      expression = this.#call(path.join("."), expression);
    }
    this.#depth = depth;
    return expression;
  }

  /** Items up to a closing mark, with or without a last comma. True if there was any comma. */
  #items(close: string, item: () => void): boolean {
    let hasComma = false;
    while (!this.#take(close)) {
      item();
      if (this.#take(",")) hasComma = true;
      else if (this.#peek() !== close) throw this.#unexpected();
    }
    return hasComma;
  }

  #call(name: string, target?: Expression): Call {
    const args: Expression[] = [];
    const named = new Map<string, Expression>();
    this.#items(")", () => {
      const key = this.#peek(1) === "=" ? this.#peek() : undefined;
      if (key === undefined) args.push(this.#or());
      else {
        this.#at += 2;
        named.set(key, this.#or());
      }
    });
    return { kind: "call", name, target, args, named };
  }

  #group(close: string): Expression {
    const items: Expression[] = [];
    const hasComma = this.#items(close, () => items.push(this.#or()));
    if (close === ")" && items.length === 1 && !hasComma) return items[0];
    const valueIn = (item: Expression): Literal => {
      if (item.kind === "literal") return item.value;
      throw expressionError(
        this.source,
        "a list holds something that is not a number or quoted text",
        "Put text in quotes.",
      );
    };
    return { kind: "list", items: items.map(valueIn) };
  }

  #atom(): Expression {
    if (this.#take("(")) return this.#group(")");
    if (this.#take("[")) return this.#group("]");
    const sign = this.#tokens[this.#at + 1]?.kind === "number" && this.#take("-") ? -1 : 1;
    const token = this.#tokens[this.#at];
    if (!token || token.kind === "mark" || ["and", "or", "not", "in"].includes(token.text)) throw this.#unexpected();
    this.#at++;
    if (token.kind === "text") return { kind: "literal", value: unquote(token.text) };
    if (token.kind === "number") return { kind: "literal", value: sign * Number(token.text.replaceAll("_", "")) };
    if (CONSTANTS.has(token.text)) return { kind: "literal", value: CONSTANTS.get(token.text) ?? null };
    return this.#take("(") ? this.#call(token.text) : { kind: "name", name: token.text.replace(/^`|`$/g, "") };
  }
}

export function parseExpression(source: string, dialect: Dialect): Expression {
  return new Parser(source, dialect).whole();
}

/** The columns that an expression reads. */
export function namesIn(expression: Expression): string[] {
  switch (expression.kind) {
    case "name":
      return [expression.name];
    case "not":
      return namesIn(expression.operand);
    case "call":
      return [
        ...(expression.target ? [expression.target] : []),
        ...expression.args,
        ...expression.named.values(),
      ].flatMap(namesIn);
    default:
      return "operands" in expression ? expression.operands.flatMap(namesIn) : [];
  }
}
