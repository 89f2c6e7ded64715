import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { compareText } from "../core/collections.js";
import { faultOf, UsageError } from "../core/errors.js";
import { readSource, unpack } from "../formats/bytes.js";
import { detectFormat } from "../formats/detect.js";
import { hasCoordinateEnding, hasMoleculeEnding, withoutCompression } from "../formats/names.js";

export interface Listing {
  /** Paths below the folder, with `/` on every system, in an order that no file system or locale changes. */
  readonly names: readonly string[];
  /** Files that do not end as structure files do. */
  readonly skipped: readonly string[];
}

/** Predictors write their scores as JSON beside each model, so the first bytes must tell mmJSON from those. */
function isMmjson(path: string): boolean {
  if (!/\.json$/i.test(withoutCompression(path))) return false;
  try {
    return detectFormat(path, unpack(readSource(path))) === "mmjson";
  } catch {
    return false;
  }
}

/**
 * The structure files at any depth of a folder, and with `withMolecules` its SDF, SMILES and FASTA files too. Links are
 * followed, and names that start with a dot are passed over.
 */
export function listStructures(folder: string, withMolecules = false): Listing {
  const isWanted = (path: string): boolean =>
    hasCoordinateEnding(path) || (withMolecules && hasMoleculeEnding(path)) || isMmjson(path);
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
      else if (isWanted(path)) names.push(prefix + entry.name);
      else skipped.push(prefix + entry.name);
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
    fix: "Give a folder of .cif, .bcif or .pdb files, plain or packed.",
  });
}
