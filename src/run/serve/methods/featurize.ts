import { type ExampleConfig, loadExampleConfig } from "../../../config/build-config.js";
import { AtomloomError, describeFault, faultOf, ParseError, TransformError } from "../../../core/errors.js";
import { safetensorsChunks } from "../../../formats/safetensors.js";
import { coverageOf, coverageWarnings } from "../../coverage.js";
import { fileInput, parsedExample } from "../../featurizer.js";
import { inputPath } from "../../inputs/structure.js";
import { type Ask, converse, type Reply, type Turn } from "../conversation.js";
import { requireUnchanged } from "../outdated.js";
import { placeSteps } from "../python-steps/places.js";
import { keyForPython, runSteps, type StepAnswer } from "../python-steps/run.js";
import type { Emit } from "./method.js";

/** One example of a file, as the `featurize` and `view` commands ask for it. */
export interface ExampleRequest {
  readonly path: string;
  readonly words: readonly string[];
  readonly assemblyId?: string;
  readonly queryUnits?: readonly string[];
}

export async function configOf(words: readonly string[], emit: Emit, hasPython = false): Promise<ExampleConfig> {
  const { config, notes } = await loadExampleConfig(words, { hasPython });
  requireUnchanged([config.pipeline, config.parse.ccd_mirror_path]);
  for (const note of notes) emit({ warning: describeFault(note) });
  return config;
}

/** The same error, naming the file if it named none. */
function withFile(error: unknown, file: string): unknown {
  const Kind = [ParseError, TransformError].find((kind) => error instanceof kind);
  if (Kind) return new Kind(faultOf(error, { file }));
  return error instanceof AtomloomError ? error : new AtomloomError(faultOf(error, { file }));
}

async function exampleOfFile(
  { path, words, ...choice }: ExampleRequest,
  steps: readonly string[],
  emit: Emit,
  ask: Ask<StepAnswer>,
): Promise<object> {
  const config = await configOf(words, emit, true);
  const pipeline = await placeSteps(config, steps);
  // Python holds its steps against their places before any of them runs.
  if (pipeline.placed.length > 0) await ask(() => ({ placed: pipeline.placed }));
  try {
    const { origin, rng, item } = fileInput(inputPath(path), config.seed);
    const record = await runSteps(pipeline, parsedExample(config, origin, { ...item, ...choice }), rng, ask);
    const warnings: string[] = JSON.parse(record.metadata.warnings);
    for (const warning of [...warnings, ...coverageWarnings(coverageOf(record))])
      emit({ warning: `${path}: ${warning}` });
    return { bytes: Buffer.concat(safetensorsChunks(record)), key: keyForPython(rng) };
  } catch (error) {
    throw withFile(error, path);
  }
}

/** Without Python steps, the bytes that the `featurize` command would write. */
export function featurizeFile(
  { steps, token, answers, ...request }: ExampleRequest & Turn<StepAnswer> & { steps: string[] },
  emit: Emit,
): Promise<Reply<object>> {
  return converse({ token, answers }, (ask) => exampleOfFile(request, steps, emit, ask));
}
