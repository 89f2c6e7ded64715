import { basename } from "node:path";
import type { ExampleConfig } from "../config/build-config.js";
import { createPipeline } from "../config/pipelines.js";
import { ParseError } from "../core/errors.js";
import type { Rng } from "../core/random.js";
import type { TensorRecord } from "../core/tensor.js";
import type { Item } from "../datasets/dataset.js";
import type { NamedBytes } from "../formats/bytes.js";
import { parseWith } from "../parse/parse.js";
import { queryMask } from "../parse/query.js";
import { exampleFromEntry } from "../transforms/example.js";
import { toRecord } from "../transforms/tensorize/layout.js";

export type Featurizer = (
  file: NamedBytes,
  rng: Rng,
  item: Omit<Item, "path" | "file">,
) => { record: TensorRecord; warnings: readonly string[] };

/** The whole way from a file's bytes to an example's tensors. */
export async function createFeaturizer(config: ExampleConfig): Promise<Featurizer> {
  const pipeline = await createPipeline(config.pipeline);
  return (file, rng, { altlocSeed, ...item }) => {
    const { build_assembly, altloc_seed } = config.parse;
    const assembly =
      item.assemblyId === undefined ? (build_assembly === "all" ? "first" : build_assembly) : [item.assemblyId];
    const entry = parseWith(file, {
      ...config.parse,
      build_assembly: assembly,
      altloc_seed: altlocSeed ?? altloc_seed,
    });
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
    const metadata = { pipeline: basename(config.pipeline._target_), seed: String(config.seed), ...item.metadata };
    const example = pipeline.apply(exampleFromEntry(entry, { ...item, metadata }), rng);
    return { record: toRecord(example, config.layout), warnings: entry.warnings };
  };
}
