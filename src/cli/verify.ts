import type { Command } from "commander";
import { verifyBuild } from "../run/build/verify.js";
import { jsonOption } from "./arguments.js";
import { counted, reportFaults } from "./output.js";
import { Progress } from "./progress.js";

function run(folder: string, { inputs = false, json }: { inputs?: boolean; json?: boolean }): void {
  let bar: Progress | undefined;
  const verdict = verifyBuild(folder, inputs, (total) => {
    bar ??= new Progress(total, 0, "shards");
    bar.step();
  });
  bar?.stop();
  const whole = `${folder} is whole: ${counted(verdict.examples, "example")} in ${counted(verdict.shards, "shard")}`;
  reportFaults(
    verdict,
    verdict.faults.length > 0 ? `${folder} has ${counted(verdict.faults.length, "fault")}` : whole,
    json,
  );
}

export function register(program: Command): void {
  program
    .command("verify")
    .summary("check a build against its manifest")
    .description("Reads every shard, and compares its size and SHA-256 with the manifest's. It changes nothing.")
    .argument("<dir>", "the folder of a build")
    .option("--inputs", "check the files that the build read, too")
    .addOption(jsonOption())
    .action(run);
}
