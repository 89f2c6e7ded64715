import { type ExampleConfig, loadExampleConfig } from "../../../config/build-config.js";
import { AtomloomError, describeFault, faultOf, ParseError, TransformError } from "../../../core/errors.js";
import { safetensorsChunks } from "../../../formats/safetensors.js";
import { coverageOf, coverageWarnings } from "../../coverage.js";
import { createFeaturizer, fileInput } from "../../featurizer.js";
import { inputPath } from "../../inputs/structure.js";
import type { Emit } from "./method.js";

/** One example of a file, as the `featurize` and `view` commands ask for it. */
export interface ExampleRequest {
  readonly path: string;
  readonly words: readonly string[];
  readonly assemblyId?: string;
  readonly queryUnits?: readonly string[];
}

export async function configOf(words: readonly string[], emit: Emit): Promise<ExampleConfig> {
  const { config, notes } = await loadExampleConfig(words);
  for (const note of notes) emit({ warning: describeFault(note) });
  return config;
}

/** The same error, naming the file if it named none. */
function withFile(error: unknown, file: string): unknown {
  const Kind = [ParseError, TransformError].find((kind) => error instanceof kind);
  if (Kind) return new Kind(faultOf(error, { file }));
  return error instanceof AtomloomError ? error : new AtomloomError(faultOf(error, { file }));
}

/** The bytes that the `featurize` command would write. */
export async function featurizeFile({ path, words, ...choice }: ExampleRequest, emit: Emit): Promise<Buffer> {
  const config = await configOf(words, emit);
  const featurize = await createFeaturizer(config);
  try {
    const { origin, rng, item } = fileInput(inputPath(path), config.seed);
    const { record, warnings } = featurize(origin, rng, { ...item, ...choice });
    for (const warning of [...warnings, ...coverageWarnings(coverageOf(record))])
      emit({ warning: `${path}: ${warning}` });
    return Buffer.concat(safetensorsChunks(record));
  } catch (error) {
    throw withFile(error, path);
  }
}
