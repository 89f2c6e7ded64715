// Fills one position of an epoch: draws a row, has a worker make its example, and draws again if that fails.
import { join, relative } from "node:path";
import type { BuildConfig } from "../../config/build-config.js";
import { faultOf } from "../../core/errors.js";
import { makeFolder, writeJson } from "../../core/files.js";
import type { Dataset, Drawn } from "../../datasets/dataset.js";
import type { Coverage } from "../coverage.js";
import { type Failure, failureOf } from "../failure.js";
import type { ExampleResult, ExampleTask } from "./example-job.js";

const MOST_ATTEMPTS = 64;

export interface PositionResult {
  readonly position: number;
  /** The example's file; absent if every draw failed. */
  readonly bytes?: Uint8Array;
  readonly failures: readonly Failure[];
  /** The SHA-256 of each file that was read. */
  readonly inputs: Readonly<Record<string, string>>;
  readonly coverage?: Coverage;
  readonly seconds?: ExampleResult["seconds"];
  readonly tally?: ExampleResult["tally"];
  /** What was worked around in the entry that filled the position. */
  readonly warned?: { readonly file: string; readonly warnings: readonly string[] };
}

/** What a manifest and a log call a file: its path from the source folder, if there is one. */
export function inputName(path: string, { source }: BuildConfig): string {
  return source === null ? path : relative(source, path).replaceAll("\\", "/");
}

function saveFailure({ part }: Drawn, failure: Failure, { seed, epoch }: BuildConfig): void {
  if (part.failedFolder === null) return;
  makeFolder(part.failedFolder);
  const name = `${seed}-${epoch}-${failure.position}-${failure.attempt}.json`;
  writeJson(join(part.failedFolder, name), { seed, epoch, ...failure });
}

/** The rows that a position tries, in order. */
export function* drawsFor(
  dataset: Dataset,
  { seed, epoch }: BuildConfig,
  position: number,
): Generator<{ attempt: number; drawn: Drawn }> {
  for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
    const drawn = dataset.drawn(seed, epoch, position, attempt);
    if (!drawn) return;
    yield { attempt, drawn };
  }
}

/**
 * The draw that filled a position, worked out from those that `failed`. A row that fails outside every step would fail
 * again, so later draws of it were passed over and have no line in the log.
 */
export function fillingDraw(
  dataset: Dataset,
  config: BuildConfig,
  position: number,
  failed: readonly Failure[],
): { attempt: number; drawn: Drawn } | undefined {
  const last = failed.at(-1)?.attempt ?? -1;
  for (const draw of drawsFor(dataset, config, position)) {
    const { part, row } = draw.drawn;
    const isHopeless = (failure: Failure): boolean =>
      failure.step === null && failure.example_id === String(part.table.at(part.idColumn, row));
    if (draw.attempt > last && !failed.some(isHopeless)) return draw;
  }
  return undefined;
}

export async function fillPosition(
  dataset: Dataset,
  config: BuildConfig,
  position: number,
  run: (task: ExampleTask) => Promise<ExampleResult>,
): Promise<PositionResult> {
  const failures: Failure[] = [];
  const inputs: Record<string, string> = {};
  const hopeless: Drawn[] = [];
  for (const { attempt, drawn } of drawsFor(dataset, config, position)) {
    const { part, row } = drawn;
    if (hopeless.some((other) => other.part === part && other.row === row)) continue;
    let file = inputName(part.table.file, config);
    let task: ExampleTask | ExampleResult;
    try {
      task = { position, attempt, item: part.item(row), processingIndex: part.processingIndex };
      file = task.item.peptide ? task.item.path : inputName(task.item.path, config);
    } catch (error) {
      task = { fault: faultOf(error), isLasting: true };
    }
    const {
      sha256,
      bytes,
      warnings = [],
      fault,
      isLasting,
      inputs: others = {},
      coverage,
      seconds,
      tally,
    } = "item" in task ? await run(task) : task;
    if (sha256 !== undefined) inputs[file] = sha256;
    for (const [path, hash] of Object.entries(others)) inputs[inputName(path, config)] = hash;
    if (!fault)
      return {
        position,
        bytes,
        failures,
        inputs,
        coverage,
        seconds,
        tally,
        warned: warnings.length > 0 ? { file, warnings } : undefined,
      };
    const failure = {
      position,
      attempt,
      example_id: String(part.table.at(part.idColumn, row)),
      ...failureOf(file, fault),
    };
    failures.push(failure);
    saveFailure(drawn, failure, config);
    if (isLasting) hopeless.push(drawn);
  }
  return { position, failures, inputs };
}
