import { join, resolve } from "node:path";
import type { Command } from "commander";
import { buildSchema } from "../config/build-config.js";
import { describeFault, UsageError } from "../core/errors.js";
import { mergeTrees } from "../formats/yaml.js";
import { type BuildEvent, build } from "../run/build.js";
import type { Manifest } from "../run/manifest.js";
import {
  describeWords,
  jsonOption,
  layoutOption,
  seedOption,
  splitArguments,
  wholeNumber,
  workersOption,
} from "./arguments.js";
import { tellSkipped } from "./each-file.js";
import { counted, print, printJson, tell, tidyOnSignal } from "./output.js";
import { Progress } from "./progress.js";

interface Flags {
  out: string;
  examples?: number;
  epoch?: number;
  layout?: string;
  overwrite?: boolean;
  workers?: number;
  seed?: number;
  json?: boolean;
}

function report({ config, shards, redrawn_positions, warnings }: Manifest, out: string, json: boolean): void {
  const bytes = shards.reduce((sum, { size }) => sum + size, 0);
  const warned = Object.keys(warnings).length;
  if (warned > 0)
    tell(`note: the parser warned about ${counted(warned, "file")}; see "warnings" in ${join(out, "manifest.json")}`);
  if (json) printJson({ out, examples: config.examples, shards: shards.length, bytes, redrawn_positions });
  else {
    print(
      `Built ${counted(config.examples, "example")} in ${counted(shards.length, "shard")} (${(bytes / 1e6).toFixed(1)} MB): ${out}`,
    );
    if (redrawn_positions > 0)
      print(
        `${counted(redrawn_positions, "position")} took another entry after a failure: ${join(out, "failures.jsonl")}`,
      );
  }
}

async function run(
  all: string[],
  { out, examples, epoch, layout, seed, workers, overwrite, json = false }: Flags,
): Promise<void> {
  const { paths, words } = splitArguments(all);
  if (paths.length !== 1) {
    throw new UsageError({
      code: "usage/source",
      problem: `build takes one source, not ${paths.length}`,
      fix: "Give one folder of structures, or one config.",
    });
  }
  tidyOnSignal(out, "Stopped. Run the same command again to finish the build.");
  let progress: Progress | undefined;
  const told = new Set<string>();
  const onEvent = (event: BuildEvent): void => {
    if (event.kind === "example") progress?.step();
    else if (event.kind === "start") {
      tellSkipped(paths[0], event.skipped);
      if (event.done > 0) tell(`note: ${event.done} of ${event.total} examples are already in ${out}`);
      if (event.done < event.total) progress = new Progress(event.total, event.done, "examples");
    } else if (event.kind === "failure") {
      const { file, line, step, code, cause, remedy } = event.failure;
      // An entry that is drawn again fails again. The log has each time; the terminal needs only the first.
      if (!told.has(`${code} ${file}`))
        progress?.tell(
          `warning: ${describeFault({ file, line: line ?? undefined, step: step ?? undefined, code, problem: cause, fix: remedy })}`,
        );
      told.add(`${code} ${file}`);
    }
  };
  const overrides = mergeTrees(words, { examples, epoch, layout, seed });
  const manifest = await build(paths[0], out, { overrides, workers, overwrite, onEvent }).finally(() =>
    progress?.stop(),
  );
  report(manifest, resolve(out), json);
}

export function register(program: Command): void {
  program
    .command("build")
    .summary("turn a folder of structures into training shards")
    .description("Writes WebDataset shards, manifest.json and failures.jsonl. Run again, it finishes what is missing.")
    .argument("<source...>", "a folder of mmCIF files or a YAML config, and key=value words")
    .requiredOption("--out <dir>", "the folder to write to")
    .option("--examples <n>", "how many examples to make (default: one for each entry)", wholeNumber(1))
    .option("--epoch <e>", "the epoch, which keys the order, crops and noise (default: 0)", wholeNumber(0))
    .addOption(layoutOption())
    .option("--overwrite", "replace a build that is already in the folder")
    .addOption(workersOption())
    .addOption(seedOption())
    .addOption(jsonOption())
    .addHelpText("after", () =>
      describeWords("Words are the config's keys, or the pipeline's as in `atomloom featurize --help`:", buildSchema),
    )
    .action(run);
}
