import type { Command } from "commander";
import { describeFailure } from "../run/failure.js";
import { WHOLE } from "../run/parts/parts.js";
import { type PreprocessSummary, planPreprocess, preprocess, watchPreprocess } from "../run/preprocess/preprocess.js";
import { datasetOption, jsonOption, onlyPath, splitOverrides, workersOption } from "./arguments.js";
import { IndexProgress } from "./index-progress.js";
import { counted, EXIT, megabytes, print, printJson, tell, tidyOnSignal } from "./output.js";
import { addPartOptions, onSlurm, type PartFlags, reportPart } from "./part-flags.js";

interface Flags extends PartFlags {
  out?: string;
  dataset?: string;
  workers?: number;
  json?: boolean;
}

function report(summary: PreprocessSummary, json = false): void {
  const { cache, counts, bytes, failures, log } = summary;
  for (const failure of failures) tell(`error: ${describeFailure(failure)}`);
  if (counts.repaired > 0) tell(`note: ${counted(counts.repaired, "damaged record")} had to be made again`);
  if (counts.uncacheable > 0)
    tell(
      `note: ${counted(counts.uncacheable, "file")} cannot be cached: molecules, sequences, or models of different atoms`,
    );
  if (json) printJson(summary);
  else
    print(
      `Cached ${counted(counts.added + counts.repaired, "entry", "entries")} (${megabytes(bytes)}), and found ${counts.cached} there already: ${cache}`,
    );
  if (failures.length > 0) tell(`${counted(failures.length, "file")} failed: ${log}`);
  process.exitCode = failures.length > 0 ? EXIT.failed : EXIT.done;
}

async function run(all: string[], flags: Flags, command: Command): Promise<void> {
  const { paths, overrides } = splitOverrides(all);
  const source = onlyPath(paths, "preprocess", "folder of structures, or one config");
  const progress = new IndexProgress("files");
  const onOutdated = (parts: readonly number[]): void =>
    tell(`warning: files have come or gone since these parts ran, so run them again: ${parts.join(", ")}`);
  const options = { ...flags, overrides, onEvent: progress.onEvent, onOutdated };
  const plan = await planPreprocess(source, options).finally(() => progress.stop());
  tidyOnSignal(plan.folder, "Stopped. Run the same command again to go on from here.");
  const summary = flags.slurm
    ? await onSlurm(watchPreprocess(plan), command)
    : await preprocess(plan, flags.part ?? WHOLE, options).finally(() => progress.stop());
  if (summary) report(summary, flags.json);
  else reportPart(flags);
}

export function register(program: Command): void {
  addPartOptions(
    program
      .command("preprocess")
      .summary("parse a folder, or a config's files, into the structure cache")
      .description("index, build and stream then take the entries from there. Run again, it adds what is missing.")
      .argument("<source...>", "a folder of structures or a YAML config, and overrides such as parse.altloc=B")
      .option("--out <dir>", "the cache folder (default: parse.cache_dir, else ATOMLOOM_CACHE)")
      .addOption(datasetOption())
      .addOption(workersOption())
      .addOption(jsonOption()),
  ).action(run);
}
