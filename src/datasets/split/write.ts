import { join } from "node:path";
import { makeFolder, writeAtomically } from "../../core/files.js";
import { PARTS } from "./assign.js";
import type { Split } from "./split.js";

const AUDIT_FORMAT_VERSION = 1;

/** Writes a list of ids for each part, and `audit.json`. Returns the number of entries in each part. */
export function writeSplit({ settings, parts, audit }: Split, folder: string): Record<string, number> {
  makeFolder(folder);
  for (const part of PARTS) {
    const lines = parts[part].map((id) => `${id}\n`);
    writeAtomically(join(folder, `${part}.txt`), lines);
  }
  const entries = Object.fromEntries(PARTS.map((part) => [part, parts[part].length]));
  const report = { format_version: AUDIT_FORMAT_VERSION, settings, entries, ...audit };
  writeAtomically(join(folder, "audit.json"), [JSON.stringify(report, null, 2), "\n"]);
  return entries;
}
