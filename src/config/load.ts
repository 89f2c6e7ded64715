// From a config file and the command line's overrides to resolved values.
import { statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { ConfigError, type Fault, faultOf, UsageError } from "../core/errors.js";
import { packagePath } from "../core/files.js";
import { nearMiss } from "../core/schema.js";
import { hasCoordinateEnding } from "../formats/names.js";
import { isTree, type Tree } from "../formats/yaml.js";
import { pipelineArguments } from "../pipelines/registry.js";
import { type Choices, composeFile, isGroup } from "./defaults.js";
import { ConfigDocument, childOf, keysOf, type Path } from "./document.js";
import { environment } from "./environment.js";
import { Interpolator } from "./interpolate.js";
import { type Override, readOverride } from "./overrides.js";
import { type Origin, Section } from "./section.js";

/** A config file; a folder of structures, for `configs/af3.yaml`; or a config's contents, with paths from the working folder. */
export type ConfigSource = string | Readonly<Tree>;
/** Hydra-style `key=value` texts, or keys of the config as nested objects. */
export type Overrides = readonly string[] | Readonly<Tree>;

export const FOLDER_CONFIG = "configs/af3.yaml";

export interface LoadedConfig {
  readonly root: Section;
  /** Arguments of a pipeline that were given with no key before them. */
  readonly pipelineOverrides: Section;
  /** Values that could not be resolved. They are faults only in the parts of a config that are used. */
  readonly unresolved: readonly (readonly [Path, Fault])[];
  /** The top-level keys that interpolations read. */
  readonly referenced: ReadonlySet<string>;
}

/** Changes the document as Hydra would, except that a target's argument or a setting need not be in the file already. */
function applyOverride(
  document: ConfigDocument,
  { text, sign, path, value }: Override,
  settings: readonly string[],
): Fault | undefined {
  const fail = (problem: string, fix: string): Fault => ({
    code: "config/override",
    problem: `${text}: ${problem}`,
    fix,
  });
  const old = document.at(path);
  const parent = document.at(path.slice(0, -1));
  const isOpen = settings.includes(path[0]) || childOf(parent, "_target_") !== undefined;
  const list = path.findIndex(
    (_, at) => Array.isArray(document.at(path.slice(0, at))) && document.at(path.slice(0, at + 1)) === undefined,
  );
  if (list >= 0)
    return fail(
      `the list ${path.slice(0, list).join(".")} has no item ${path[list]}`,
      "Items count from 0. To add one, give the whole list.",
    );
  if (old === undefined && (sign === "~" || (sign === "" && !isOpen))) {
    const known = path.findIndex((_, at) => document.at(path.slice(0, at + 1)) === undefined);
    const near = nearMiss(path[known], [
      ...keysOf(document.at(path.slice(0, known))),
      ...(known === 0 ? settings : []),
    ]);
    const problem = `the config has no ${path.join(".")}`;
    if (near) return fail(problem, `Did you mean ${[...path.slice(0, known), near].join(".")}?`);
    return fail(problem, sign === "~" ? "Leave the override out." : `To add it, write +${text}.`);
  }
  if (sign === "+" && old !== undefined && old !== null && !isOpen && !isTree(value))
    return fail(`the config has ${path.join(".")} already`, "Leave the + out.");
  if (sign === "~" && value !== undefined && JSON.stringify(value) !== JSON.stringify(old))
    return fail(`its value is ${JSON.stringify(old)}`, "Leave the value out.");
  if (sign === "~") document.remove(path);
  else document.merge(path, value);
  return undefined;
}

/** The document, and the overrides that are still to be applied: those that chose a group are used up. */
function compose(source: ConfigSource, overrides: readonly Override[], faults: Fault[]): [ConfigDocument, Override[]] {
  if (typeof source !== "string") {
    const document = new ConfigDocument();
    document.merge([], source);
    return [document, [...overrides]];
  }
  if (statSync(source).isDirectory()) {
    const document = composeFile(packagePath(FOLDER_CONFIG), new Map(), faults);
    document.merge(["source"], resolve(source).replaceAll("${", "\\${"));
    return [document, [...overrides]];
  }
  if (hasCoordinateEnding(source))
    throw new UsageError({
      code: "config/not-config",
      problem: "this is one structure, not a folder or a config",
      fix: "Give the folder that holds it, or use atomloom featurize.",
    });
  const isChoice = ({ key, value }: Override): boolean => !isTree(value) && isGroup(dirname(source), key);
  const choices: Choices = new Map(
    overrides.filter(isChoice).map(({ key, sign, value }) => [key, sign === "~" ? null : value]),
  );
  return [composeFile(source, choices, faults), overrides.filter((override) => !isChoice(override))];
}

/** @param settings the top-level keys that mean something to the caller */
export function loadConfig(
  source: ConfigSource,
  overrides: Overrides,
  settings: readonly string[],
  { knownPaths = {}, hasPython = false }: Partial<Pick<Origin, "knownPaths" | "hasPython">> = {},
): LoadedConfig {
  const faults: Fault[] = [];
  const given = Array.isArray(overrides)
    ? overrides.map(readOverride)
    : Object.entries(overrides).flatMap(([key, value]): Override[] =>
        value === undefined ? [] : [{ text: `${key}=…`, sign: "", key, path: [key], value }],
      );
  let composed: ReturnType<typeof compose>;
  try {
    composed = compose(source, given, faults);
  } catch (error) {
    throw new ConfigError([faultOf(error, { file: String(source) })]);
  }
  // With a file missing, most other faults would only follow from that.
  if (faults.length > 0) throw new ConfigError(faults);
  const [document, remaining] = composed;
  const bare: Tree = {};
  for (const override of remaining) {
    const [first] = override.path;
    const isLoose =
      override.path.length === 1 &&
      override.sign !== "~" &&
      !settings.includes(first) &&
      document.at([first]) === undefined;
    const isBare =
      isLoose &&
      (override.sign === ""
        ? !nearMiss(first, [...settings, ...keysOf(document.tree)])
        : Object.hasOwn(pipelineArguments.shape, first));
    if (isBare) bare[first] = override.value;
    const fault = isBare && override.sign === "" ? undefined : applyOverride(document, override, settings);
    if (fault) faults.push(fault);
  }
  const variables = environment(
    typeof source === "string" && !statSync(source).isDirectory() ? dirname(source) : undefined,
  );
  const interpolator = new Interpolator(document, variables);
  const unresolved: [Path, Fault][] = [];
  const tree = interpolator.resolve((path, fault) => unresolved.push([path, fault]));
  const origin: Origin = {
    faults,
    notes: [],
    variables,
    knownPaths,
    hasPython,
    located: {},
    place: (path) => document.place(path),
    folderOf: (path) => interpolator.folderOf(path),
  };
  return {
    root: new Section(origin, [], tree),
    pipelineOverrides: new Section({ ...origin, place: () => ({}), folderOf: () => "." }, [], bare),
    unresolved,
    referenced: new Set([...interpolator.referenced, ...Object.keys(bare)]),
  };
}
