import type * as Yaml from "yaml";
import { UsageError } from "../core/errors.js";
import { lazyPackage } from "../core/lazy.js";

const yaml = lazyPackage<typeof Yaml>("yaml");

export type Tree = Record<string, unknown>;

export function isTree(value: unknown): value is Tree {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

// Component codes such as 001, 1E5 and 0x5 look like numbers to YAML. Only the ordinary spellings are.
const NUMBER = /^[-+]?((0|[1-9]\d*)(\.\d*([eE][-+]?\d+)?|e[-+]?\d+)?|\.\d+|\.nan|\.inf)$/;

/** YAML 1.2, with Python's `None` for null. `file` names the text in messages. */
export function readYaml(text: string, file: string, isFile = true): unknown {
  const { LineCounter, parseDocument, visit } = yaml();
  const lineCounter = new LineCounter();
  const document = parseDocument(text.replace(/\r\n?/g, "\n"), { lineCounter, prettyErrors: false });
  const [error] = document.errors;
  if (error) {
    const [line, fix] = isFile
      ? [lineCounter.linePos(error.pos[0]).line, "Correct it."]
      : [undefined, "Quote the whole word if it holds spaces or brackets."];
    throw new UsageError({
      code: "config/yaml",
      file,
      line,
      problem: `this is not valid YAML (${error.message})`,
      fix,
    });
  }
  visit(document, {
    Scalar: (_, node) => {
      if (typeof node.value === "number" && !NUMBER.test(node.source ?? "")) node.value = node.source;
      if (node.value === "None" && node.type === "PLAIN") node.value = null;
    },
  });
  return document.toJS();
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
