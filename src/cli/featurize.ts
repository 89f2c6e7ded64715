import type { Command } from "commander";
import { openCcd } from "../chemistry/ccd/dictionary.js";
import { loadExampleConfig } from "../config/build-config.js";
import { describeFault } from "../core/errors.js";
import { BUILT_IN_MODELS } from "../pipelines/registry.js";
import { isInference } from "../run/featurizer.js";
import { job } from "../run/jobs/featurize-job.js";
import { describeKeys, flagOverrides, jsonOption, seedOption, splitOverrides, workersOption } from "./arguments.js";
import { planTasks, runTasks } from "./each-file.js";
import { layoutOption, pipelineOption } from "./example-flags.js";
import { counted, tell } from "./output.js";

interface Flags {
  out: string;
  pipeline?: string;
  layout?: string;
  workers?: number;
  seed?: number;
  json?: boolean;
}

async function run(all: string[], flags: Flags): Promise<void> {
  const { paths, overrides } = splitOverrides(all);
  const { config, notes } = await loadExampleConfig([
    ...overrides,
    ...flagOverrides({ seed: flags.seed, layout: flags.layout, "pipeline._target_": flags.pipeline }),
  ]);
  for (const note of notes) tell(`note: ${describeFault(note)}`);
  openCcd(config.parse.ccd_mirror_path);
  await runTasks(
    job,
    config,
    planTasks(paths, flags.out, ".safetensors", isInference(config)),
    flags,
    ({ tokens, atoms, crop }, { output }) => {
      return `${output}: ${counted(tokens, "token")}, ${counted(atoms, "atom")}, ${crop === "none" ? "no" : crop} crop`;
    },
  );
}

export function register(program: Command): void {
  program
    .command("featurize")
    .summary("make one training example from each structure file")
    .description(
      "Writes one .safetensors example for each input. Overrides are the pipeline's arguments; parse.KEY=VALUE sets a parse option.",
    )
    .argument("<input...>", "files, folders, PDB ids under PDB_MIRROR_PATH, and key=value overrides")
    .requiredOption("--out <dir>", "the folder to write to")
    .addOption(pipelineOption())
    .addOption(layoutOption())
    .addOption(workersOption())
    .addOption(seedOption())
    .addOption(jsonOption())
    .addHelpText("after", () =>
      BUILT_IN_MODELS.map(({ name, args }) =>
        describeKeys(`Overrides of the ${name} pipeline, with their defaults:`, args),
      ).join("\n"),
    )
    .action(run);
}
