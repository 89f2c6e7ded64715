import type { Command } from "commander";
import { buildSchema } from "../config/build-config.js";
import { describeFault, UsageError } from "../core/errors.js";
import { coverageWarnings } from "../run/coverage.js";
import { describeFailure } from "../run/failure.js";
import { COVERAGE_AFTER, type LoaderEvent, type LoaderReport, openLoader } from "../run/serve/loader.js";
import { describeKeys, flagOverrides, onlyPath, splitOverrides, wholeNumber } from "./arguments.js";
import { type SourceFlags, sourceCommand } from "./example-flags.js";
import { IndexProgress } from "./index-progress.js";
import { counted, printJson, tell } from "./output.js";

interface Flags extends SourceFlags {
  start?: number;
  rank?: number;
  worldSize?: number;
  block?: number;
  prefetch?: number;
  report?: boolean;
}

/** Resolves when the reader has taken the bytes, so a slow one slows the workers; to false if it has left. */
function send(bytes: Uint8Array): Promise<boolean> {
  const length = Buffer.alloc(8);
  length.writeBigUInt64LE(BigInt(bytes.length));
  process.stdout.write(length);
  return new Promise((resolve) => process.stdout.write(bytes, (error) => resolve(!error)));
}

function describeTimes({ examples, failures, seconds }: LoaderReport): string {
  const spent = (...names: string[]): string =>
    names.map((name) => `${name} ${(seconds[name] ?? 0).toFixed(1)} s`).join(", ");
  return `${counted(examples, "example")}, ${counted(failures, "failed draw")}. Workers: ${spent("read", "parse", "transform", "tensorize")}. Stream: ${spent("waiting", "consuming")}.`;
}

async function run(all: string[], flags: Flags): Promise<void> {
  const { examples, epoch, layout, seed, dataset, workers, start, rank, worldSize, block, prefetch } = flags;
  const { paths, overrides: stated } = splitOverrides(all);
  const source = onlyPath(paths, "stream", "folder of structures, or one config");
  if (process.stdout.isTTY && !flags.json)
    throw new UsageError({
      code: "usage/terminal",
      problem: "the examples are binary, and standard output is a terminal",
      fix: "Pipe them to a reader.",
    });
  const indexing = new IndexProgress();
  const told = new Set<string>();
  const onEvent = (event: LoaderEvent): void => {
    if (event.kind !== "failure") {
      indexing.onEvent(event);
      return;
    }
    const kind = `${event.failure.code} ${event.failure.file}`;
    if (!told.has(kind)) tell(`warning: ${describeFailure(event.failure)}`);
    told.add(kind);
  };
  const overrides = [...stated, ...flagOverrides({ examples, epoch, layout, seed })];
  const loader = await openLoader(source, {
    overrides,
    dataset,
    workers,
    start,
    rank,
    worldSize,
    block,
    prefetch,
    onEvent,
  }).finally(() => indexing.stop());
  for (const note of loader.notes) tell(`note: ${describeFault(note)}`);
  if (flags.json)
    return printJson({
      examples: loader.examples,
      epoch: loader.epoch,
      length: loader.length,
      fingerprint: loader.fingerprint,
    });
  for await (const { bytes } of loader) {
    if (!(await send(bytes))) break;
    const { examples: done, coverage } = loader.report();
    if (done === Math.min(loader.length, COVERAGE_AFTER))
      for (const warning of coverageWarnings(coverage)) tell(`warning: ${warning}`);
  }
  if (flags.report) tell(describeTimes(loader.report()));
}

export function register(program: Command): void {
  sourceCommand(program, "stream")
    .summary("write a build's examples to standard output, as they are made")
    .description(
      "Each example is an 8-byte little-endian length, then safetensors. With --json it only says how many there would be.",
    )
    .option("--start <p>", "the first position (default: 0)", wholeNumber(0))
    .option("--rank <r>", "this reader gets positions P + R, P + R + W, ... (default: 0)", wholeNumber(0))
    .option("--world-size <w>", "how many readers share the positions (default: 1)", wholeNumber(1))
    .option("--block <b>", "readers take turns at this many positions in a row (default: 1)", wholeNumber(1))
    .option(
      "--prefetch <n>",
      "how many examples each worker may be ahead (default: 32 compact, 3 atomworks)",
      wholeNumber(1),
    )
    .option("--report", "say at the end where the time went")
    .addHelpText("after", () =>
      describeKeys(
        "Overrides are the config's keys, or the pipeline's as in `atomloom featurize --help`:",
        buildSchema,
      ),
    )
    .action(run);
}
