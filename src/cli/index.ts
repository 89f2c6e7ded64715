import { join, resolve } from "node:path";
import type { Command } from "commander";
import { mergeTrees } from "../formats/yaml.js";
import { describeFailure, FAILURES_FILE } from "../run/failure.js";
import { indexFolder, indexPart, indexSchema, watchIndex } from "../run/index/index-folder.js";
import { describeKeys, jsonOption, onlyPath, seedOption, splitArguments, workersOption } from "./arguments.js";
import { type ClusterFlags, clusterOptions, tellFallback } from "./cluster-flags.js";
import { IndexProgress } from "./index-progress.js";
import { counted, EXIT, print, printJson, tell, tidyOnSignal } from "./output.js";
import { addPartOptions, onSlurm, type PartFlags, reportPart } from "./part-flags.js";

interface Flags extends ClusterFlags, PartFlags {
  overwrite?: boolean;
  out: string;
  workers?: number;
  json?: boolean;
}

async function run(all: string[], flags: Flags, command: Command): Promise<void> {
  const { out, workers, json, method, identity, coverage, overwrite, part } = flags;
  const { paths, overrides } = splitArguments(all);
  const folder = onlyPath(paths, "index", "folder of structures");
  tidyOnSignal(out, "Stopped. Run the same command again to go on from here.");
  const progress = new IndexProgress();
  const options = mergeTrees(overrides, { method, identity, coverage });
  const given = { ...options, workers, overwrite, onEvent: progress.onEvent };
  const runHere = () => (part ? indexPart(folder, out, part, given) : indexFolder(folder, out, given));
  const summary = flags.slurm
    ? await onSlurm(await watchIndex(folder, out, given), command)
    : await runHere().finally(() => progress.stop());
  if (!summary) return reportPart(flags);
  const { files, parsed, pn_units, interfaces, failures, skipped, clustering } = summary;
  tellFallback(options.method, clustering);
  if (summary.replaced_changes)
    tell("warning: the tables were made again, without what cluster had changed in them; run it again");
  for (const failure of skipped) tell(`warning: ${describeFailure(failure)}`);
  for (const failure of failures) tell(`error: ${describeFailure(failure)}`);
  if (json) printJson({ out: resolve(out), ...summary });
  else
    print(
      `Indexed ${counted(files - failures.length, "file")} (${parsed} parsed, ${files - parsed} unchanged): ${counted(pn_units, "unit")} and ${counted(interfaces, "interface")} in ${resolve(out)}`,
    );
  if (failures.length > 0) tell(`${failures.length} of ${files} files failed: ${join(out, FAILURES_FILE)}`);
  process.exitCode = failures.length > 0 ? EXIT.failed : EXIT.done;
}

export function register(program: Command): void {
  const command = program
    .command("index")
    .summary("make the tables of units and interfaces for a folder")
    .description(
      "Writes pn_units_df.parquet, interfaces_df.parquet and failures.jsonl. Run again, it reads only what changed.",
    )
    .argument("<folder...>", "a folder of structures, and key=value overrides")
    .requiredOption("--out <dir>", "the folder to write to")
    .option("--overwrite", "start again if the folder was indexed with other settings")
    .addHelpText("after", () => describeKeys("Overrides, with their defaults:", indexSchema))
    .action(run);
  for (const option of [...clusterOptions(), workersOption(), seedOption(), jsonOption()]) command.addOption(option);
  addPartOptions(command);
}
