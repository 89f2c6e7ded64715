import { statSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { readText } from "../formats/bytes.js";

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
    const lineOf = (name: string): number =>
      text.split("\n").findIndex(
        (line) =>
          line
            .split("=")[0]
            .trim()
            .replace(/^export\s+/, "") === name,
      );
    for (const name of Object.keys(stated).sort((a, b) => lineOf(a) - lineOf(b)))
      variables[name] = stated[name].replace(
        /\$\{(\w+)\}/g,
        (_, other: string) => process.env[other] ?? variables[other] ?? "",
      );
  }
  return { ...variables, ...process.env };
}
