// OmegaConf's `${…}`. Only the resolvers below exist, and none runs code.

import { dirname } from "node:path";
import { type Fault, faultOf, UsageError } from "../core/errors.js";
import { LIMITS, tooDeep } from "../core/limits.js";
import { nearMiss, suggest } from "../core/schema.js";
import { AF3_EXCLUDED_LIGANDS_REGEX } from "../datasets/table.js";
import { isTree, readYaml } from "../formats/yaml.js";
import { collectionExtent, type Extent, scalarExtent, tooManyValues } from "../formats/yaml-bounds.js";
import { type ConfigDocument, childOf, keysOf, MISSING, type Path, pathOf } from "./document.js";
import type { Environment } from "./environment.js";

const REGEX_KEY = "af3_excluded_ligands_regex";
const RESOLVERS = ["oc.env", "oc.select", "oc.decode", "resolve_import"];

const fail = (problem: string, fix: string): UsageError =>
  new UsageError({ code: "config/interpolation", problem, fix });

/** The first of `stops` that is outside quotes and brackets, or −1. */
function findOutside(text: string, from: number, stops: string): number {
  for (let at = from, depth = 0; at < text.length; at++) {
    if (depth === 0 && stops.includes(text[at])) return at;
    if (text[at] === "\\") at++;
    else if ("{[".includes(text[at])) depth++;
    else if ("}]".includes(text[at])) depth--;
    else if (`'"`.includes(text[at]) && text.includes(text[at], at + 1)) at = text.indexOf(text[at], at + 1);
  }
  return -1;
}

function splitArguments(text: string): string[] {
  const all: string[] = [];
  for (let from = 0; ; ) {
    const comma = findOutside(text, from, ",");
    all.push(text.slice(from, comma < 0 ? undefined : comma).trim());
    if (comma < 0) return all;
    from = comma + 1;
  }
}

/** As Python prints it. */
function spell(value: unknown): string {
  if (typeof value === "object" && value !== null)
    throw fail("a map or a list cannot be part of a text", "Name one of its values.");
  if (typeof value === "boolean") return value ? "True" : "False";
  return value === null ? "None" : String(value);
}

export class Interpolator {
  /** The top-level keys that some value refers to. */
  readonly referenced = new Set<string>();
  readonly #values = new Map<string, unknown>();
  readonly #active = new Set<string>();
  /** For a value that starts with an interpolation, the key that this names; null for the environment. */
  readonly #sources = new Map<string, Path | null>();
  readonly #extents = new WeakMap<object, Extent>();
  readonly #mostDepth = LIMITS.nesting;
  /** Interpolations, and the maps and lists that they name, that are being resolved. */
  #depth = 0;
  /** How many more values interpolations may give. */
  #room = LIMITS.configValues;

  constructor(
    private readonly document: ConfigDocument,
    private readonly variables: Environment,
  ) {}

  /** The whole tree. A value that cannot be resolved is left out and reported. */
  resolve(report: (path: Path, fault: Fault) => void, path: Path = []): unknown {
    const node = this.document.at(path);
    const child = (key: string): unknown =>
      this.#depth === 0
        ? this.resolve(report, [...path, key])
        : this.#deeper(() => this.resolve(report, [...path, key]));
    if (Array.isArray(node)) return keysOf(node).map(child);
    if (isTree(node)) return Object.fromEntries(keysOf(node).map((key) => [key, child(key)]));
    try {
      return this.#value(path);
    } catch (error) {
      report(path, faultOf(error));
      return undefined;
    }
  }

  /** The folder that a relative path at this key starts from: that of the file where it was written, if there is one. */
  folderOf(path: Path): string {
    for (let end = path.length; end > 0; end--) {
      const source = this.#sources.get(JSON.stringify(path.slice(0, end)));
      if (source !== undefined) return source === null ? "." : this.folderOf([...source, ...path.slice(end)]);
    }
    return dirname(this.document.place(path).file ?? ".");
  }

  #deeper(work: () => unknown): unknown {
    if (this.#depth >= this.#mostDepth) throw new UsageError(tooDeep("the interpolation"));
    this.#depth++;
    try {
      return work();
    } finally {
      this.#depth--;
    }
  }

  #extentOf(value: unknown): Extent {
    if (typeof value !== "object" || value === null) return scalarExtent(value);
    const extent =
      this.#extents.get(value) ?? collectionExtent(Object.values(value).map((item) => this.#extentOf(item)));
    this.#extents.set(value, extent);
    return extent;
  }

  /** What an interpolation gives is shared here, but is written out by those who read it, so it counts in full. */
  #counted(value: unknown): unknown {
    const { size, depth } = this.#extentOf(value);
    if (depth > this.#mostDepth) throw new UsageError(tooDeep("the interpolated value"));
    if (size > this.#room) throw new UsageError(tooManyValues("the interpolations"));
    this.#room -= size;
    return value;
  }

  #value(path: Path): unknown {
    const node = this.document.at(path);
    const id = JSON.stringify(path);
    if (node === MISSING)
      throw fail(`${path.join(".")} is ??? and must be given`, `Add ${path.join(".")}=… to the command.`);
    if (this.#values.has(id)) return this.#values.get(id);
    if (this.#active.has(id))
      throw fail(`${path.join(".")} refers to itself`, "Give one of the keys in that circle a plain value.");
    this.#active.add(id);
    try {
      const rethrow = (_: Path, fault: Fault): never => {
        throw new UsageError(fault);
      };
      let value = node;
      if (typeof node === "string") value = this.#text(node, path, id);
      else if (keysOf(node).length > 0) value = this.resolve(rethrow, path);
      this.#values.set(id, value);
      return value;
    } finally {
      this.#active.delete(id);
    }
  }

  /** A text that is one interpolation keeps that value's type. */
  #text(text: string, path: Path, id?: string): unknown {
    let done = "";
    let from = 0;
    for (let at = text.indexOf("${"); at >= 0; at = text.indexOf("${", from)) {
      let slashes = 0;
      while (at - slashes > from && text[at - slashes - 1] === "\\") slashes++;
      // Two backslashes stand for one, and an odd one escapes the interpolation.
      done += text.slice(from, at - slashes) + "\\".repeat(Math.floor(slashes / 2));
      from = at + 2;
      if (slashes % 2 === 1) {
        done += "${";
        continue;
      }
      const end = findOutside(text, from, "}");
      if (end < 0) throw fail("an interpolation is not closed", "Add its }, or put a backslash before the $.");
      const inner = text.slice(from, end).trim();
      const value = this.#counted(this.#deeper(() => this.#inner(inner, path, at === 0 ? id : undefined)));
      if (at === 0 && end === text.length - 1) return value;
      done += spell(value);
      from = end + 1;
    }
    return done + text.slice(from);
  }

  #inner(inner: string, path: Path, id?: string): unknown {
    const [, name, rest] = /^([\w.]+)\s*:(.*)$/s.exec(inner) ?? [];
    if (name === undefined) return this.#lookUp(spell(this.#text(inner, path)), path, id);
    const [first, ...others] = splitArguments(rest);
    const argument = (text: string): unknown => {
      const quoted = /^(['"])(.*)\1$/s.exec(text);
      if (quoted) return spell(this.#text(quoted[2], path));
      return /^(null|true|false|[-+]?[\d.]+|\[.*\])$/i.test(text)
        ? readYaml(text, text, false)
        : this.#text(text, path);
    };
    const key = argument(first);
    if (name === "oc.decode") return key === null ? null : readYaml(spell(key), spell(key), false);
    if (name === "oc.select") return this.#lookUp(spell(key), path, id, () => argument(others[0] ?? "null"));
    if (name === "resolve_import" && others.join().toLowerCase() === REGEX_KEY) return AF3_EXCLUDED_LIGANDS_REGEX;
    if (name !== "oc.env")
      throw fail(
        `there is no resolver for \${${inner}}`,
        name === "resolve_import"
          ? "Only AF3_EXCLUDED_LIGANDS_REGEX is known; write other values out."
          : suggest(name, RESOLVERS),
      );
    const value = Object.hasOwn(this.variables, spell(key)) ? this.variables[spell(key)] : undefined;
    if (value !== undefined && id) this.#sources.set(id, null);
    if (value === undefined && others.length === 0)
      throw fail(`the variable ${key} is not set`, `Set it, put it in .env, or give a default: \${oc.env:${key},…}.`);
    const found = value ?? argument(others[0]);
    return found === null ? null : spell(found);
  }

  #lookUp(key: string, from: Path, id?: string, fallback?: () => unknown): unknown {
    const dots = /^\.*/.exec(key)?.[0].length ?? 0;
    const path = [...(dots > 0 ? from.slice(0, -dots) : []), ...pathOf(key)];
    this.referenced.add(path[0]);
    // The way there may lead through another interpolation.
    const written = path.findIndex((_, at) => this.document.at(path.slice(0, at + 1)) === undefined);
    const known = written < 0 ? path : path.slice(0, written);
    const isOpen = written < 0 || typeof this.document.at(known) === "string";
    const value = isOpen ? path.slice(known.length).reduce(childOf, this.#value(known)) : undefined;
    if (value !== undefined && id) this.#sources.set(id, path);
    if (value !== undefined) return value;
    if (fallback) return fallback();
    if (key === REGEX_KEY) return AF3_EXCLUDED_LIGANDS_REGEX;
    const near = nearMiss(path[known.length] ?? "", keysOf(this.document.at(known)));
    throw new UsageError({
      code: "config/undefined-key",
      problem: `\${${key}} is not defined`,
      fix: near
        ? `Did you mean ${[...known, near].join(".")}?`
        : `Define it, or add +${path.join(".")}=… to the command.`,
    });
  }
}
