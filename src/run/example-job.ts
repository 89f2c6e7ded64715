import type { ExampleConfig } from "../config/build-config.js";
import { type Fault, faultOf, ParseError } from "../core/errors.js";
import { sha256 } from "../core/files.js";
import { Rng } from "../core/random.js";
import type { Item } from "../datasets/dataset.js";
import { readSource } from "../formats/bytes.js";
import { writeSafetensors } from "../formats/safetensors.js";
import { createFeaturizer } from "./featurizer.js";
import type { Job } from "./pool.js";

/** One try at filling a position. */
export interface ExampleTask {
  readonly position: number;
  readonly attempt: number;
  readonly item: Item;
  /** A place in the job's configs. */
  readonly treatment: number;
}

export interface ExampleResult {
  /** Of the structure's file; absent if that could not be read. */
  readonly sha256?: string;
  /** The example's file, or else `fault`. */
  readonly bytes?: Uint8Array;
  readonly warnings?: readonly string[];
  readonly fault?: Fault;
  /** Whether the row would fail again whatever is drawn. */
  readonly isLasting?: boolean;
}

/** The result depends on the file, the config and the task alone. */
export const job: Job<{ configs: readonly ExampleConfig[]; epoch: number }, ExampleTask, ExampleResult> = {
  module: "example-job",
  start: async ({ configs, epoch }) => {
    const featurizers = await Promise.all(configs.map(createFeaturizer));
    return ({ position, attempt, item, treatment }) => {
      let hash: string | undefined;
      try {
        const stored = readSource(item.path);
        hash = sha256(stored.bytes);
        const metadata = {
          ...item.metadata,
          epoch: String(epoch),
          position: String(position),
          attempt: String(attempt),
          source: item.file,
          source_sha256: hash,
        };
        const rng = Rng.forExample(configs[treatment].seed, epoch, position).fork(attempt);
        const { record, warnings } = featurizers[treatment](stored, rng, { ...item, metadata });
        return { sha256: hash, bytes: writeSafetensors(record), warnings };
      } catch (error) {
        return { sha256: hash, fault: faultOf(error), isLasting: error instanceof ParseError };
      }
    };
  },
};
