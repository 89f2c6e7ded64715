import type { Command } from "commander";
import { listSome } from "../core/collections.js";
import { describeFault, UsageError } from "../core/errors.js";
import { replay } from "../run/inspect/replay.js";
import { saveReplay } from "../run/inspect/save-replay.js";
import { jsonOption, wholeNumber } from "./arguments.js";
import { EXIT, print, printJson, table, tell } from "./output.js";

interface Flags {
  attempt?: number;
  after?: string;
  out?: string;
  json?: boolean;
}

async function run(build: string, position: number, { attempt, after, out, json }: Flags): Promise<void> {
  if (after !== undefined && out === undefined)
    throw new UsageError({ code: "option/invalid", problem: "--after needs --out", fix: "Add --out FILE.cif." });
  const result = await replay(build, position, { attempt });
  if (out !== undefined) saveReplay(result, out, after);
  const { exampleId, file, fault, isSameAsShard, changedInputs } = result;
  const steps = result.steps.map(({ example, ...step }) => step);
  if (json)
    printJson({
      position,
      attempt: result.attempt,
      example_id: exampleId,
      file,
      steps,
      fault: fault ?? null,
      same_as_shard: isSameAsShard,
      changed_inputs: changedInputs,
    });
  else {
    print(`Position ${position}, attempt ${result.attempt}: ${exampleId} from ${file}`);
    print(
      table([
        ["", "step", "ms", "changes"],
        ...steps.map(({ name, milliseconds, changes }, at) => [
          at,
          name,
          milliseconds.toFixed(1),
          listSome(changes, 4),
        ]),
      ]),
    );
    if (isSameAsShard) print("The result equals the shard's, byte for byte.");
  }
  for (const path of changedInputs) tell(`warning: ${path} has changed since the build`);
  if (fault) tell(`error: ${describeFault(fault)}`);
  if (isSameAsShard === false)
    tell("error: the result differs from the shard's. Check the inputs, and the version of atomloom in the manifest.");
  process.exitCode = fault || isSameAsShard === false ? EXIT.failed : EXIT.done;
}

export function register(program: Command): void {
  program
    .command("replay")
    .summary("make one example of a build again, step by step")
    .description("Shows each step's time and what it changed: + added, ~ changed, - removed, @ an annotation.")
    .argument("<build>", "the folder of a build, or its manifest.json")
    .argument("<position>", "the example's position", wholeNumber(0))
    .option(
      "--attempt <n>",
      "a draw that failed, as failures.jsonl numbers it (default: the one that filled the position)",
      wholeNumber(0),
    )
    .option("--out <file>", "write the atoms (.cif, .pdb, .arrow) or the example (.safetensors)")
    .option(
      "--after <step>",
      "write the atoms as they are after this step, by name or number (default: the last that ran)",
    )
    .addOption(jsonOption())
    .action(run);
}
