import { existsSync } from "node:fs";
import { InvalidArgumentError, Option } from "commander";
import type { z } from "zod";
import { treeFromWords } from "../config/words.js";
import type { Tree } from "../formats/yaml.js";

export function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    if (/^\d{1,15}$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least}.`);
  };
}

export const workersOption = (): Option =>
  new Option("--workers <n>", "threads to use (default: all cores)").argParser(wholeNumber(1));
export const seedOption = (): Option =>
  new Option("--seed <n>", "the seed of every random draw (default: 0)").argParser(wholeNumber(0));
export const jsonOption = (): Option => new Option("--json", "print the result as one JSON document");
export const layoutOption = (): Option =>
  new Option("--layout <layout>", "how tensors are stored (default: compact)").choices(["compact", "atomworks"]);

/** Separates `key=value` words from paths. A file that has such a name is a path. */
export function splitArguments(all: readonly string[]): { paths: string[]; words: Tree } {
  const isWord = (text: string): boolean => /^\+{0,2}[A-Za-z_][\w.]*=/.test(text) && !existsSync(text);
  return { paths: all.filter((text) => !isWord(text)), words: treeFromWords(all.filter(isWord)) };
}

/** A section of `--help` that lists a schema's keys. */
export function describeWords(title: string, schema: z.ZodObject): string {
  const lines = Object.entries(schema.shape as Record<string, z.ZodType>).map(([key, field]) => {
    const fallback = field.safeParse(undefined).data;
    const shown = JSON.stringify(fallback)?.replaceAll('"', "");
    return `  ${key}${shown === undefined ? "" : `=${shown.length > 24 ? "[…]" : shown}`}\n      ${field.description}`;
  });
  return `\n${title}\n${lines.join("\n")}`;
}
