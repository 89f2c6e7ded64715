// What a command's argument stands for: a file or a PDB id, and the atoms in it that `--model` and `--select` choose.
import { existsSync } from "node:fs";
import { UsageError } from "../../core/errors.js";
import { mirrorPath } from "../../formats/mirror-path.js";
import { loadStructure } from "../../parse/observed.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { query } from "../../structure/select/query.js";

export interface AtomChoice {
  /** From 1. */
  readonly model?: number;
  /** A query that the atoms must pass. */
  readonly select?: string;
}

/** A path, or a PDB id under PDB_MIRROR_PATH. */
export const inputPath = (input: string): string =>
  existsSync(input) ? input : (mirrorPath(input, process.env.PDB_MIRROR_PATH) ?? input);

export function selected(atoms: AtomArray, select: string | undefined, file: string): AtomArray {
  const kept = select === undefined ? atoms : query(atoms, select);
  if (kept.length > 0) return kept;
  throw new UsageError({
    code: "complex/no-atoms",
    file,
    problem: `no atom passes ${select}`,
    fix: "Change --select.",
  });
}

export function readAtoms(input: string, { model, select }: AtomChoice): AtomArray {
  return selected(loadStructure(inputPath(input), { model }), select, input);
}
