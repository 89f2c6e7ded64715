// `--part` and `--slurm`, for the commands that can be divided.
import { type Command, InvalidArgumentError, Option } from "commander";
import { listSome } from "../core/collections.js";
import { UsageError } from "../core/errors.js";
import type { DividedRun, RunPart } from "../run/parts/parts.js";
import { runOnSlurm, type SlurmEvent, type SlurmOptions } from "../run/parts/slurm.js";
import { repeated, wholeNumber } from "./arguments.js";
import { print, printJson, tell } from "./output.js";
import { Progress } from "./progress.js";

export interface PartFlags {
  part?: RunPart;
  slurm?: boolean;
  parts?: number;
  sbatch?: string[];
  tries?: number;
}

function readPart(text: string): RunPart {
  const [index, count] = (/^(\d{1,7})\/(\d{1,7})$/.exec(text) ?? []).slice(1).map(Number);
  if (index < count) return { index, count };
  throw new InvalidArgumentError("Give I/N with I from 0 to N − 1, such as 0/4.");
}

export function addPartOptions(command: Command): Command {
  return command
    .addOption(
      new Option("--part <i/n>", "do one of n parts, from 0; the last to finish completes the run")
        .argParser(readPart)
        .conflicts(["slurm", "overwrite"]),
    )
    .option("--slurm", "run the parts as a Slurm job array, and wait for them")
    .option("--parts <n>", "with --slurm, how many (default: 16)", wholeNumber(1))
    .option("--sbatch <option>", "with --slurm, an option of sbatch, as --sbatch=--time=2:00:00; repeatable", repeated)
    .option("--tries <n>", "with --slurm, how often a part is submitted at most (default: 3)", wholeNumber(1))
    .hook("preAction", (invoked) => {
      const flags = invoked.opts<PartFlags>();
      const stray = (["parts", "sbatch", "tries"] as const).find((name) => flags[name] !== undefined);
      if (stray && !flags.slurm)
        throw new UsageError({
          code: "usage/slurm",
          problem: `--${stray} needs --slurm`,
          fix: "Add it, or use --part I/N.",
        });
    });
}

/** Flags that only the submitting process acts on. */
const NOT_FOR_PARTS = ["slurm", "parts", "sbatch", "tries", "overwrite", "json"];

function commandOfParts(command: Command): SlurmOptions["command"] {
  const flags = command.options.flatMap((option) => {
    const name = option.attributeName();
    if (command.getOptionValueSource(name) !== "cli" || NOT_FOR_PARTS.includes(name)) return [];
    return option.isBoolean() ? `${option.long}` : `${option.long}=${command.getOptionValue(name)}`;
  });
  return { name: command.name(), flags, args: command.args };
}

export async function onSlurm<Result>(run: DividedRun<Result>, command: Command): Promise<Result> {
  const { parts = 16, sbatch = [], tries = 3 } = command.opts<PartFlags>();
  let bar: Progress | undefined;
  const onEvent = (event: SlurmEvent): void => {
    if (event.kind === "progress") {
      bar ??= new Progress(100, Math.floor(100 * event.share), "percent");
      bar.show(Math.floor(100 * event.share), `${event.running} running, ${event.waiting} waiting`);
      return;
    }
    bar?.stop();
    bar = undefined;
    const { id, parts: submitted, count } = event.job;
    tell(
      `${event.kind === "joined" ? "Following" : "Submitted"} job ${id}, parts ${listSome(submitted.map(String))} of ${count}. Logs: ${event.logs}\nIt goes on if this command is stopped; then scancel ${id} ends it.`,
    );
  };
  return runOnSlurm(run, { command: commandOfParts(command), parts, sbatch, tries, onEvent }).finally(() =>
    bar?.stop(),
  );
}

export function reportPart({ part, json }: PartFlags & { json?: boolean }): void {
  if (json) printJson({ part: part?.index, parts: part?.count, complete: false });
  else print(`Part ${part?.index}/${part?.count} is done. The last part to finish completes the run.`);
}
