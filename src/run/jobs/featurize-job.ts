import type { ExampleConfig } from "../../config/build-config.js";
import { writeAtomically } from "../../core/files.js";
import { safetensorsChunks } from "../../formats/safetensors.js";
import { tokenCount } from "../../structure/tokens.js";
import { coverageOf, coverageWarnings } from "../coverage.js";
import { createFeaturizer, fileInput } from "../featurizer.js";
import type { Job } from "../pool.js";
import { catchingFaults, type FileResult, type FileTask } from "./file-task.js";

export interface ExampleSummary {
  readonly tokens: number;
  readonly atoms: number;
  readonly crop: string;
}

export const job: Job<ExampleConfig, FileTask, FileResult<ExampleSummary>> = {
  module: "featurize-job",
  start: async (config) => {
    const featurize = await createFeaturizer(config);
    return catchingFaults(({ input, output }) => {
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
