// What `parse`, `featurize` and `score` share: inputs to tasks, and results to lines and an exit code.
import { existsSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { groupBy } from "../core/collections.js";
import { describeFault, UsageError } from "../core/errors.js";
import { makeFolder, removeTemporaries } from "../core/files.js";
import { listStructures } from "../datasets/folder.js";
import { mirrorPath } from "../formats/mirror-path.js";
import { stemOf } from "../formats/names.js";
import type { FileResult, FileTask } from "../run/jobs/file-task.js";
import { type Job, runInOrder } from "../run/pool.js";
import { EXIT, print, printJson, tell, tellSkipped, tidyOnSignal } from "./output.js";

function findInputs(paths: readonly string[], withMolecules: boolean): string[] {
  if (paths.length === 0)
    throw new UsageError({
      code: "usage/no-input",
      problem: "there is no input",
      fix: "Give a file, a folder or a PDB id.",
    });
  const files = paths.flatMap((path) => {
    if (!existsSync(path)) return [mirrorPath(path, process.env.PDB_MIRROR_PATH) ?? path];
    if (!statSync(path).isDirectory()) return [path];
    const { names, skipped } = listStructures(path, withMolecules);
    tellSkipped(path, skipped);
    return names.map((name) => join(path, name));
  });
  return [...groupBy(files, (file) => resolve(file)).values()].map(([file]) => file);
}

/** One task for each input. With `out`, the folder is made and each output is named after its input. */
export function planTasks(
  paths: readonly string[],
  out: string | undefined,
  ending: string,
  withMolecules = false,
): FileTask[] {
  const inputs = findInputs(paths, withMolecules);
  if (out === undefined) return inputs.map((input) => ({ input, output: null }));
  for (const [stem, [first, second]] of groupBy(inputs, stemOf)) {
    if (second === undefined) continue;
    const problem = `${first} and ${second} would both be written to ${stem}${ending}`;
    throw new UsageError({
      code: "usage/same-output",
      problem,
      fix: "Rename one, or run them into different folders.",
    });
  }
  const overwritten = inputs.find((input) => resolve(input) === resolve(out, stemOf(input) + ending));
  if (overwritten)
    throw new UsageError({
      code: "usage/same-output",
      problem: `${overwritten} would be written over`,
      fix: "Give another --out folder.",
    });
  makeFolder(out);
  removeTemporaries(out);
  tidyOnSignal(out);
  return inputs.map((input) => ({ input, output: join(out, stemOf(input) + ending) }));
}

/** Tells of each failure and warning as it comes, and sets the exit code. With `onResult`, results are not kept. */
export async function collectResults<Context, Summary>(
  job: Job<Context, FileTask, FileResult<Summary>>,
  context: Context,
  tasks: readonly FileTask[],
  workers: number | undefined,
  onResult?: (summary: Summary, task: FileTask) => void,
): Promise<{ results: readonly object[]; failures: readonly object[] }> {
  const results: object[] = [];
  const failures: object[] = [];
  for await (const result of runInOrder(job, context, tasks, { workers, lead: 64 })) {
    const { input, output } = result;
    if ("fault" in result) {
      const isId = result.fault.code === "io/enoent" && mirrorPath(input, ".") !== null;
      const fault = isId
        ? { ...result.fault, fix: "To give PDB ids, set PDB_MIRROR_PATH to a mirror of the archive." }
        : result.fault;
      tell(`error: ${fault.file === input ? "" : `${input}: `}${describeFault(fault)}`);
      failures.push({
        input,
        line: fault.line ?? null,
        step: fault.step ?? null,
        code: fault.code,
        cause: fault.problem,
        remedy: fault.fix,
      });
      continue;
    }
    for (const warning of result.warnings) tell(`warning: ${input}: ${warning}`);
    if (onResult) onResult(result.summary, result);
    else results.push({ input, output, ...result.summary, warnings: result.warnings });
  }
  if (failures.length > 0 && tasks.length > 1) tell(`${failures.length} of ${tasks.length} inputs failed`);
  process.exitCode = failures.length > 0 ? EXIT.failed : EXIT.done;
  return { results, failures };
}

export async function runTasks<Context, Summary>(
  job: Job<Context, FileTask, FileResult<Summary>>,
  context: Context,
  tasks: readonly FileTask[],
  { workers, json }: { workers?: number; json?: boolean },
  describe: (summary: Summary, task: FileTask) => string,
): Promise<void> {
  const outcome = await collectResults(
    job,
    context,
    tasks,
    workers,
    json ? undefined : (summary, task) => print(describe(summary, task)),
  );
  if (json) printJson(outcome);
}
