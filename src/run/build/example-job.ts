import type { ExampleConfig } from "../../config/build-config.js";
import { type Fault, faultOf, ParseError } from "../../core/errors.js";
import { Rng } from "../../core/random.js";
import { recycle, Tensor } from "../../core/tensor.js";
import { timeSteps } from "../../dataflow/compose.js";
import type { Item } from "../../datasets/dataset.js";
import { writeSafetensors } from "../../formats/safetensors.js";
import { type Coverage, coverageOf } from "../coverage.js";
import { createFeaturizer } from "../featurizer.js";
import { type Origin, originOf } from "../origin.js";
import type { Job } from "../pool.js";
import { type Tally, tallyOf } from "./tally.js";

/** One try at filling a position. */
export interface ExampleTask {
  readonly position: number;
  readonly attempt: number;
  readonly item: Item;
  /** An index into the job's configs. */
  readonly processingIndex: number;
}

export interface ExampleResult {
  /** Of the structure's file; absent if that could not be read. */
  readonly sha256?: string;
  /** The example's file, or else `fault`. */
  readonly bytes?: Uint8Array;
  readonly warnings?: readonly string[];
  /** The SHA-256 of each other file that was read, by its path. */
  readonly inputs?: Readonly<Record<string, string>>;
  readonly coverage?: Coverage;
  /** By stage. */
  readonly seconds?: Readonly<Record<string, number>>;
  /** Only if the job was asked for one. */
  readonly tally?: Tally;
  readonly fault?: Fault;
  /** Whether the row would fail again whatever is drawn. */
  readonly isLasting?: boolean;
}

const STAGES = ["read", "parse", "transform", "tensorize"];

/** Adds the other stages to the steps' seconds, so that they sum to the example's. */
function withStages(
  steps: Record<string, number>,
  { transform, ...others }: Record<string, number>,
): Record<string, number> {
  let between = transform;
  for (const name in steps) between -= steps[name];
  return Object.assign(steps, others, { "between steps": between });
}

/** What a featurizer takes for a task. */
export function exampleInput(
  { position, attempt, item }: ExampleTask,
  seed: number,
  epoch: number,
): { origin: Origin; rng: Rng; item: Item } {
  const origin = originOf(item);
  const metadata = {
    ...item.metadata,
    epoch: String(epoch),
    position: String(position),
    attempt: String(attempt),
    source: item.file,
    ...(origin.sha256 && { source_sha256: origin.sha256 }),
  };
  return { origin, rng: Rng.forExample(seed, epoch, position).fork(attempt), item: { ...item, metadata } };
}

interface Context {
  readonly configs: readonly ExampleConfig[];
  readonly epoch: number;
  readonly isTallied?: boolean;
}

/** Apart from its timings, a result depends only on the file, the config and the task. */
export const job: Job<Context, ExampleTask, ExampleResult> = {
  module: "example-job",
  start: async ({ configs, epoch, isTallied }) => {
    const featurizers = await Promise.all(configs.map(createFeaturizer));
    return (task) => {
      let hash: string | undefined;
      try {
        const start = performance.now();
        const { origin, rng, item } = exampleInput(task, configs[task.processingIndex].seed, epoch);
        hash = item.metadata.source_sha256;
        const read = performance.now();
        const steps: Record<string, number> = {};
        const featurize = () => featurizers[task.processingIndex](origin, rng, item);
        const { record, example, warnings, marks } = isTallied ? timeSteps(steps, featurize) : featurize();
        const bytes = writeSafetensors(record);
        // A user's step may keep a tensor that it has given, so only what `expand` made is taken back.
        const kept = new Set(
          Object.values(example).map((value) => (value instanceof Tensor ? value.data.buffer : null)),
        );
        recycle({
          tensors: Object.fromEntries(Object.entries(record.tensors).filter(([, { data }]) => !kept.has(data.buffer))),
        });
        const times = [start, read, ...marks, performance.now()];
        const seconds = Object.fromEntries(STAGES.map((stage, at) => [stage, (times[at + 1] - times[at]) / 1000]));
        const tally = isTallied ? tallyOf(example, record, withStages(steps, seconds)) : undefined;
        return { sha256: hash, bytes, warnings, inputs: example.inputs, coverage: coverageOf(record), seconds, tally };
      } catch (error) {
        return { sha256: hash, fault: faultOf(error), isLasting: error instanceof ParseError };
      }
    };
  },
};
