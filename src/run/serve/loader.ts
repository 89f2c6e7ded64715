// A build's examples, made live and handed over in order.
import { from, Observable } from "rxjs";
import { z } from "zod";
import type { ConfigSource } from "../../config/load.js";
import { AtomloomError, type Fault, TransformError, UsageError } from "../../core/errors.js";
import { sha256 } from "../../core/files.js";
import { checkOptions } from "../../core/schema.js";
import type { TensorRecord } from "../../core/tensor.js";
import { Dataset } from "../../datasets/dataset.js";
import { readSafetensors } from "../../formats/safetensors.js";
import { collate, tokenAxisLength } from "../../pipelines/records.js";
import type { Batch } from "../../tensors/batch.js";
import { identify, makeExamples, unindexedFiles } from "../build/build.js";
import { FailureBudget, unsoundFolder } from "../build/failure-budget.js";
import { type OpenedConfig, type OpenOptions, openConfig, openSchema } from "../build/open-config.js";
import { type Coverage, sumCounts } from "../coverage.js";
import { type Failure, stoppedBy } from "../failure.js";
import type { IndexEvent } from "../index/index-folder.js";

const count = z.int().min(1);

const optionsSchema = openSchema.extend({
  start: z.int().min(0).default(0),
  rank: z.int().min(0).default(0),
  worldSize: count.default(1),
  block: count.default(1),
  prefetch: count.optional(),
  onEvent: z.function().optional(),
});

/** What a loader tells of as it goes. */
export type LoaderEvent = IndexEvent | { readonly kind: "failure"; readonly failure: Failure };

/** How `openLoader` reads its config, and runs. */
export interface LoaderOptions extends OpenOptions {
  /** The first position. Rank R of W gets start + R, start + R + W, and so on below the config's `examples`. */
  readonly start?: number;
  readonly rank?: number;
  readonly worldSize?: number;
  /** The ranks take turns at this many positions in a row, in place of one. */
  readonly block?: number;
  /** How many examples each worker may be ahead of the consumer: 32 compact ones or 3 dense, unless given. */
  readonly prefetch?: number;
  readonly onEvent?: (event: LoaderEvent) => void;
}

/** An example from a loader, with its place in the epoch. */
export interface LoadedExample extends TensorRecord {
  readonly position: number;
  /** Its safetensors file, whose memory the tensors share. */
  readonly bytes: Uint8Array;
}

/** What a loader has made so far. */
export interface LoaderReport {
  readonly examples: number;
  /** Draws that failed and were made again. */
  readonly failures: number;
  readonly coverage: Coverage;
  /** `read`, `parse`, `transform` and `tensorize` are summed over the workers. The consumer spent `waiting` for examples, and `consuming` on them. */
  readonly seconds: Readonly<Record<string, number>>;
}

/** Examples after which an MSA or a template that was never found is worth a warning. */
export const COVERAGE_AFTER = 200;

/** Equal for two configs that draw the same rows under the same seed. */
export function fingerprintOf(opened: OpenedConfig): string {
  const { listing, ccd, config } = identify(opened);
  return sha256(JSON.stringify([listing.sha256, ccd.hash, config.seed])).slice(0, 16);
}

/** The most failures that are kept to name the commonest cause. */
const KEPT_FAILURES = 1000;

/**
 * Each iteration or subscription starts its own workers, and stops them when it ends. A slow `for await` loop slows them; a
 * subscriber does so only while its `next` is running.
 */
export class Loader extends Observable<LoadedExample> implements AsyncIterable<LoadedExample> {
  /** How many examples this rank gets. */
  readonly length: number;
  /** The positions of all ranks lie below this. */
  readonly examples: number;
  readonly epoch: number;
  /** Equal for two loaders that draw the same rows under the same seed. */
  readonly fingerprint: string;
  /** What does not stop a run, such as the device that `auto` chose. */
  readonly notes: readonly Fault[];
  #report: LoaderReport = { examples: 0, failures: 0, coverage: {}, seconds: {} };

  /** @internal */
  constructor(
    private readonly opened: OpenedConfig,
    private readonly options: z.output<typeof optionsSchema>,
    private readonly onEvent?: LoaderOptions["onEvent"],
  ) {
    super((subscriber) => from(this.#examples()).subscribe(subscriber));
    const { start, rank, worldSize, block } = options;
    const { config } = opened;
    const left = Math.max(0, config.examples - start - rank * block);
    this.length = Math.floor(left / (worldSize * block)) * block + Math.min(block, left % (worldSize * block));
    this.examples = config.examples;
    this.epoch = config.epoch;
    this.fingerprint = fingerprintOf(opened);
    this.notes = opened.notes;
  }

  /** Of every pass so far. */
  report(): LoaderReport {
    return this.#report;
  }

  async *#examples(): AsyncGenerator<LoadedExample> {
    const { config, draws } = this.opened;
    const { start, rank, worldSize, block, workers, prefetch } = this.options;
    const failures = unindexedFiles(this.opened);
    const stopIf = (why: string | undefined): void => {
      if (why)
        throw new AtomloomError(stoppedBy("build/too-many-failures", `the stream stopped because ${why}`, failures));
    };
    for (const failure of failures) this.onEvent?.({ kind: "failure", failure });
    stopIf(unsoundFolder(this.opened));
    const budget = new FailureBudget(config, identify(this.opened).listing.count);
    const positions = {
      length: this.length,
      at: (index: number) => start + (Math.floor(index / block) * worldSize + rank) * block + (index % block),
    };
    let clock = performance.now();
    const lap = (name: string): Record<string, number> => {
      const before = clock;
      clock = performance.now();
      return { [name]: (clock - before) / 1000 };
    };
    const add = (more: Partial<LoaderReport>): void => {
      const before = this.#report;
      this.#report = {
        examples: before.examples + (more.examples ?? 0),
        failures: before.failures + (more.failures ?? 0),
        coverage: sumCounts([before.coverage, more.coverage]),
        seconds: sumCounts([before.seconds, more.seconds]),
      };
    };
    for await (const result of makeExamples(new Dataset(draws), this.opened, positions, {
      workers,
      lead: prefetch,
      isThreaded: true,
    })) {
      for (const failure of result.failures) this.onEvent?.({ kind: "failure", failure });
      if (failures.length < KEPT_FAILURES) failures.push(...result.failures);
      stopIf(budget.spend(result));
      add({
        examples: 1,
        failures: result.failures.length,
        coverage: result.coverage,
        seconds: { ...result.seconds, ...lap("waiting") },
      });
      const bytes = result.bytes as Uint8Array;
      yield { position: result.position, bytes, ...readSafetensors(bytes) };
      add({ seconds: lap("consuming") });
    }
  }

  [Symbol.asyncIterator](): AsyncGenerator<LoadedExample> {
    return this.#examples();
  }

  /**
   * Examples in a row, padded and stacked. A batch ends at `size` examples, or before its count times its longest would pass
   * `tokens`. An example that is longer than that is a batch alone.
   */
  async *batches(limits: { readonly size?: number; readonly tokens?: number }): AsyncGenerator<Batch> {
    const { size = Infinity, tokens = Infinity } = checkOptions(
      z.strictObject({ size: count.optional(), tokens: count.optional() }),
      limits,
      "batch option",
    );
    if (size === tokens && size === Infinity)
      throw new UsageError({ code: "option/invalid", problem: "a batch has no limit", fix: "Give size or tokens." });
    const held: LoadedExample[] = [];
    let longest = 0;
    for await (const example of this) {
      const length = tokens === Infinity ? 0 : tokenAxisLength(example);
      if (length === undefined)
        throw new TransformError({
          code: "batch/no-tokens",
          problem: "the example has no tensor of tokens to count",
          fix: "Batch by size.",
        });
      if (held.length > 0 && (held.length + 1) * Math.max(longest, length) > tokens) yield collate(held.splice(0));
      longest = Math.max(held.length > 0 ? longest : 0, length);
      held.push(example);
      if (held.length === size) yield collate(held.splice(0));
    }
    if (held.length > 0) yield collate(held);
  }
}

/**
 * The examples that `build` would write, byte for byte. It reads the config and its tables; no worker starts until it is iterated.
 * @param source a config file or its contents, or a folder of structures for `configs/af3.yaml`
 */
export async function openLoader(source: ConfigSource, options: LoaderOptions = {}): Promise<Loader> {
  const settings = checkOptions(optionsSchema, options, "loader option");
  const { overrides, dataset, workers, rank, worldSize } = settings;
  if (rank >= worldSize)
    throw new UsageError({
      code: "option/invalid",
      problem: `there is no rank ${rank} in a world of ${worldSize}`,
      fix: "Ranks count from 0.",
    });
  const opened = await openConfig(source, { overrides, dataset, workers }, options.onEvent);
  if (settings.start > opened.config.examples)
    throw new UsageError({
      code: "option/invalid",
      problem: `the start ${settings.start} is past the ${opened.config.examples} examples`,
      fix: "Raise examples, or start the next epoch at 0.",
    });
  return new Loader(opened, settings, options.onEvent);
}
