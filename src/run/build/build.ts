import { join } from "node:path";
import { concat, concatMap, finalize, from, lastValueFrom, of, tap } from "rxjs";
import { z } from "zod";
import { openCcd } from "../../chemistry/ccd/dictionary.js";
import type { BuildConfig, ExampleConfig } from "../../config/build-config.js";
import type { ConfigSource } from "../../config/load.js";
import { AtomloomError, type Fault } from "../../core/errors.js";
import { makeFolder, readJson, sha256 } from "../../core/files.js";
import { type Lock, lockedBy, underLock } from "../../core/lock.js";
import { checkOptions } from "../../core/schema.js";
import { Dataset, type PartSummary, rowCount } from "../../datasets/dataset.js";
import { readingCache } from "../../parse/cache/cached.js";
import { sumCounts } from "../coverage.js";
import { FAILURES_FILE, type Failure, stoppedBy } from "../failure.js";
import type { IndexEvent } from "../index/index-folder.js";
import { activeParts, type DividedRun, type RunPart, runPart, WHOLE } from "../parts/parts.js";
import { driveInOrder, type Inputs, type PoolOptions } from "../pool.js";
import { keepingRecipe } from "./earlier-recipe.js";
import { job } from "./example-job.js";
import { FailureBudget, unsoundFolder } from "./failure-budget.js";
import { BuildFolder, identityOfShards } from "./folder.js";
import {
  BUILD_FORMAT_VERSION,
  type BuildIdentity,
  MANIFEST_FILE,
  type Manifest,
  shardCount,
  shardName,
} from "./manifest.js";
import { type OpenedConfig, type OpenOptions, openConfig, openSchema } from "./open-config.js";
import { fillPosition, inputName, type PositionResult } from "./position.js";
import { writeReport } from "./report.js";
import { takenNames } from "./report-files.js";
import { ShardWriter } from "./shard-writer.js";
import { asksForAtoms, continuing, withoutAtoms } from "./stored-atoms.js";
import { TallySum } from "./tally.js";

/** A build's progress, for `onEvent`. */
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

/** How `build` reads its config, and runs. */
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
  #results: Omit<PositionResult, "bytes" | "tally">[] = [];
  #tallies = new TallySum();
  /** Set when it stops the build: the reason, and every failure up to then. */
  stopped: { readonly why: string; readonly failures: readonly Failure[] } | null = null;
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
    this.stopped = { why: `the build stopped because ${why}`, failures };
    return new AtomloomError(
      stoppedBy("build/too-many-failures", this.stopped.why, failures, join(this.folder.path, FAILURES_FILE)),
    );
  }

  take({ bytes, tally = {}, ...result }: PositionResult): void {
    const { config } = this.identity;
    const { position } = result;
    this.#results.push(result);
    const why = this.#budget.spend({ bytes, ...result });
    if (why || !bytes) throw this.stop(String(why));
    this.#writer ??= new ShardWriter(this.folder.path, shardName(position / config.shard_size), position);
    this.#writer.add(bytes);
    this.#tallies.add(tally);
    const endsShard = (position + 1) % config.shard_size === 0 || position + 1 >= config.examples;
    if (!endsShard) return;
    this.folder.record(
      {
        shard: { ...this.#writer.commit(), coverage: sumCounts(this.#results.map(({ coverage }) => coverage)) },
        failures: this.#results.flatMap((each) => each.failures),
        inputs: Object.fromEntries(this.#results.flatMap(({ inputs }) => Object.entries(inputs))),
        warnings: Object.fromEntries(
          this.#results.flatMap(({ warned }) => (warned ? [[warned.file, warned.warnings]] : [])),
        ),
      },
      this.#tallies.tally,
    );
    this.#tallies = new TallySum();
    this.#writer = null;
    this.#results = [];
  }

  close(): void {
    this.#writer?.discard();
  }
}

export function identify({ config, origin, omitsAtoms, draws: { parts } }: OpenedConfig): BuildIdentity {
  const { hash, date } = openCcd(config.parse.ccd_mirror_path);
  return {
    format_version: BUILD_FORMAT_VERSION,
    config: { ...config, forced_conformers: config.forced_conformers ?? null },
    origin,
    ccd: { hash, date },
    ...(asksForAtoms(config) && !omitsAtoms && { stores_atoms: true }),
    listing: { count: rowCount(parts), sha256: sha256(parts.map(({ table }) => table.digest()).join()) },
  };
}

/** One for each of the config's ways of parsing and transforming, by `processingIndex`. */
export function exampleConfigs(config: BuildConfig, omitsAtoms = false): ExampleConfig[] {
  return [config, ...config.treatments].map(({ parse, pipeline }) => ({
    seed: config.seed,
    layout: config.layout,
    device: config.device,
    forced_conformers: config.forced_conformers,
    parse,
    pipeline: omitsAtoms ? withoutAtoms(pipeline) : pipeline,
  }));
}

/** The positions' results, in order. */
export function makeExamples(
  dataset: Dataset,
  { config, cache, omitsAtoms }: OpenedConfig,
  positions: Inputs<number>,
  { isTallied, ...options }: Partial<PoolOptions> & { isTallied?: boolean },
): AsyncGenerator<PositionResult> {
  const configs = exampleConfigs(config, omitsAtoms).map((example) => ({
    ...example,
    parse: readingCache(example.parse, cache),
  }));
  const context = { configs, epoch: config.epoch, isTallied };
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

/** Makes the part's missing shards. */
async function makeShards(
  opened: OpenedConfig,
  folder: BuildFolder,
  identity: BuildIdentity,
  part: RunPart,
  lock: Lock,
  { workers, onEvent }: BuildOptions,
): Promise<void> {
  const { config, notes } = opened;
  const { examples, shard_size } = config;
  const shards = folder.missing(part, () => lock.touch());
  if (shards.length > 0) await underLock(folder.path, () => folder.reopen(shards));
  const sizeOf = (shard: number): number => Math.min(shard_size, examples - shard * shard_size);
  // Only the last shard can be short.
  const positions = {
    length: shards.reduce((sum, shard) => sum + sizeOf(shard), 0),
    at: (index: number) => shards[Math.floor(index / shard_size)] * shard_size + (index % shard_size),
  };
  let total = 0;
  for (let shard = part.index; shard < shardCount(config); shard += part.count) total += sizeOf(shard);
  let done = total - positions.length;
  const dataset = new Dataset(opened.draws);
  const collector = new Collector(folder, identity);
  const failed = (failure: Failure): BuildEvent => ({ kind: "failure", failure });
  const events = concat(
    of<BuildEvent>({ kind: "start", total, done, parts: dataset.parts, notes: [...notes, ...takenNames(folder.path)] }),
    from(unindexedFiles(opened).map(failed)),
    // Writing is synchronous, so the next result is not asked for until this one is on its way to disk.
    from(makeExamples(dataset, opened, positions, { workers, isTallied: true })).pipe(
      tap((result) => {
        collector.take(result);
        done++;
        lock.touch(done / total);
      }),
      concatMap(({ position, failures }): BuildEvent[] => [...failures.map(failed), { kind: "example", position }]),
      finalize(() => collector.close()),
    ),
  );
  try {
    const unsound = unsoundFolder(opened);
    if (unsound) throw collector.stop(unsound);
    await lastValueFrom(events.pipe(tap((event) => onEvent?.(event))));
  } catch (error) {
    const { stopped } = collector;
    if (stopped) {
      const finished = Array.from(folder.receipts.values(), ({ shard }) => shard);
      await writeReport(opened, folder.path, finished, stopped.failures, `${stopped.why}.`);
    }
    throw error;
  }
}

async function prepare(
  source: ConfigSource,
  out: string,
  options: BuildOptions,
): Promise<{ opened: OpenedConfig; identity: BuildIdentity; folder: BuildFolder }> {
  checkOptions(optionsSchema, options, "build option");
  const { overrides, dataset, workers, onEvent } = options;
  const asStated = await openConfig(source, { overrides, dataset, workers }, onEvent);
  makeFolder(out);
  const earlier = options.overwrite ? undefined : identityOfShards(out);
  const opened = keepingRecipe(continuing(asStated, earlier), earlier);
  const identity = identify(opened);
  return { opened, identity, folder: new BuildFolder(out, identity, unindexedFiles(opened)) };
}

/** One part of a build. It resolves to null if other parts are still missing, and waits for one that is in its way. */
export async function buildPart(
  source: ConfigSource,
  out: string,
  part: RunPart | undefined,
  options: BuildOptions,
): Promise<Manifest | null> {
  const { opened, identity, folder } = await prepare(source, out, options);
  const { overwrite = false, onEvent } = options;
  const manifest = await runPart(out, part ?? WHOLE, {
    onWait: part && ((holder) => onEvent?.({ kind: "wait", holder })),
    open: (isAlone) => folder.open(overwrite, isAlone),
    work: (_, lock) => makeShards(opened, folder, identity, part ?? WHOLE, lock, options),
    close: (_, isAlone) => folder.finish(isAlone, (shards, failures) => writeReport(opened, out, shards, failures)),
  });
  if (manifest) onEvent?.({ kind: "finish", manifest });
  else if (!part) {
    const fix = "Run the command again, and let nothing else write there.";
    throw new AtomloomError({ code: "build/disturbed", file: out, problem: "a shard has gone since it was made", fix });
  }
  return manifest;
}

/** Makes the folder ready for parts that run elsewhere. Shards that are there already are read, to find the damaged. */
export async function watchBuild(
  source: ConfigSource,
  out: string,
  options: BuildOptions,
): Promise<DividedRun<Manifest>> {
  const { opened, identity, folder } = await prepare(source, out, options);
  const isAlone = await underLock(out, () => {
    const [other] = activeParts(out);
    if (other && options.overwrite) throw lockedBy(out, other.holder);
    folder.open(options.overwrite ?? false, !other);
    return !other;
  });
  const missing = isAlone ? folder.missing(WHOLE, () => undefined) : [];
  if (missing.length > 0) await underLock(out, () => folder.reopen(missing));
  return {
    folder: out,
    settings: { ...identity.config, ccd: identity.ccd.hash, rows: identity.listing.sha256 },
    mostParts: shardCount(opened.config),
    missing: (count) => folder.missingParts(count),
    result: () => readJson<Manifest>(join(out, MANIFEST_FILE)) ?? null,
  };
}

/**
 * Writes shards, `manifest.json`, `failures.jsonl` and `report.html` to `out`, as `atomloom build` does.
 * @param source a config file or its contents, or a folder of structures for `configs/af3.yaml`
 */
export async function build(source: ConfigSource, out: string, options: BuildOptions = {}): Promise<Manifest> {
  return (await buildPart(source, out, undefined, options)) as Manifest;
}
