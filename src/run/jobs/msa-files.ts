// Organizes and filters alignment files, on the pool.
import { join } from "node:path";
import { groupBy } from "../../core/collections.js";
import type { Fault } from "../../core/errors.js";
import type { MsaFilter } from "../../datasets/msa/files.js";
import { listAlignments } from "../../datasets/msa/find.js";
import { type FilterPaths, type MsaDestination, planFiltering, vacantPath } from "../../datasets/msa/plan.js";
import { runInOrder } from "../pool.js";
import type { FileTask } from "./file-task.js";
import { job, type MsaSummary } from "./msa-job.js";

export interface MsaRunOptions {
  readonly workers?: number;
  /** A file that fails leaves the others to go on. */
  readonly onFault: (fault: Fault) => void;
  readonly onWritten?: (input: string, output: string) => void;
}

/** The results of the files that did not fail. */
async function runFiles<Summary extends MsaSummary>(
  tasks: readonly FileTask[],
  context: Parameters<typeof job.start>[0],
  { workers, onFault, onWritten }: MsaRunOptions,
): Promise<(Summary & { input: string })[]> {
  const done: (Summary & { input: string })[] = [];
  for await (const result of runInOrder(job, context, tasks, { workers, lead: 64 })) {
    if ("fault" in result) {
      onFault(result.fault);
      continue;
    }
    if (result.output !== null) onWritten?.(result.input, result.output);
    done.push({ input: result.input, ...(result.summary as Summary) });
  }
  return done;
}

/** Copies or moves alignments to the names of their queries. Of several files with one query, the first by name is taken. */
export async function organizeMsas(
  source: string,
  destination: MsaDestination,
  options: MsaRunOptions & { readonly inputExtension: string; readonly isMove: boolean },
): Promise<{ written: number; skipped: number; failed: number }> {
  const { base, names } = listAlignments(source, options.inputExtension);
  const readings = names.map((name) => ({ input: join(base, name), output: null }));
  const queries = await runFiles<{ query: string }>(readings, { filter: null, isMove: false }, options);
  const tasks = [...groupBy(queries, ({ query }) => query)]
    .map(([query, [{ input }]]) => ({ input, output: vacantPath(destination, query) }))
    .filter(({ output }) => output !== null);
  const written = (await runFiles(tasks, { filter: null, isMove: options.isMove }, options)).length;
  const skipped = queries.length - tasks.length;
  return { written, skipped, failed: names.length - written - skipped };
}

export async function filterMsas(
  pattern: string,
  filter: MsaFilter,
  options: MsaRunOptions & FilterPaths,
): Promise<{ files: number; rows: number; kept: number; failed: number }> {
  const tasks = planFiltering(pattern, options);
  const done = await runFiles<{ rows: number; kept: number }>(tasks, { filter, isMove: false }, options);
  return {
    files: done.length,
    rows: done.reduce((sum, { rows }) => sum + rows, 0),
    kept: done.reduce((sum, { kept }) => sum + kept, 0),
    failed: tasks.length - done.length,
  };
}
