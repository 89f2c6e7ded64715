import type { ExampleConfig } from "../config/build-config.js";
import { createPipeline } from "../config/pipelines.js";
import { ParseError } from "../core/errors.js";
import type { Rng } from "../core/random.js";
import type { TensorRecord } from "../core/tensor.js";
import type { NamedBytes } from "../formats/bytes.js";
import { stemOf } from "../formats/names.js";
import { parseWith } from "../parse/parse.js";
import { queryMask } from "../parse/query.js";
import { exampleFromEntry } from "../transforms/example.js";
import { toRecord } from "../transforms/tensorize/layout.js";

export type Featurizer = (
  file: NamedBytes,
  rng: Rng,
  provenance: Readonly<Record<string, string>>,
) => { record: TensorRecord; warnings: readonly string[] };

/** The whole way from a file's bytes to an example's tensors. */
export function createFeaturizer(config: ExampleConfig): Featurizer {
  const pipeline = createPipeline(config.pipeline);
  return (file, rng, provenance) => {
    const entry = parseWith(file, config.parse);
    if (
      entry.isBuilt &&
      Object.values(entry.chainInfo).some(({ is_polymer }) => is_polymer) &&
      !queryMask(entry.asymUnit, "is_polymer & ~has_nan_coord()").includes(1)
    )
      throw new ParseError({
        code: "example/no-coordinates",
        file: file.name,
        problem: "a sequence has no coordinates to train on",
        fix: "Give a structure file.",
      });
    const metadata = { pipeline: config.pipeline._target_, seed: String(config.seed), ...provenance };
    const example = pipeline.apply(exampleFromEntry(entry, { exampleId: stemOf(file.name), metadata }), rng);
    return { record: toRecord(example, config.layout), warnings: entry.warnings };
  };
}
