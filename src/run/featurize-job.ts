import { basename } from "node:path";
import type { ExampleConfig } from "../config/build-config.js";
import { writeAtomically } from "../core/files.js";
import { Rng } from "../core/random.js";
import { stemOf } from "../formats/names.js";
import { safetensorsChunks } from "../formats/safetensors.js";
import { tokensOf } from "../transforms/tokens.js";
import { coverageOf, coverageWarnings } from "./coverage.js";
import { createFeaturizer } from "./featurizer.js";
import { alone, type FileResult, type FileTask } from "./file-task.js";
import { originOf } from "./origin.js";
import type { Job } from "./pool.js";

export interface ExampleSummary {
  readonly tokens: number;
  readonly atoms: number;
  readonly crop: string;
}

export const job: Job<ExampleConfig, FileTask, FileResult<ExampleSummary>> = {
  module: "featurize-job",
  start: async (config) => {
    const featurize = await createFeaturizer(config);
    return alone(({ input, output }) => {
      const origin = originOf({ path: input });
      // Keyed by name, so a file's example does not depend on which others are given with it.
      const rng = Rng.fromSeed(config.seed).fork(stemOf(input));
      const metadata = { source: basename(input), source_sha256: origin.sha256 as string };
      const {
        record,
        example: { atoms },
        warnings,
      } = featurize(origin, rng, { exampleId: stemOf(input), extraInfo: {}, metadata });
      if (output !== null) writeAtomically(output, safetensorsChunks(record));
      const tokens = atoms.has("atomize") ? tokensOf(atoms).count : atoms.residueCount;
      const missing = coverageWarnings(coverageOf(record));
      return {
        summary: { tokens, atoms: atoms.length, crop: record.metadata.crop ?? "none" },
        warnings: [...warnings, ...missing],
      };
    });
  },
};
