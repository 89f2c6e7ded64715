// A process keeps the modules that it has imported, and what it has read of libraries and alignments. A child lives as long
// as a notebook does, in which such files are edited between calls.
import { isAbsolute } from "node:path";
import { stampOf } from "../../core/files.js";
import { isTree } from "../../formats/yaml.js";

/** Only a new process can answer the call. Python then starts one, and calls again. */
export class Outdated extends Error {}

const stamps = new Map<string, string>();

/** A checked config names files and folders by absolute paths, and a module as `path#export`. */
function pathsIn(value: unknown): string[] {
  if (typeof value === "string") return isAbsolute(value) ? [value.replace(/#\w+$/, "")] : [];
  return isTree(value) || Array.isArray(value) ? Object.values(value).flatMap(pathsIn) : [];
}

/** Throws `Outdated` if a file or folder that the settings name has changed since an earlier call named it. */
export function requireUnchanged(settings: unknown): void {
  for (const path of pathsIn(settings)) {
    const stamp = stampOf(path);
    if ((stamps.get(path) ?? stamp) !== stamp) throw new Outdated(`${path} has changed`);
    stamps.set(path, stamp);
  }
}
