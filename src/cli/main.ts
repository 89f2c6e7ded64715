#!/usr/bin/env node
import { existsSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { ConfigError, describeFault, faultOf, UsageError } from "../core/errors.js";
import { atomloomVersion } from "../core/files.js";
import { changedLimits } from "../core/limits.js";
import { EXIT, tell } from "./output.js";
import { tuneV8 } from "./v8-flags.js";

tuneV8();

// A command loads only its own part of the library, which keeps start-up short.
const COMMANDS = new Map<string, () => Promise<{ register(program: Command): void }>>([
  ["parse", () => import("./parse.js")],
  ["featurize", () => import("./featurize.js")],
  ["index", () => import("./index.js")],
  ["query", () => import("./query.js")],
  ["cluster", () => import("./cluster.js")],
  ["split", () => import("./split.js")],
  ["check", () => import("./check.js")],
  ["build", () => import("./build.js")],
  ["stream", () => import("./stream.js")],
  ["kernels", () => import("./kernels.js")],
  ["replay", () => import("./replay.js")],
  ["view", () => import("./view.js")],
  ["verify", () => import("./verify.js")],
  ["preprocess", () => import("./preprocess.js")],
  ["contacts", () => import("./contacts.js")],
  ["sasa", () => import("./sasa.js")],
  ["align", () => import("./align.js")],
  ["superimpose", () => import("./superimpose.js")],
  ["score", () => import("./score.js")],
  ["generate", () => import("./generate.js")],
  ["density", () => import("./density.js")],
  ["relaxation", () => import("./relaxation.js")],
  ["msa", () => import("./msa.js")],
  ["pdb", () => import("./pdb.js")],
  ["ccd", () => import("./ccd.js")],
  ["conformers", () => import("./conformers.js")],
  ["setup", () => import("./setup.js")],
  ["serve", () => import("./serve.js")],
]);

// A reader such as `head` may leave early. The work goes on, and its files are still written.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
}

const program = new Command("atomloom")
  .description("Turns biomolecular structure files into training tensors.")
  .version(atomloomVersion())
  .showHelpAfterError("Add --help to see the usage.")
  .exitOverride();

try {
  if (existsSync(".env")) Object.assign(process.env, (await import("../config/environment.js")).environment());
  // A slip there is wrong usage, and not a failure of each input.
  changedLimits();
  const named = COMMANDS.get(process.argv[2]);
  for (const load of named ? [named] : COMMANDS.values()) (await load()).register(program);
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? EXIT.done : EXIT.usage;
  else {
    for (const fault of error instanceof ConfigError ? error.faults : [faultOf(error)])
      tell(`error: ${describeFault(fault)}`);
    process.exitCode = error instanceof UsageError ? EXIT.usage : EXIT.failed;
  }
}
