// A part of a resolved config. What is wrong with it is noted, not thrown, so that one pass finds every fault.
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { resolve } from "node:path";
import type { z } from "zod";
import { type Fault, faultOf } from "../core/errors.js";
import { optionFaults, suggest } from "../core/schema.js";
import { isTree, type Tree } from "../formats/yaml.js";
import { childOf, keysOf, type Path, type Place } from "./document.js";
import type { Environment } from "./environment.js";

export interface Findings {
  readonly faults: Fault[];
  /** What does not stop a run. */
  readonly notes: Fault[];
}

export interface Origin extends Findings {
  readonly variables: Environment;
  /** What the paths in the config were found to mean, by their text. */
  readonly located: Record<string, string>;
  /** The same from an earlier reading, which holds for this one too. */
  readonly knownPaths: Readonly<Record<string, string>>;
  /** Whether Python is reading the config, and so can run the Python steps that it names. */
  readonly hasPython: boolean;
  place(path: Path): Place;
  folderOf(path: Path): string;
}

/** Hydra's own keys. `_partial_` changes nothing: what a target lacks, such as the table for its weights, is always supplied. */
const SPECIAL = ["_target_", "_args_", "_partial_", "_recursive_", "_convert_"];
/** The packages whose classes go by the same names here, in whichever module a version keeps them. */
const PACKAGES = /^(?:(?:atomloom|atomworks|datahub|torch\.utils\.data)(?:\.\w+)*\.)?(\w+)$/;

/** The registered name that a `_target_` stands for. */
export function targetName(node: unknown): string | undefined {
  const target = childOf(node, "_target_");
  return typeof target === "string"
    ? (PACKAGES.exec(target.replace(/\.from_directory$/, ""))?.[1] ?? target)
    : undefined;
}

export class Section {
  constructor(
    readonly origin: Origin,
    readonly path: Path,
    readonly value: unknown,
  ) {}

  get isGiven(): boolean {
    return this.value !== undefined && this.value !== null;
  }

  child(key: string): Section {
    return new Section(this.origin, [...this.path, key], childOf(this.value, key));
  }

  children(): Section[] {
    return keysOf(this.value).map((key) => this.child(key));
  }

  with(value: unknown): Section {
    return new Section(this.origin, this.path, value);
  }

  /** A fault in another file, such as a table, is placed at the key that names that file. */
  #placed({ file, line, problem, ...rest }: Fault): Fault {
    const other = file === undefined ? "" : `${file}${line === undefined ? "" : `:${line}`}: `;
    return {
      ...rest,
      problem: other + problem,
      ...this.origin.place(this.path),
      key: this.path.join(".") || undefined,
    };
  }

  /** A key's later faults follow from its first, and are dropped. */
  fail(fault: Fault): undefined {
    const placed = this.#placed(fault);
    const isKnown = ({ key, code, problem }: Fault): boolean =>
      key === placed.key && (code !== placed.code || problem === placed.problem);
    if (!this.origin.faults.some(isKnown)) this.origin.faults.push(placed);
    return undefined;
  }

  note(fault: Fault): void {
    this.origin.notes.push(this.#placed(fault));
  }

  attempt<Value>(work: () => Value): Value | undefined {
    try {
      return work();
    } catch (error) {
      return this.fail(faultOf(error));
    }
  }

  attemptAsync<Value>(work: () => Promise<Value>): Promise<Value | undefined> {
    return work().catch((error: unknown) => this.fail(faultOf(error)));
  }

  /** Which of the `known` names its `_target_` is. `kind` says what they are. */
  target<Name extends string>(known: readonly Name[], kind: string): Name | undefined {
    const name = targetName(this.value);
    if (known.includes(name as Name)) return name as Name;
    const problem =
      name === undefined ? `a ${kind} needs a _target_` : `there is no ${kind} ${childOf(this.value, "_target_")}`;
    return this.child("_target_").fail({
      code: "config/unknown-target",
      problem,
      fix: suggest(name?.split(".").at(-1) ?? "", known),
    });
  }

  /** Without Hydra's keys, and with `_args_` under the names that they take by position. */
  named(names: readonly string[]): Section {
    if (!isTree(this.value)) return this;
    const listed = this.child("_args_");
    const positional: unknown[] = Array.isArray(listed.value) ? listed.value : [];
    const stated = Object.entries(this.value).filter(([key]) => !SPECIAL.includes(key));
    const repeated = stated.find(([key]) => names.slice(0, positional.length).includes(key));
    const refuse = (problem: string): void =>
      listed.fail({ code: "option/invalid", problem, fix: `The arguments are ${names.join(", ") || "none"}.` });
    if (listed.isGiven && !Array.isArray(listed.value)) refuse("_args_ must list the first arguments");
    else if (positional.length > names.length)
      refuse(`_args_ lists ${positional.length} arguments, and there are only ${names.length}`);
    else if (repeated) refuse(`${repeated[0]} is given both in _args_ and by name`);
    return this.with(
      Object.fromEntries([...positional.slice(0, names.length).map((value, at) => [names[at], value]), ...stated]),
    );
  }

  /** Its arguments, and itself with them all named. Faulty ones are left out, so that the rest can be checked further. */
  read<Schema extends z.ZodObject>(
    schema: Schema,
    owner: string,
  ): [args: z.output<Schema> | undefined, named: Section] {
    const named = this.named(Object.keys(schema.shape));
    const result = schema.safeParse(named.value ?? {}, { reportInput: true });
    if (result.success) return [result.data, named];
    const faults = optionFaults(schema, result.error, owner);
    for (const { path, fault } of faults) path.reduce((section: Section, key) => section.child(key), named).fail(fault);
    const sound: Tree = Object.fromEntries(
      keysOf(named.value).flatMap((key) =>
        faults.some(({ path }) => path[0] === key) ? [] : [[key, childOf(named.value, key)]],
      ),
    );
    return [schema.safeParse(sound).data, named];
  }

  /** The folder of the file that it was written in. Python's workers read the config again without that file, and find it by `name`. */
  folder(name: string): string {
    const { located, knownPaths, hasPython } = this.origin;
    const key = `the folder that lists ${name}`;
    const folder = Object.hasOwn(knownPaths, key) ? knownPaths[key] : resolve(this.origin.folderOf(this.path));
    if (hasPython) located[key] = folder;
    return folder;
  }

  /** As an absolute path: from the file that it was written in, or, if it is only there, from the working folder. */
  location(text = String(this.value)): string {
    const expanded = text.replace(/^~(?=\/|$)/, homedir());
    const places = [this.origin.folderOf(this.path), "."].map((folder) => resolve(folder, expanded));
    const { located, knownPaths } = this.origin;
    located[text] = Object.hasOwn(knownPaths, text) ? knownPaths[text] : (places.find(existsSync) ?? places[0]);
    return located[text];
  }

  /** As `location`, but a path that does not exist is a fault. */
  existing(text?: string): string | undefined {
    const path = this.location(text);
    return existsSync(path)
      ? path
      : this.fail({ code: "io/enoent", file: path, problem: "no such file or folder", fix: "Check the path." });
  }
}
