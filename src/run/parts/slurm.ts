// Runs the parts of a command as a Slurm job array, and submits again those that do not finish.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { listSome } from "../../core/collections.js";
import { AtomloomError, UsageError } from "../../core/errors.js";
import { makeFolder, packagePath, readJson, writeJson } from "../../core/files.js";
import { differences } from "../differences.js";
import { activeParts, type DividedRun } from "./parts.js";
import { quoted } from "./shell.js";

export interface SlurmOptions {
  /** The arguments after `atomloom`, with no `--part`: the command's name, its flags, and then its other arguments. */
  readonly command: { readonly name: string; readonly flags: readonly string[]; readonly args: readonly string[] };
  readonly parts: number;
  /** Each is one argument of sbatch. */
  readonly sbatch: readonly string[];
  /** How often a part is submitted at most. */
  readonly tries: number;
  readonly onEvent: (event: SlurmEvent) => void;
}

export type SlurmEvent =
  | { readonly kind: "submitted" | "joined"; readonly job: Job; readonly logs: string }
  | { readonly kind: "progress"; readonly share: number; readonly running: number; readonly waiting: number };

export interface Job {
  readonly id: string;
  readonly parts: readonly number[];
  readonly count: number;
}

/** The controller serves a whole cluster, so a long run asks it seldom. */
const POLL_MS = { least: 1000, most: 30_000, growth: 1.05 };
const MOST_SILENT_POLLS = 20;

/** These would change what is submitted, or what sbatch answers. */
const RESERVED = /^(-[aW]|--(array|wrap|wait|test-only|clusters)(=|$)|-M)/;

export function jobScript({ name, flags, args }: SlurmOptions["command"], count: number): string {
  const start = [process.execPath, packagePath("dist/cli/main.js"), name, ...flags].map(quoted);
  // Without cgroups a task sees all of its node's cores.
  const workers = flags.some((flag) => flag.startsWith("--workers=")) ? [] : ['--workers="$SLURM_CPUS_ON_NODE"'];
  const commandLine = [...start, ...workers, `--part="$SLURM_ARRAY_TASK_ID/${count}"`, "--", ...args.map(quoted)];
  return `#!/bin/sh\nexec ${commandLine.join(" ")}\n`;
}

function call(program: string, args: readonly string[], input = ""): { isDone: boolean; text: string } {
  const { status, error, stdout, stderr } = spawnSync(program, args, { input, encoding: "utf8" });
  if (error && status === null) {
    const fix = "Run this on a machine of the cluster, or run each --part I/N yourself.";
    throw new UsageError({ code: "slurm/absent", problem: `${program} cannot be run (${error.message})`, fix });
  }
  return { isDone: status === 0, text: (status === 0 ? stdout : stderr).trim() };
}

/** As `0-3,7`. The parts ascend. */
function ranges(parts: readonly number[]): string {
  const runs: { first: number; last: number }[] = [];
  for (const part of parts) {
    const run = runs.at(-1);
    if (run?.last === part - 1) run.last = part;
    else runs.push({ first: part, last: part });
  }
  return runs.map(({ first, last }) => (first === last ? `${first}` : `${first}-${last}`)).join();
}

function submit(parts: readonly number[], count: number, logs: string, { command, sbatch }: SlurmOptions): Job {
  const defaults = [`--job-name=atomloom-${command.name}`, `--output=${logs.replaceAll("%", "%%")}/%A_%a.log`];
  const { isDone, text } = call(
    "sbatch",
    ["--parsable", ...defaults, ...sbatch, `--array=${ranges(parts)}`],
    jobScript(command, count),
  );
  const id = isDone ? /^(\d+)(;.*)?$/m.exec(text)?.[1] : undefined;
  if (id) return { id, parts, count };
  throw new UsageError({
    code: "slurm/refused",
    problem: `sbatch refused the job: ${text}`,
    fix: "Check the --sbatch options and --parts.",
  });
}

/** The state of each task that is still in the queue, or why the controller did not say. */
function statesOf({ id }: Job): string[] | string {
  const { isDone, text } = call("squeue", ["--noheader", "--array", `--jobs=${id}`, "--format=%T"]);
  if (isDone) return text.split("\n").filter((line) => line !== "");
  return /invalid job id/i.test(text) ? [] : text;
}

async function follow(job: Job, run: DividedRun<unknown>, { onEvent }: SlurmOptions): Promise<void> {
  let silentPolls = 0;
  for (let wait = POLL_MS.least; ; wait = Math.min(POLL_MS.growth * wait, POLL_MS.most)) {
    const states = statesOf(job);
    if (typeof states !== "string") {
      silentPolls = 0;
      const begun = activeParts(run.folder).reduce((sum, { holder }) => sum + holder.progress, 0);
      const done = run.result() ? job.count : job.count - run.missing(job.count).length + begun;
      const waiting = states.filter((state) => state === "PENDING").length;
      onEvent({ kind: "progress", share: Math.min(1, done / job.count), running: states.length - waiting, waiting });
      if (states.length === 0) return;
    } else if (silentPolls < MOST_SILENT_POLLS) silentPolls++;
    else {
      const fix = `Job ${job.id} goes on. Run the same command again to follow it.`;
      throw new AtomloomError({ code: "slurm/silent", problem: `squeue does not answer: ${states}`, fix });
    }
    await setTimeout(wait);
  }
}

function gaveUp(job: Job, missing: readonly number[], logs: string, tries: number): AtomloomError {
  const log = join(logs, `${job.id}_${missing[0]}.log`);
  const last = existsSync(log) ? readFileSync(log, "utf8").trim().split("\n").at(-1) : "";
  return new AtomloomError({
    code: "slurm/unfinished",
    problem: `parts ${listSome(missing.map(String))} did not finish in ${tries} ${tries === 1 ? "try" : "tries"}${last ? ` (${last})` : ""}`,
    fix: `Their logs are in ${logs}. The same command goes on from here.`,
  });
}

/** A job that an earlier call left in the queue is followed, not submitted again. */
export async function runOnSlurm<Result>(run: DividedRun<Result>, options: SlurmOptions): Promise<Result> {
  const { sbatch, tries, onEvent } = options;
  const reserved = sbatch.find((option) => RESERVED.test(option) || !option.startsWith("-"));
  if (reserved !== undefined) {
    const fix = "Write each option as --sbatch=--time=2:00:00. The array is set by --parts.";
    throw new UsageError({ code: "slurm/option", problem: `${reserved} cannot be passed on to sbatch`, fix });
  }
  const logs = resolve(run.folder, ".slurm");
  const count = Math.min(options.parts, run.mostParts);
  const earlier = readJson<Job & { settings: unknown }>(join(logs, "job.json"));
  let job: Job | undefined = earlier;
  if (job && statesOf(job).length > 0) {
    const found = differences(earlier?.settings, run.settings, "");
    if (found.length > 0) {
      const problem = `job ${job.id} is still in the queue, with other settings: ${listSome(found, 4)}`;
      const fix = `End it with scancel ${job.id}, or choose another --out.`;
      throw new UsageError({ code: "slurm/other-job", file: run.folder, problem, fix });
    }
    onEvent({ kind: "joined", job, logs });
    await follow(job, run, options);
  }
  for (let tried = 0; ; tried++) {
    const result = run.result();
    if (result) {
      rmSync(logs, { recursive: true, force: true });
      return result;
    }
    // If none is missing, the last was stopped while it completed the run, which any part can do.
    const missing = run.missing(count);
    const parts = missing.length > 0 ? missing : [0];
    if (job && tried === tries) throw gaveUp(job, parts, logs, tries);
    makeFolder(logs);
    job = submit(parts, count, logs, options);
    writeJson(join(logs, "job.json"), { ...job, settings: run.settings });
    onEvent({ kind: "submitted", job, logs });
    await follow(job, run, options);
  }
}
