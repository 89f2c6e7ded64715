import { join } from "node:path";
import type { BuildConfig } from "../config/build-config.js";
import { faultOf, ParseError } from "../core/errors.js";
import { sha256 } from "../core/files.js";
import { Rng } from "../core/random.js";
import { drawRow } from "../datasets/draws.js";
import { readSource } from "../formats/bytes.js";
import { writeSafetensors } from "../formats/safetensors.js";
import { createFeaturizer } from "./featurizer.js";
import type { Job } from "./pool.js";

const MOST_ATTEMPTS = 64;

/** A line of `failures.jsonl`. */
export interface Failure {
  readonly position: number;
  /** 0 is the position's first draw. */
  readonly attempt: number;
  /** Below the source folder. */
  readonly file: string;
  readonly line: number | null;
  readonly step: string | null;
  readonly code: string;
  readonly cause: string;
  readonly remedy: string;
}

export interface PositionResult {
  readonly position: number;
  /** The example's file; absent if every draw failed. */
  readonly bytes?: Uint8Array;
  readonly failures: readonly Failure[];
  /** The SHA-256 of each file that was read. */
  readonly inputs: Readonly<Record<string, string>>;
  /** What the parser worked around in the entry that filled the position. */
  readonly warned?: { readonly file: string; readonly warnings: readonly string[] };
}

/** Fills one position of an epoch. The result depends on the files, the config and the position alone. */
export const job: Job<{ config: BuildConfig; names: readonly string[] }, number, PositionResult> = {
  module: "position-job",
  start: async ({ config, names }) => {
    const featurize = createFeaturizer(config);
    const { seed, epoch } = config;
    return (position) => {
      const failures: Failure[] = [];
      const inputs: Record<string, string> = {};
      const unreadable: Set<string> = new Set();
      for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
        const file = names[drawRow(names.length, seed, epoch, position, attempt)];
        if (unreadable.has(file)) continue;
        try {
          const stored = readSource(join(config.source, file));
          inputs[file] = sha256(stored.bytes);
          const provenance = {
            epoch: String(epoch),
            position: String(position),
            attempt: String(attempt),
            source: file,
            source_sha256: inputs[file],
          };
          const { record, warnings } = featurize(
            stored,
            Rng.forExample(seed, epoch, position).fork(attempt),
            provenance,
          );
          return {
            position,
            bytes: writeSafetensors(record),
            failures,
            inputs,
            warned: warnings.length > 0 ? { file, warnings } : undefined,
          };
        } catch (error) {
          const { line = null, step = null, code, problem, fix } = faultOf(error);
          failures.push({ position, attempt, file, line, step, code, cause: problem, remedy: fix });
          // A transform may succeed with other draws. A parse will not.
          if (error instanceof ParseError) unreadable.add(file);
        }
      }
      return { position, failures, inputs };
    };
  },
};
