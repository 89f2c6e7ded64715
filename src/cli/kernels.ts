import { join } from "node:path";
import type { Command } from "commander";
import { makeFolder, writeAtomically } from "../core/files.js";
import type { GraphDefinition } from "../kernels/onnx/graph.js";
import { kernelModels } from "../tensors/kernels/devices.js";
import { GRAPHS } from "../tensors/kernels/graphs.js";
import { jsonOption } from "./arguments.js";
import { print, printJson } from "./output.js";

const spelt = (ports: GraphDefinition["inputs"]): string =>
  Object.entries(ports)
    .map(([name, [dtype, ...shape]]) => `${name} ${dtype} [${shape.join(", ")}]`)
    .join("; ");

function run(folder: string, { json }: { json?: boolean }): void {
  makeFolder(folder);
  const written = Array.from(kernelModels(), ([name, bytes]) => {
    const file = join(folder, `${name}.onnx`);
    const { summary, inputs, outputs } = GRAPHS[name as keyof typeof GRAPHS];
    writeAtomically(file, [bytes]);
    return { file, summary, inputs, outputs };
  });
  if (json) printJson(written);
  else
    for (const { file, summary, inputs, outputs } of written)
      print(`${file}\n  ${summary}\n  in:  ${spelt(inputs)}\n  out: ${spelt(outputs)}`);
}

export function register(program: Command): void {
  program
    .command("kernels")
    .summary("export the ONNX graphs that make the dense layout")
    .command("export")
    .description("Writes an .onnx file for each graph, and lists its inputs and outputs.")
    .argument("<dir>", "the folder to write to")
    .addOption(jsonOption())
    .action(run);
}
