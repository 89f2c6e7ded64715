import { join } from "node:path";
import { concat, concatMap, defer, finalize, from, lastValueFrom, type Observable, of, tap } from "rxjs";
import { z } from "zod";
import { openCcd } from "../chemistry/ccd/dictionary.js";
import type { BuildConfig, ExampleConfig } from "../config/build-config.js";
import type { ConfigSource } from "../config/load.js";
import { AtomloomError, type Fault } from "../core/errors.js";
import { makeFolder, sha256 } from "../core/files.js";
import { checkOptions } from "../core/schema.js";
import { Dataset, type PartSummary, rowCount } from "../datasets/dataset.js";
import { BuildFolder } from "./build-folder.js";
import { sumCounts } from "./coverage.js";
import { job } from "./example-job.js";
import { FAILURES_FILE, type Failure, stoppedBy } from "./failure.js";
import { FailureBudget, unsoundFolder } from "./failure-budget.js";
import { FolderLock } from "./folder-lock.js";
import type { IndexEvent } from "./index-folder.js";
import { BUILD_FORMAT_VERSION, type BuildIdentity, type Manifest, shardName } from "./manifest.js";
import { type OpenedConfig, type OpenOptions, openConfig, openSchema } from "./open-config.js";
import { driveInOrder, type Inputs, type PoolOptions } from "./pool.js";
import { fillPosition, inputName, type PositionResult } from "./position.js";
import { ShardWriter } from "./shard-writer.js";

export type BuildEvent =
  | IndexEvent
  /** `done` counts the examples that an earlier run left whole. */
  | {
      readonly kind: "start";
      readonly total: number;
      readonly done: number;
      readonly parts: readonly PartSummary[];
      readonly notes: readonly Fault[];
    }
  | { readonly kind: "failure"; readonly failure: Failure }
  | { readonly kind: "example"; readonly position: number }
  | { readonly kind: "finish"; readonly manifest: Manifest };

export interface BuildOptions extends OpenOptions {
  /** All cores unless given. The shards do not depend on it. */
  readonly workers?: number;
  /** Replace a build that is already in the folder. Otherwise it is finished, or refused if its settings differ. */
  readonly overwrite?: boolean;
  readonly onEvent?: (event: BuildEvent) => void;
}

const optionsSchema = openSchema.extend({ overwrite: z.boolean().optional(), onEvent: z.function().optional() });

/** Examples that each worker may be ahead. Compact ones are small, so a long lead is cheap and hides a slow entry. */
const LEADS = { compact: 32, atomworks: 3 } as const;

/** Takes results in order of position, writes their shards, and stops the build when too many fail. */
class Collector {
  #writer: ShardWriter | null = null;
  #results: Omit<PositionResult, "bytes">[] = [];
  readonly #budget: FailureBudget;

  constructor(
    private readonly folder: BuildFolder,
    private readonly identity: BuildIdentity,
  ) {
    const receipts = [...folder.receipts.values()];
    const seen = receipts.reduce((sum, { shard }) => sum + shard.examples, 0);
    const redrawn = receipts.flatMap(({ failures }) => failures).filter(({ attempt }) => attempt === 0).length;
    this.#budget = new FailureBudget(identity.config, identity.listing.count, seen, redrawn);
  }

  stop(why: string): AtomloomError {
    const failures = this.folder.writeFailures(this.#results.flatMap((result) => result.failures));
    return new AtomloomError(
      stoppedBy(
        "build/too-many-failures",
        `the build stopped because ${why}`,
        failures,
        join(this.folder.path, FAILURES_FILE),
      ),
    );
  }

  take({ bytes, ...result }: PositionResult): void {
    const [{ config }, { position }] = [this.identity, result];
    this.#results.push(result);
    const why = this.#budget.spend({ bytes, ...result });
    if (why || !bytes) throw this.stop(String(why));
    this.#writer ??= new ShardWriter(this.folder.path, shardName(position / config.shard_size), position);
    this.#writer.add(bytes);
    if ((position + 1) % config.shard_size !== 0 && position + 1 < config.examples) return;
    this.folder.record({
      shard: { ...this.#writer.commit(), coverage: sumCounts(this.#results.map(({ coverage }) => coverage)) },
      failures: this.#results.flatMap((each) => each.failures),
      inputs: Object.fromEntries(this.#results.flatMap(({ inputs }) => Object.entries(inputs))),
      warnings: Object.fromEntries(
        this.#results.flatMap(({ warned }) => (warned ? [[warned.file, warned.warnings]] : [])),
      ),
    });
    this.#writer = null;
    this.#results = [];
  }

  close(): void {
    this.#writer?.discard();
  }
}

export function identify({ config, origin, draws: { parts } }: OpenedConfig): BuildIdentity {
  const { hash, date } = openCcd(config.parse.ccd_mirror_path);
  return {
    format_version: BUILD_FORMAT_VERSION,
    config,
    origin,
    ccd: { hash, date },
    listing: { count: rowCount(parts), sha256: sha256(parts.map(({ table }) => table.digest()).join()) },
  };
}

/** One for each treatment. */
export function exampleConfigs(config: BuildConfig): ExampleConfig[] {
  return [config, ...config.treatments].map(({ parse, pipeline }) => ({
    seed: config.seed,
    layout: config.layout,
    device: config.device,
    parse,
    pipeline,
  }));
}

/** The positions' results, in order. */
export function makeExamples(
  dataset: Dataset,
  config: BuildConfig,
  positions: Inputs<number>,
  options: Partial<PoolOptions>,
): AsyncGenerator<PositionResult> {
  const context = { configs: exampleConfigs(config), epoch: config.epoch };
  const lead = options.lead ?? LEADS[config.layout];
  return driveInOrder(job, context, positions, (position, run) => fillPosition(dataset, config, position, run), {
    ...options,
    lead,
  });
}

export function unindexedFiles({ config, indexed }: OpenedConfig): Failure[] {
  return indexed.flatMap(({ folder, failures, skipped }) =>
    [...failures, ...skipped].map((failure) => ({
      position: null,
      attempt: null,
      example_id: null,
      ...failure,
      file: inputName(join(folder, failure.file), config),
    })),
  );
}

function buildEvents(
  opened: OpenedConfig,
  out: string,
  { workers, overwrite = false }: BuildOptions,
): Observable<BuildEvent> {
  const { config, notes } = opened;
  const [identity, dataset, unindexed] = [identify(opened), new Dataset(opened.draws), unindexedFiles(opened)];
  const total = config.examples;
  const folder = new BuildFolder(out, identity, overwrite, unindexed);
  const missing: number[] = [];
  for (let first = 0; first < total; first += config.shard_size) {
    if (folder.receipts.has(shardName(first / config.shard_size))) continue;
    for (let position = first; position < Math.min(total, first + config.shard_size); position++)
      missing.push(position);
  }
  if (missing.length > 0) folder.begin();
  const collector = new Collector(folder, identity);
  const unsound = unsoundFolder(opened);
  if (unsound) throw collector.stop(unsound);
  const results = makeExamples(dataset, config, missing, { workers });
  const failed = (failure: Failure): BuildEvent => ({ kind: "failure", failure });
  return concat(
    of<BuildEvent>({ kind: "start", total, done: total - missing.length, parts: dataset.parts, notes }),
    from(unindexed.map(failed)),
    // Writing is synchronous, so the next result is not asked for until this one is on its way to disk.
    from(results).pipe(
      tap((result) => collector.take(result)),
      concatMap(({ position, failures }): BuildEvent[] => [...failures.map(failed), { kind: "example", position }]),
      finalize(() => collector.close()),
    ),
    defer(() => of<BuildEvent>({ kind: "finish", manifest: folder.finish() })),
  );
}

/**
 * Writes shards, `manifest.json` and `failures.jsonl` to `out`, as `atomloom build` does.
 * @param source a config file or its contents, or a folder of structures for `configs/af3.yaml`
 */
export async function build(source: ConfigSource, out: string, options: BuildOptions = {}): Promise<Manifest> {
  checkOptions(optionsSchema, options, "build option");
  const { overrides, dataset, workers, onEvent } = options;
  const opened = await openConfig(source, { overrides, dataset, workers }, onEvent);
  makeFolder(out);
  const lock = new FolderLock(out);
  try {
    const report = (event: BuildEvent): void => {
      lock.touch();
      onEvent?.(event);
    };
    const last = await lastValueFrom(buildEvents(opened, out, options).pipe(tap(report)));
    return (last as Extract<BuildEvent, { kind: "finish" }>).manifest;
  } finally {
    lock.release();
  }
}
