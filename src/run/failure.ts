import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { groupBy } from "../core/collections.js";
import { describeFault, type Fault } from "../core/errors.js";
import { writeAtomically } from "../core/files.js";

/** A line of an index's `failures.jsonl`. */
export interface FileFailure {
  /** Below the source folder, if there is one. */
  readonly file: string;
  readonly line: number | null;
  readonly step: string | null;
  readonly code: string;
  readonly cause: string;
  readonly remedy: string;
}

/** A line of a build's `failures.jsonl`. A file that failed when its folder was indexed has no position, attempt or example id. */
export interface Failure extends FileFailure {
  readonly position: number | null;
  /** 0 is the position's first draw. */
  readonly attempt: number | null;
  readonly example_id: string | null;
}

export const FAILURES_FILE = "failures.jsonl";

export function failureOf(file: string, { line, step, code, problem, fix }: Fault): FileFailure {
  return { file, line: line ?? null, step: step ?? null, code, cause: problem, remedy: fix };
}

export function describeFailure({ file, line, step, code, cause, remedy }: FileFailure): string {
  return describeFault({ file, line: line ?? undefined, step: step ?? undefined, code, problem: cause, fix: remedy });
}

/** The failures in a build's log; none if it has no log. */
export function readFailures(folder: string): Failure[] {
  const path = join(folder, FAILURES_FILE);
  const lines = existsSync(path) ? readFileSync(path, "utf8").split("\n") : [];
  return lines.filter((line) => line !== "").map((line): Failure => JSON.parse(line));
}

export function writeFailures(path: string, failures: readonly FileFailure[]): void {
  writeAtomically(
    path,
    failures.map((failure) => `${JSON.stringify(failure)}\n`),
  );
}

/** Why a run stops, with the first failure of the commonest kind. `log` is where they all are. */
export function stoppedBy(code: string, why: string, failures: readonly FileFailure[], log?: string): Fault {
  const [[first]] = [...groupBy(failures, (failure) => failure.code).values()].sort((a, b) => b.length - a.length);
  return {
    code,
    problem: `${why}. The commonest cause, as in ${first.file}: ${first.cause}`,
    fix: log === undefined ? first.remedy : `${first.remedy} All failures are in ${log}.`,
  };
}
