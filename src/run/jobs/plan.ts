// From a command's paths to one task for each file.
import { existsSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { groupBy } from "../../core/collections.js";
import { UsageError } from "../../core/errors.js";
import { makeFolder, removeTemporaries } from "../../core/files.js";
import { listStructures } from "../../datasets/folder.js";
import { stemOf } from "../../formats/names.js";
import { inputPath } from "../inputs/structure.js";
import type { FileTask } from "./file-task.js";

/** Told of the files of a folder that are no structures. */
export type OnSkipped = (folder: string, names: readonly string[]) => void;

/** The files that files, folders and PDB ids stand for, each once. */
export function findInputs(paths: readonly string[], withMolecules: boolean, onSkipped?: OnSkipped): string[] {
  if (paths.length === 0)
    throw new UsageError({
      code: "usage/no-input",
      problem: "there is no input",
      fix: "Give a file, a folder or a PDB id.",
    });
  const files = paths.flatMap((path) => {
    if (!existsSync(path) || !statSync(path).isDirectory()) return [inputPath(path)];
    const { names, skipped } = listStructures(path, withMolecules);
    onSkipped?.(path, skipped);
    return names.map((name) => join(path, name));
  });
  return [...groupBy(files, (file) => resolve(file)).values()].map(([file]) => file);
}

/** Makes the folder `out`, and names each output in it after its input. */
export function planOutputs(inputs: readonly string[], out: string, ending: string): FileTask[] {
  const refuse = (problem: string, fix: string): UsageError =>
    new UsageError({ code: "usage/same-output", problem, fix });
  for (const [stem, [first, second]] of groupBy(inputs, stemOf)) {
    if (second === undefined) continue;
    throw refuse(
      `${first} and ${second} would both be written to ${stem}${ending}`,
      "Rename one, or run them into different folders.",
    );
  }
  const overwritten = inputs.find((input) => resolve(input) === resolve(out, stemOf(input) + ending));
  if (overwritten) throw refuse(`${overwritten} would be written over`, "Give another --out folder.");
  makeFolder(out);
  removeTemporaries(out);
  return inputs.map((input) => ({ input, output: join(out, stemOf(input) + ending) }));
}
