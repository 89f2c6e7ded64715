import { existsSync } from "node:fs";
import { InvalidArgumentError, Option } from "commander";
import type { z } from "zod";
import { OVERRIDE, treeFromOverrides } from "../config/overrides.js";
import { UsageError } from "../core/errors.js";
import type { Tree } from "../formats/yaml.js";

export function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    if (/^\d{1,15}$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least}.`);
  };
}

export function share(text: string): number {
  if (Number(text) > 0 && Number(text) <= 1) return Number(text);
  throw new InvalidArgumentError("Give a number above 0 and up to 1, such as 0.4.");
}

/** For a flag that may be given several times. */
export function repeated(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}

export function onlyPath(paths: readonly string[], command: string, what: string): string {
  if (paths.length === 1) return paths[0];
  throw new UsageError({
    code: "usage/source",
    problem: `${command} takes one source, not ${paths.length}`,
    fix: `Give one ${what}.`,
  });
}

/** The folder that was given, or else the one that a variable names. */
export function folderOr(given: string | undefined, variable: string): string {
  const folder = given ?? process.env[variable];
  if (folder) return folder;
  throw new UsageError({ code: "usage/folder", problem: "no folder is given", fix: `Give one, or set ${variable}.` });
}

export const workersOption = (): Option =>
  new Option("--workers <n>", "threads to use (default: all cores)").argParser(wholeNumber(1));
export const seedOption = (): Option =>
  new Option("--seed <n>", "the seed of every random draw (default: 0)").argParser(wholeNumber(0));
export const jsonOption = (): Option => new Option("--json", "print the result as one JSON document");
export const datasetOption = (): Option =>
  new Option("--dataset <key>", "the key of a dataset, if the config has several");

/** Separates Hydra-style overrides from paths. A file that has such a name is a path. */
export function splitOverrides(all: readonly string[]): { paths: string[]; overrides: string[] } {
  const isOverride = (text: string): boolean => OVERRIDE.test(text) && !existsSync(text);
  return { paths: all.filter((text) => !isOverride(text)), overrides: all.filter(isOverride) };
}

/** The same, for a command that has no config. */
export function splitArguments(all: readonly string[]): { paths: string[]; overrides: Tree } {
  const { paths, overrides } = splitOverrides(all);
  return { paths, overrides: treeFromOverrides(overrides) };
}

/** The flags that were given, as overrides to put after the others. */
export function flagOverrides(flags: Readonly<Record<string, string | number | undefined>>): string[] {
  return Object.entries(flags).flatMap(([key, value]) =>
    value === undefined ? [] : [`${key}=${JSON.stringify(value)}`],
  );
}

/** A section of `--help` that lists a schema's keys. */
export function describeKeys(title: string, schema: z.ZodObject): string {
  const lines = Object.entries(schema.shape as Record<string, z.ZodType>).map(([key, field]) => {
    const fallback = field.safeParse(undefined).data;
    const shown = JSON.stringify(fallback)?.replaceAll('"', "");
    return `  ${key}${shown === undefined ? "" : `=${shown.length > 24 ? "[…]" : shown}`}\n      ${field.description}`;
  });
  return `\n${title}\n${lines.join("\n")}`;
}
