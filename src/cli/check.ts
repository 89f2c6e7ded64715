import type { Command } from "commander";
import { stringify } from "yaml";
import { describeFault } from "../core/errors.js";
import { checkConfig } from "../run/build/open-config.js";
import { datasetOption, jsonOption, onlyPath, seedOption, splitOverrides, workersOption } from "./arguments.js";
import { counted, describeParts, EXIT, print, printJson, tell } from "./output.js";

async function run(all: string[], flags: { dataset?: string; resolved?: boolean; json?: boolean }): Promise<void> {
  const { paths, overrides } = splitOverrides(all);
  const source = onlyPath(paths, "check", "config");
  const { config, faults, notes, datasets } = await checkConfig(source, { overrides, dataset: flags.dataset });
  process.exitCode = faults.length > 0 ? EXIT.usage : EXIT.done;
  for (const note of notes) tell(`note: ${describeFault(note)}`);
  for (const fault of faults) tell(`error: ${describeFault(fault)}`);
  if (flags.json) printJson({ faults, notes, datasets, config });
  else if (flags.resolved) print(stringify(config, { aliasDuplicateObjects: false, lineWidth: 0 }).trimEnd());
  else {
    for (const { key, parts } of datasets) print(`${key || source}:\n${describeParts(parts)}`);
    print(`${source}: ${faults.length > 0 ? counted(faults.length, "fault") : "no faults"}`);
  }
}

export function register(program: Command): void {
  program
    .command("check")
    .summary("find every fault of a config, without reading a structure")
    .argument("<config...>", "a YAML config, and overrides such as a.b=1, +a=1 and ~a")
    .addOption(datasetOption())
    .option("--resolved", "print the config with its defaults, overrides and interpolations applied")
    .addOption(workersOption())
    .addOption(seedOption())
    .addOption(jsonOption())
    .action(run);
}
