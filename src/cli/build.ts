import { join, resolve } from "node:path";
import type { Command } from "commander";
import { buildSchema } from "../config/build-config.js";
import { describeFault } from "../core/errors.js";
import { type BuildEvent, buildPart, watchBuild } from "../run/build/build.js";
import type { Manifest } from "../run/build/manifest.js";
import { reportIn } from "../run/build/report-files.js";
import { type Coverage, coverageWarnings } from "../run/coverage.js";
import { describeFailure } from "../run/failure.js";
import { describeKeys, flagOverrides, onlyPath, splitOverrides } from "./arguments.js";
import { type SourceFlags, sourceCommand } from "./example-flags.js";
import { IndexProgress } from "./index-progress.js";

import { counted, describeParts, megabytes, print, printJson, tell, tidyOnSignal } from "./output.js";
import { addPartOptions, onSlurm, type PartFlags, reportPart } from "./part-flags.js";
import { Progress } from "./progress.js";

interface Flags extends SourceFlags, PartFlags {
  out: string;
  overwrite?: boolean;
}

function describeCoverage(coverage: Coverage): string[] {
  const share = (found: string, wanted: string): string =>
    `${coverage[found]} of ${coverage[wanted]} (${((100 * coverage[found]) / coverage[wanted]).toFixed(1)}%)`;
  const paired = `${counted(coverage["msa.paired_rows"] ?? 0, "paired row")} in ${counted(coverage["msa.pairable"] ?? 0, "example")} with several`;
  const lines: string[] = [];
  if (coverage["msa.sequences"] > 0)
    lines.push(`MSAs: ${share("msa.found", "msa.sequences")} sequences have one; ${paired}`);
  if (coverage["templates.chains"] > 0)
    lines.push(`Templates: ${share("templates.found", "templates.chains")} chains have some`);
  return lines;
}

function report({ config, shards, redrawn_positions, warnings, coverage }: Manifest, out: string, json: boolean): void {
  const bytes = shards.reduce((sum, { size }) => sum + size, 0);
  const warned = Object.keys(warnings).length;
  if (warned > 0)
    tell(`note: there are warnings about ${counted(warned, "file")}; see "warnings" in ${join(out, "manifest.json")}`);
  for (const warning of coverageWarnings(coverage)) tell(`warning: ${warning}`);
  const page = reportIn(out);
  if (json)
    printJson({
      out,
      examples: config.examples,
      shards: shards.length,
      bytes,
      redrawn_positions,
      coverage,
      report: page,
    });
  else {
    print(
      `Built ${counted(config.examples, "example")} in ${counted(shards.length, "shard")} (${megabytes(bytes)}): ${out}`,
    );
    for (const line of describeCoverage(coverage)) print(line);
    if (redrawn_positions > 0)
      print(
        `${counted(redrawn_positions, "position")} took another row after a failure: ${join(out, "failures.jsonl")}`,
      );
    if (page) print(`Report: ${page}`);
  }
}

async function run(all: string[], flags: Flags, command: Command): Promise<void> {
  const { out, examples, epoch, layout, seed, dataset, workers, overwrite, json = false } = flags;
  const { paths, overrides: stated } = splitOverrides(all);
  const source = onlyPath(paths, "build", "folder of structures, or one config");
  tidyOnSignal(out, "Stopped. Run the same command again to finish the build.");
  const indexing = new IndexProgress();
  let progress: Progress | undefined;
  const told = new Set<string>();
  const onEvent = (event: BuildEvent): void => {
    if (event.kind === "example") progress?.step();
    else if (event.kind === "start") {
      indexing.stop();
      for (const note of event.notes) tell(`note: ${describeFault(note)}`);
      tell(describeParts(event.parts));
      if (event.done > 0) tell(`note: ${event.done} of ${event.total} examples are already in ${out}`);
      if (event.done < event.total) progress = new Progress(event.total, event.done, "examples");
    } else if (event.kind === "failure") {
      // An entry that is drawn again fails again. The log has each time; the terminal needs only the first.
      const kind = `${event.failure.code} ${event.failure.file}`;
      if (!told.has(kind)) progress?.tell(`warning: ${describeFailure(event.failure)}`);
      told.add(kind);
    } else if (event.kind !== "finish") indexing.onEvent(event);
  };
  const overrides = [...stated, ...flagOverrides({ examples, epoch, layout, seed })];
  const options = { overrides, dataset, workers, overwrite, onEvent };
  const stop = (): void => {
    indexing.stop();
    progress?.stop();
  };
  const manifest = flags.slurm
    ? await onSlurm(await watchBuild(source, out, options).finally(stop), command)
    : await buildPart(source, out, flags.part, options).finally(stop);
  if (manifest) report(manifest, resolve(out), json);
  else reportPart(flags);
}

export function register(program: Command): void {
  addPartOptions(sourceCommand(program, "build"))
    .summary("turn a folder of structures, or a config's dataset, into training shards")
    .description(
      "Writes WebDataset shards, manifest.json, failures.jsonl and report.html. Run again, it finishes what is missing.",
    )
    .requiredOption("--out <dir>", "the folder to write to")
    .option("--overwrite", "replace a build that is already in the folder")
    .addHelpText("after", () =>
      describeKeys(
        "Overrides are the config's keys, or the pipeline's as in `atomloom featurize --help`:",
        buildSchema,
      ),
    )
    .action(run);
}
