import { basename } from "node:path";
import type { ExampleConfig } from "../../config/build-config.js";
import { writeAtomically } from "../../core/files.js";
import { Rng } from "../../core/random.js";
import type { Item } from "../../datasets/dataset.js";
import { stemOf } from "../../formats/names.js";
import { safetensorsChunks } from "../../formats/safetensors.js";
import { tokenCount } from "../../structure/tokens.js";
import { coverageOf, coverageWarnings } from "../build/coverage.js";
import { createFeaturizer } from "../featurizer.js";
import { type Origin, originOf } from "../origin.js";
import type { Job } from "../pool.js";
import { alone, type FileResult, type FileTask } from "./file-task.js";

export interface ExampleSummary {
  readonly tokens: number;
  readonly atoms: number;
  readonly crop: string;
}

/** What a featurizer takes for a file. */
export function fileInput(path: string, seed: number): { origin: Origin; rng: Rng; item: Omit<Item, "path" | "file"> } {
  const origin = originOf({ path });
  const metadata = { source: basename(path), source_sha256: origin.sha256 as string };
  // Keyed by name, so a file's example does not depend on which others are given with it.
  return {
    origin,
    rng: Rng.fromSeed(seed).fork(stemOf(path)),
    item: { exampleId: stemOf(path), extraInfo: {}, metadata },
  };
}

export const job: Job<ExampleConfig, FileTask, FileResult<ExampleSummary>> = {
  module: "featurize-job",
  start: async (config) => {
    const featurize = await createFeaturizer(config);
    return alone(({ input, output }) => {
      const { origin, rng, item } = fileInput(input, config.seed);
      const {
        record,
        example: { atoms },
        warnings,
      } = featurize(origin, rng, item);
      if (output !== null) writeAtomically(output, safetensorsChunks(record));
      const missing = coverageWarnings(coverageOf(record));
      return {
        summary: { tokens: tokenCount(atoms), atoms: atoms.length, crop: record.metadata.crop ?? "none" },
        warnings: [...warnings, ...missing],
      };
    });
  },
};
