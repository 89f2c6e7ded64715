// A config's values before interpolation, and where each was written.
import { UsageError } from "../core/errors.js";
import { LIMITS, tooDeep } from "../core/limits.js";
import { isTree, type Tree } from "../formats/yaml.js";

export type Path = readonly string[];

/** Neither is known of a value from the command line. */
export interface Place {
  readonly file?: string;
  readonly line?: number;
}

/** OmegaConf's mark for a value that must be given later. */
export const MISSING = "???";

/** `a.b[0]` or `a.b.0`. */
export function pathOf(key: string): string[] {
  const path = key.split(/[.[\]]+/).filter((part) => part !== "");
  if (path.length > LIMITS.nesting) throw new UsageError(tooDeep(`the key ${key.slice(0, 40)}…`));
  return path;
}

export function childOf(node: unknown, key: string): unknown {
  if (Array.isArray(node)) return /^-?\d+$/.test(key) ? node.at(Number(key)) : undefined;
  return isTree(node) && Object.hasOwn(node, key) ? node[key] : undefined;
}

export function keysOf(node: unknown): string[] {
  return isTree(node) || Array.isArray(node) ? Object.keys(node) : [];
}

/** A copy of `node` with one place changed. `undefined` removes it. */
function updated(node: unknown, [key, ...rest]: Path, change: (old: unknown) => unknown): unknown {
  if (key === undefined) return change(node);
  const value = updated(childOf(node, key), rest, change);
  if (Array.isArray(node)) return node.toSpliced(Number(key), 1, ...(value === undefined ? [] : [value]));
  const entries = new Map(Object.entries(isTree(node) ? node : {})).set(key, value);
  return Object.fromEntries([...entries].filter(([, child]) => child !== undefined));
}

function merged(base: unknown, over: unknown): unknown {
  if (over === undefined || (over === MISSING && base !== undefined)) return base;
  if (!isTree(base) || !isTree(over)) return over;
  return Object.fromEntries(
    [...new Set([...keysOf(base), ...keysOf(over)])].map((key) => [
      key,
      merged(childOf(base, key), childOf(over, key)),
    ]),
  );
}

export class ConfigDocument {
  tree: Tree = {};
  readonly #places = new Map<string, Place>();

  at(path: Path): unknown {
    return path.reduce<unknown>(childOf, this.tree);
  }

  /** Of the key itself, or else of the nearest above it. */
  place(path: Path): Place {
    return this.#places.get(JSON.stringify(path)) ?? (path.length === 0 ? {} : this.place(path.slice(0, -1)));
  }

  mark(path: Path, place: Place): void {
    this.#places.set(JSON.stringify(path), place);
  }

  /** Maps merge, and anything else replaces. What is new is marked as the command line's. */
  merge(path: Path, value: unknown): void {
    const mostDepth = LIMITS.nesting;
    const forget = (nodePath: Path, node: unknown): void => {
      if (node === undefined) return;
      if (nodePath.length > mostDepth) throw new UsageError(tooDeep(`the key ${nodePath.slice(0, 8).join(".")}…`));
      if (!isTree(node) || !isTree(this.at(nodePath))) this.mark(nodePath, {});
      for (const key of keysOf(node)) forget([...nodePath, key], childOf(node, key));
    };
    forget(path, value);
    this.tree = updated(this.tree, path, (old) => merged(old, value)) as Tree;
  }

  remove(path: Path): void {
    this.tree = updated(this.tree, path, () => undefined) as Tree;
  }
}
