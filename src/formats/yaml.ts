import type * as Yaml from "yaml";
import { type Fault, UsageError } from "../core/errors.js";
import { lazyPackage } from "../core/lazy.js";
import { LIMITS, tooDeep } from "../core/limits.js";
import { checkExtent } from "./yaml-bounds.js";

const yaml = lazyPackage<typeof Yaml>("yaml");

export type Tree = Record<string, unknown>;

export function isTree(value: unknown): value is Tree {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

// Component codes such as 001, 1E5 and 0x5 look like numbers to YAML. Only the ordinary spellings are.
const NUMBER = /^[-+]?((0|[1-9]\d*)(\.\d*([eE][-+]?\d+)?|e[-+]?\d+)?|\.\d+|\.nan|\.inf)$/;

/** What pasting leaves on a line, and the package's messages do not name. */
const SLIPS: readonly (readonly [RegExp, string])[] = [
  [/\u00a0/, "The line has a no-break space; type a plain one."],
  [/^```/, "Remove the Markdown fence."],
];

/** YAML 1.2, with merge keys and Python's `None` for null. `file` names the text in messages. */
function parse(
  text: string,
  file: string,
  isFile: boolean,
): { document: Yaml.Document; lineCounter: Yaml.LineCounter; size: number } {
  const { Composer, Lexer, LineCounter, Parser, visit } = yaml();
  const lineCounter = new LineCounter();
  const fail = (fault: Fault, offset: number): UsageError =>
    new UsageError({ ...fault, file, line: isFile ? lineCounter.linePos(offset).line : undefined });
  const invalid = (message: string, offset: number): UsageError => {
    const line = source.split("\n", lineCounter.linePos(offset).line).at(-1) ?? "";
    const slip = SLIPS.find(([pattern]) => pattern.test(line))?.[1];
    const fix = slip ?? (isFile ? "Correct it." : "Quote the whole word if it holds spaces or brackets.");
    return fail({ code: "config/yaml", problem: `this is not valid YAML (${message})`, fix }, offset);
  };
  const source = text.replace(/\r\n?/g, "\n");
  // The package's later stages recurse, so depth is watched as the text is read.
  function* tokens(): Generator<Yaml.CST.Token> {
    const parser = new Parser(lineCounter.addNewLine);
    // Its stack also holds the document and a scalar.
    const most = LIMITS.nesting + 2;
    lineCounter.addNewLine(0);
    for (const lexeme of new Lexer().lex(source)) {
      yield* parser.next(lexeme);
      if (parser.stack.length > most) throw fail(tooDeep("the YAML"), parser.offset);
    }
    yield* parser.end();
  }
  const [document, second] = new Composer({ merge: true, logLevel: "error" }).compose(tokens(), true, source.length);
  const [error] = document.errors;
  if (error) throw invalid(error.message, error.pos[0]);
  if (second) throw invalid("a second document starts here", second.range[0]);
  const size = checkExtent(yaml(), document.contents, fail);
  visit(document, {
    Scalar: (_, node) => {
      if (typeof node.value === "number" && !NUMBER.test(node.source ?? "")) node.value = node.source;
      if (node.value === "None" && node.type === "PLAIN") node.value = null;
    },
  });
  return { document, lineCounter, size };
}

function toValue(document: Yaml.Document, file: string): unknown {
  try {
    // `checkExtent` has bounded the aliases.
    return document.toJS({ maxAliasCount: -1 });
  } catch (cause) {
    const problem = `this is not valid YAML (${(cause as Error).message})`;
    throw new UsageError({ code: "config/yaml", file, problem, fix: "Correct it." }, { cause });
  }
}

export function readYaml(text: string, file: string, isFile = true): unknown {
  return toValue(parse(text, file, isFile).document, file);
}

/** As OmegaConf reads a file, with `yes`, `off` and `1_000`; and the line of each key and list item. `NO` is a component. */
export function readConfigYaml(
  text: string,
  file: string,
): { value: unknown; lines: [path: string[], line: number][]; size: number } {
  const { isMap, isSeq, isScalar } = yaml();
  const { document, lineCounter, size } = parse(text, file, true);
  const lines: [string[], number][] = [];
  const walk = (node: unknown, path: string[], start: unknown): void => {
    lines.push([path, lineCounter.linePos((start as Yaml.Node | null)?.range?.[0] ?? 0).line]);
    if (isMap(node)) for (const { key, value } of node.items) walk(value, [...path, String(key)], key);
    else if (isSeq(node)) for (const [at, item] of node.items.entries()) walk(item, [...path, String(at)], item);
    else if (isScalar(node) && node.type === "PLAIN" && typeof node.value === "string") {
      if (/^([Yy]es|[Nn]o|[Oo]n|[Oo]ff)$/.test(node.value)) node.value = /^(yes|on)$/i.test(node.value);
      else if (/^[1-9]\d{0,2}(_\d{3})+$/.test(node.value)) node.value = Number(node.value.replaceAll("_", ""));
    }
  };
  walk(document.contents, [], document.contents);
  return { value: toValue(document, file), lines, size };
}

/** Nested maps merge; anything else in `over` replaces what `base` has. `undefined` changes nothing. */
export function mergeTrees(base: Tree, over: Tree): Tree {
  const merged = new Map(Object.entries(base));
  for (const [key, value] of Object.entries(over)) {
    const old = merged.get(key);
    if (value !== undefined) merged.set(key, isTree(old) && isTree(value) ? mergeTrees(old, value) : value);
  }
  return Object.fromEntries(merged);
}
