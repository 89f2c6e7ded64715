import { statSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { UsageError } from "../core/errors.js";
import { LIMITS } from "../core/limits.js";
import { readText } from "../formats/bytes.js";
import { scalarExtent, tooManyValues } from "../formats/yaml-bounds.js";

export type Environment = Readonly<Record<string, string | undefined>>;

/** The process's variables, over those of `.env` in the working folder, over those of `.env` beside a config. */
export function environment(configFolder?: string): Environment {
  const variables: Record<string, string | undefined> = {};
  for (const folder of [configFolder ?? [], "."].flat()) {
    const file = join(folder, ".env");
    // A Python environment is often a folder of this name.
    if (!statSync(file, { throwIfNoEntry: false })?.isFile()) continue;
    const text = readText(file)
      .split(/[\r\n]/)
      .map((line) => line.trim())
      .filter((line) => line !== "")
      .join("\n");
    const stated = parseEnv(text) as Record<string, string>;
    // The order of the lines, so that a value can use those above it.
    const lines = new Map(
      text
        .split("\n")
        .map((line, at): [string, number] => [
          line
            .split("=")[0]
            .trim()
            .replace(/^export\s+/, ""),
          at,
        ])
        .reverse(),
    );
    const lineOf = (name: string): number => lines.get(name) ?? -1;
    let room = LIMITS.configValues;
    const lookUp = (_: string, name: string): string => {
      const value = [process.env, variables].find((scope) => Object.hasOwn(scope, name))?.[name] ?? "";
      room -= scalarExtent(value).size;
      if (room < 0) throw new UsageError({ ...tooManyValues("the interpolations"), file });
      return value;
    };
    for (const name of Object.keys(stated).sort((a, b) => lineOf(a) - lineOf(b)))
      variables[name] = stated[name].replace(/\$\{(\w+)\}/g, lookUp);
  }
  return { ...variables, ...process.env };
}
