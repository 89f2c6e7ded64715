import { ParseError } from "../core/errors.js";
import { LIMITS, tooDeep } from "../core/limits.js";
import { isTree } from "../formats/yaml.js";

const TOKEN = /\s*(?:(?:np\.\w+\()('[^']*'|[\d.]+)\)|('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|set\(\)|[\w.+-]+|\S))/gy;
const CONSTANTS = new Map<string, unknown>([
  ["None", null],
  ["null", null],
  ["nan", null],
  ["True", true],
  ["true", true],
  ["False", false],
  ["false", false],
  ["set()", []],
]);
const CLOSERS = new Map([
  ["[", "]"],
  ["(", ")"],
  ["{", "}"],
]);

/** A dict may have a key named toString, and then cannot be made text. */
function keyOf(item: unknown): string {
  if (Array.isArray(item)) return item.map(keyOf).join();
  return isTree(item) ? JSON.stringify(item) : String(item);
}

/** A table's cell that holds JSON or a Python literal. Tuples and sets become lists. Nothing is run. */
export function readLiteral(text: string): unknown {
  const tokens = Array.from(text.trim().matchAll(TOKEN), ([, wrapped, plain]) => wrapped ?? plain);
  let at = 0;
  const fail = (): ParseError =>
    new ParseError({
      code: "table/literal",
      problem: `${text.slice(0, 80)} is not a plain Python or JSON value`,
      fix: "Use only lists, tuples, sets, dicts, text and numbers.",
    });
  const mostDepth = LIMITS.nesting;
  const read = (depth: number): unknown => {
    const token = tokens[at] ?? "";
    at++;
    if (/^(['"]).*\1$/s.test(token)) return token.slice(1, -1).replace(/\\(.)/g, "$1");
    if (CONSTANTS.has(token)) return CONSTANTS.get(token);
    if (token !== "" && !Number.isNaN(Number(token))) return Number(token);
    if (!CLOSERS.has(token)) throw fail();
    if (depth > mostDepth) throw new ParseError(tooDeep(`the value ${text.slice(0, 40)}…`));
    const items: unknown[] = [];
    const pairs: [string, unknown][] = [];
    while (tokens[at] !== CLOSERS.get(token)) {
      const item = read(depth + 1);
      if (token === "{" && tokens[at] === ":") {
        at++;
        pairs.push([keyOf(item), read(depth + 1)]);
      } else items.push(item);
      if (tokens[at] === ",") at++;
      else if (tokens[at] !== CLOSERS.get(token)) throw fail();
    }
    at++;
    return token === "{" && items.length === 0 ? Object.fromEntries(pairs) : items;
  };
  const value = read(1);
  if (at < tokens.length) throw fail();
  return value;
}
