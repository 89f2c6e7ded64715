// Hydra's defaults lists: a config made of other files, some chosen from groups.

import { existsSync, readdirSync, statSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import { type Fault, faultOf } from "../core/errors.js";
import { LIMITS, limitFault, tooDeep } from "../core/limits.js";
import { suggest } from "../core/schema.js";
import { readText } from "../formats/bytes.js";
import { isTree, readConfigYaml } from "../formats/yaml.js";
import { tooManyValues } from "../formats/yaml-bounds.js";
import { ConfigDocument, type Path, type Place, pathOf } from "./document.js";

/** A group's option, by `group` or `group@package`; null leaves the group out. */
export type Choices = Map<string, unknown>;

interface Layer {
  readonly file: string;
  readonly target: Path;
  readonly body: unknown;
  readonly lines: readonly (readonly [Path, number])[];
}

/** Where a file sits: its folder below the root, and the key that its contents go under. */
interface Scope {
  readonly group: string;
  readonly target: Path;
  /** The files that led to it. */
  readonly trail: readonly string[];
}

function packageOf(name: string, base: Path, group: string): Path {
  const parts = pathOf(name)
    .filter((part) => part !== "_here_")
    .flatMap((part) => (part === "_group_" ? group.split("/") : [part]));
  return parts.includes("_global_") ? parts.slice(parts.lastIndexOf("_global_") + 1) : [...base, ...parts];
}

export function isGroup(root: string, key: string): boolean {
  return !key.includes(".") && optionsIn(join(root, key.split("@")[0])).length > 0;
}

function optionsIn(folder: string): string[] {
  return existsSync(folder) && statSync(folder).isDirectory()
    ? readdirSync(folder).flatMap((name) => /^(.+)\.ya?ml$/.exec(name)?.[1] ?? [])
    : [];
}

/** A `defaults` that is no list stands as one faulty entry, so that it is refused with its line. */
function listedDefaults(defaults: unknown): unknown[] {
  if (Array.isArray(defaults)) return defaults;
  return defaults === undefined || defaults === null ? [] : [[]];
}

class Composer {
  /** The keys of `choices` that some list had. */
  readonly used = new Set<string>();
  /** Files and values so far. A file counts each time that it is named. */
  #files = 0;
  #values = 0;
  /** A limit has been met, and no more is read. */
  #isStopped = false;

  constructor(
    private readonly root: string,
    private readonly choices: Choices,
    private readonly faults: Fault[],
  ) {}

  /** `isPlaced` if the list that named the file also gave its package, which beats its own `# @package` line. */
  load(file: string, scope: Scope, isPlaced: boolean): Layer[] {
    const text = readText(file);
    const { value, lines, size } = readConfigYaml(text, file);
    this.#values += size;
    if (value !== null && !isTree(value)) {
      this.faults.push({
        code: "config/not-config",
        file,
        problem: "this is not a YAML map of settings",
        fix: "Start from a copy of configs/af3.yaml.",
      });
      return [];
    }
    const header = /^(?:[ \t]*(?:#.*)?[\r\n])*?[ \t]*#\s*@package[ \t]+(\S+)/.exec(text)?.[1];
    const inner = {
      group: scope.group,
      target: header && !isPlaced ? packageOf(header, [], scope.group) : scope.target,
      trail: [...scope.trail, file],
    };
    const { defaults, ...body } = value ?? {};
    const self: Layer = { file, target: inner.target, body, lines };
    const listed = listedDefaults(defaults);
    const entries = listed.includes("_self_") ? listed : [...listed, "_self_"];
    // Last to first, so that an `override` is known before the entry that it replaces.
    const layers = [...entries.entries()].reverse().map(([at, entry]) => {
      const line = lines.findLast(([path]) => path.join() === `defaults,${at}` || path.join() === "defaults")?.[1];
      return entry === "_self_" ? [self] : this.entry(entry, inner, { file, line });
    });
    return layers.reverse().flat();
  }

  /** Whether one more file may be read below `scope`. The first refusal is reported. */
  #admits({ trail }: Scope, place: Place): boolean {
    if (this.#isStopped) return false;
    this.#files++;
    let fault: Fault;
    if (trail.length > LIMITS.nesting) fault = tooDeep("the defaults list");
    else if (this.#values > LIMITS.configValues) fault = tooManyValues("the defaults lists");
    else if (this.#files > LIMITS.configFiles)
      fault = limitFault("configFiles", `the defaults lists name over ${LIMITS.configFiles} files`, "Name fewer.");
    else return true;
    this.faults.push({ ...fault, ...place, key: "defaults" });
    this.#isStopped = true;
    return false;
  }

  #fail(place: Place, problem: string, fix: string): [] {
    this.faults.push({ code: "config/defaults", ...place, key: "defaults", problem, fix });
    return [];
  }

  entry(entry: unknown, scope: Scope, place: Place): Layer[] {
    const [[key, stated] = [], ...others] =
      typeof entry === "string" ? [[entry, undefined]] : Object.entries(isTree(entry) ? entry : {});
    if (key === undefined || others.length > 0)
      return this.#fail(place, "defaults must list files and groups", "Write each as `- name` or `- group: option`.");
    const [, keyword, name, explicit] = /^(?:(override|optional)\s+)?([^@]*)(?:@(.*))?$/s.exec(key) as RegExpExecArray;
    const folder = stated === undefined ? posix.dirname(name) : name;
    const group = posix.join("/", name.startsWith("/") ? "" : scope.group, folder).slice(1);
    // Hydra's own settings mean nothing here.
    if (/^\/?hydra(\/|$)/.test(folder)) return [];
    const target =
      explicit === undefined
        ? [...scope.target, ...folder.split("/").filter((part) => /[^.]/.test(part))]
        : packageOf(explicit, scope.target, group);
    const choice = explicit === undefined ? group : `${group}@${target.join(".")}`;
    if (keyword === "override") {
      if (!this.choices.has(choice)) this.choices.set(choice, stated);
      return [];
    }
    if (stated !== undefined) this.used.add(choice);
    const chosen = this.choices.has(choice) ? this.choices.get(choice) : stated;
    const options = stated === undefined ? posix.basename(name) : chosen;
    if ([options].flat().some((option) => typeof option === "object" && option !== null))
      return this.#fail(place, `the option of ${name} is not a name`, "Write it as `- group: option`.");
    return [options ?? []]
      .flat()
      .map(String)
      .flatMap((option) => {
        const file = ["", ".yaml", ".yml"]
          .map((ending) => join(this.root, group, option + ending))
          .find((path) => /\.ya?ml$/.test(path) && existsSync(path));
        if (file === undefined) {
          if (keyword === "optional") return [];
          const known = optionsIn(join(this.root, group));
          const fix = known.length > 0 ? suggest(option, known) : "Check the group's name.";
          return this.#fail(place, `there is no config ${posix.join(group, option)}.yaml in ${this.root}`, fix);
        }
        if (scope.trail.includes(file))
          return this.#fail(place, `${file} includes itself`, "Take it out of one of the lists.");
        if (!this.#admits(scope, place)) return [];
        try {
          return this.load(file, { group, target, trail: scope.trail }, explicit !== undefined);
        } catch (error) {
          this.faults.push(faultOf(error, { file }));
          return [];
        }
      });
  }
}

/** A choice that no list has is added after the config itself. What goes wrong in other files is added to `faults`. */
export function composeFile(file: string, choices: Choices, faults: Fault[]): ConfigDocument {
  const asked = [...choices];
  const composer = new Composer(dirname(file), choices, faults);
  const top: Scope = { group: "", target: [], trail: [] };
  const load = (): Layer[] => composer.load(file, top, false);
  const before = faults.length;
  let layers = load();
  const added = asked
    .filter(([key]) => !composer.used.has(key))
    .flatMap(([key, option]) => composer.entry({ [key]: option }, top, {}));
  // What is added may override groups of the config itself.
  if (added.length > 0 && faults.length === before) layers = load();
  const document = new ConfigDocument();
  for (const { file: source, target, body, lines } of [...layers, ...added]) {
    document.merge(target, body);
    for (const [path, line] of lines) document.mark([...target, ...path], { file: source, line });
  }
  document.mark([], { file });
  return document;
}
