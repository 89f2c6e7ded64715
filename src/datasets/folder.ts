import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { compareText } from "../core/collections.js";
import { faultOf, UsageError } from "../core/errors.js";
import { hasStructureEnding } from "../formats/bytes.js";

export interface Listing {
  /** Paths below the folder, with `/` on every system, in an order that no file system or locale changes. */
  readonly names: readonly string[];
  /** Files that do not end as mmCIF files do. */
  readonly skipped: readonly string[];
}

/** The structure files at any depth of a folder. Links are followed, and names that start with a dot are passed over. */
export function listStructures(folder: string): Listing {
  const names: string[] = [];
  const skipped: string[] = [];
  const visited: Set<string> = new Set();
  const visit = (prefix: string): void => {
    const directory = join(folder, prefix);
    if (visited.has(realpathSync(directory))) return;
    visited.add(realpathSync(directory));
    for (const entry of readdirSync(directory, { withFileTypes: true }).sort((a, b) => compareText(a.name, b.name))) {
      if (entry.name.startsWith(".")) continue;
      const path = join(directory, entry.name);
      if (entry.isDirectory() || (entry.isSymbolicLink() && existsSync(path) && statSync(path).isDirectory()))
        visit(`${prefix}${entry.name}/`);
      else (hasStructureEnding(entry.name) ? names : skipped).push(prefix + entry.name);
    }
  };
  try {
    visit("");
  } catch (cause) {
    throw new UsageError(faultOf(cause, { file: folder }), { cause });
  }
  if (names.length > 0) return { names, skipped };
  const problem = `there are no structure files here${skipped.length > 0 ? `, only others such as ${skipped[0]}` : ""}`;
  throw new UsageError({
    code: "input/no-structures",
    file: folder,
    problem,
    fix: "Give a folder of .cif or .cif.gz files.",
  });
}

/** Where a mirror of the archive keeps an entry, if `input` is a PDB id and there is a mirror. */
export function mirrorPath(input: string, mirror: string | undefined): string | null {
  if (!mirror || !/^\d[a-z\d]{3}$/i.test(input)) return null;
  const id = input.toLowerCase();
  const places = [join(mirror, id.slice(1, 3), id), join(mirror, id)].flatMap((stem) => [
    `${stem}.cif.gz`,
    `${stem}.cif`,
  ]);
  return places.find((path) => existsSync(path)) ?? places[0];
}
