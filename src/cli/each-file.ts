import { describeFault } from "../core/errors.js";
import { mirrorPath } from "../formats/mirror-path.js";
import type { FileResult, FileTask } from "../run/jobs/file-task.js";
import { findInputs, planOutputs } from "../run/jobs/plan.js";
import { type Job, runInOrder } from "../run/pool.js";
import { EXIT, print, printJson, tell, tellSkipped, tidyOnSignal } from "./output.js";

/** One task for each input. With `out`, the folder is made and each output is named after its input. */
export function planTasks(
  paths: readonly string[],
  out: string | undefined,
  ending: string,
  withMolecules = false,
): FileTask[] {
  const inputs = findInputs(paths, withMolecules, tellSkipped);
  if (out === undefined) return inputs.map((input) => ({ input, output: null }));
  const tasks = planOutputs(inputs, out, ending);
  tidyOnSignal(out);
  return tasks;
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
