// The flags of the commands that make examples. They load every pipeline, which the other commands start faster without.
import { type Command, Option } from "commander";
import { BUILT_IN_MODELS, DEFAULT_PIPELINE } from "../pipelines/registry.js";
import { LAYOUT_NAMES } from "../tensors/layout.js";
import { datasetOption, jsonOption, seedOption, wholeNumber, workersOption } from "./arguments.js";

export const layoutOption = (): Option =>
  new Option("--layout <layout>", "how tensors are stored (default: compact)").choices(LAYOUT_NAMES);

export function pipelineOption(): Option {
  const names = BUILT_IN_MODELS.map(({ name }) => name).join(", ");
  return new Option("--pipeline <name>", `${names}, or your own as ./file.mjs#name (default: ${DEFAULT_PIPELINE})`);
}

export interface SourceFlags {
  examples?: number;
  epoch?: number;
  dataset?: string;
  layout?: string;
  workers?: number;
  seed?: number;
  json?: boolean;
}

/** A command that draws a config's examples. */
export function sourceCommand(program: Command, name: string): Command {
  return program
    .command(name)
    .argument("<source...>", "a folder of structures or a YAML config, and overrides such as a.b=1, +a=1 and ~a")
    .option("--examples <n>", "how many positions there are (default: one epoch)", wholeNumber(1))
    .option("--epoch <e>", "the epoch, which keys the order, crops and noise (default: 0)", wholeNumber(0))
    .addOption(datasetOption())
    .addOption(layoutOption())
    .addOption(workersOption())
    .addOption(seedOption())
    .addOption(jsonOption());
}
