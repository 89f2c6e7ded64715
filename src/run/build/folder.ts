// The files of a build, and what a second run makes of those that the first left.
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { compareText, listSome } from "../../core/collections.js";
import { UsageError } from "../../core/errors.js";
import { atomloomVersion, makeFolder, readJson, removeTemporaries, writeJson } from "../../core/files.js";
import { sumCounts } from "../coverage.js";
import { FAILURES_FILE as FAILURES, type Failure, readFailures, writeFailures } from "../failure.js";
import type { RunPart } from "../parts/parts.js";
import {
  BUILD_FORMAT_VERSION,
  type BuildIdentity,
  identityDifferences,
  isShardName as isShard,
  MANIFEST_FILE as MANIFEST,
  type Manifest,
  PROGRESS_FOLDER as PROGRESS,
  type ShardRecord,
  shardCount,
  shardName,
} from "./manifest.js";
import { REPORT_FILE, removeReportFiles, TALLIES_FILE } from "./report-files.js";
import type { Tally } from "./tally.js";
import { hasInputChanged, shardProblem } from "./verify.js";

const IDENTITY = "identity.json";
/** The inputs and warnings of a manifest whose build is being mended, which it does not list by shard. */
const CARRIED = "carried.json";

/** What is known of a finished shard. */
export interface Receipt {
  readonly shard: ShardRecord;
  readonly failures: readonly Failure[];
  readonly inputs: Manifest["inputs"];
  readonly warnings: Manifest["warnings"];
}

/** One record with the entries of all, sorted by key. Receipts may share one large record, which is read once. */
function mergeSorted<Value>(records: readonly Readonly<Record<string, Value>>[]): Record<string, Value> {
  return Object.fromEntries(
    [...new Set(records)].flatMap((record) => Object.entries(record)).sort(([a], [b]) => compareText(a, b)),
  );
}

/** What the shards in a folder were made from; undefined if it has none, or does not say. */
export function identityOfShards(folder: string): BuildIdentity | undefined {
  const finished = readJson<BuildIdentity>(join(folder, MANIFEST));
  if (finished) return finished;
  return readdirSync(folder).some(isShard) ? readJson<BuildIdentity>(join(folder, PROGRESS, IDENTITY)) : undefined;
}

/** A part has every `count`-th shard. `open`, `reopen` and `finish` are for the holder of the folder's lock. */
export class BuildFolder {
  /** By the shard's name. */
  readonly receipts = new Map<string, Receipt>();

  constructor(
    readonly path: string,
    private readonly identity: BuildIdentity,
    /** The files that have no rows to draw. They open the log. */
    private readonly unindexed: readonly Failure[],
  ) {}

  /** Refuses a folder of other settings, and marks one that has no manifest as unfinished. */
  open(overwrite: boolean, isAlone: boolean): void {
    removeTemporaries(this.path);
    this.#refuseForeignFiles();
    if (overwrite) this.#clear();
    // A run that finished no shard, and has ended, has left nothing to mix with.
    if (isAlone && !this.#has(MANIFEST) && !readdirSync(this.path).some(isShard))
      rmSync(join(this.path, PROGRESS), { recursive: true, force: true });
    this.#load();
    if (!this.#has(MANIFEST)) this.#begin();
  }

  #load(): void {
    const receipts = this.#earlierReceipts();
    this.receipts.clear();
    for (const receipt of receipts) this.receipts.set(receipt.shard.name, receipt);
  }

  #shardsOf({ index, count }: RunPart): number[] {
    const length = Math.max(0, Math.ceil((shardCount(this.identity.config) - index) / count));
    return Array.from({ length }, (_, at) => index + at * count);
  }

  /** The numbers of the part's shards that are absent or damaged. The inputs of its others must be unchanged. */
  missing(part: RunPart, onShard: () => void): number[] {
    const kept: Receipt[] = [];
    const missing: number[] = [];
    for (const shard of this.#shardsOf(part)) {
      onShard();
      const receipt = this.receipts.get(shardName(shard));
      if (receipt && shardProblem(this.path, receipt.shard) === null) kept.push(receipt);
      else missing.push(shard);
    }
    for (const [name, hash] of Object.entries(mergeSorted(kept.map(({ inputs }) => inputs)))) {
      if (hasInputChanged(this.identity.config.source, name, hash))
        throw this.#refuse(`${name} has changed since the shards here were made`);
      onShard();
    }
    return missing;
  }

  /** The parts that lack a shard, by what has been recorded and the files' sizes alone. */
  missingParts(count: number): number[] {
    const isMissing = (shard: number): boolean => {
      const record = this.receipts.get(shardName(shard))?.shard;
      return record
        ? shardProblem(this.path, record, false) !== null
        : !existsSync(join(this.path, shardName(shard))) || !this.#isRecorded(shard);
    };
    return Array.from({ length: count }, (_, index) => index).filter((index) =>
      this.#shardsOf({ index, count }).some(isMissing),
    );
  }

  #isRecorded(shard: number): boolean {
    return this.#has(PROGRESS, `${shardName(shard)}.json`) || this.#has(MANIFEST);
  }

  #refuse(problem: string): UsageError {
    return new UsageError({
      code: "build/other-build",
      file: this.path,
      problem,
      fix: "Choose another --out, or add --overwrite to replace it.",
    });
  }

  #read<Value>(...names: string[]): Value {
    const value = readJson<Value>(join(this.path, ...names));
    if (value === undefined) throw this.#refuse(`${names.join("/")} cannot be read`);
    return value;
  }

  #has(...names: string[]): boolean {
    return existsSync(join(this.path, ...names));
  }

  /** Other programs write files of these names too, and those are never replaced. */
  #refuseForeignFiles(): void {
    const isOurs = this.#has(MANIFEST)
      ? readFileSync(join(this.path, MANIFEST), "utf8").includes('"atomloom_version"')
      : this.#has(PROGRESS, IDENTITY);
    if (isOurs) return;
    const foreign = readdirSync(this.path).find((name) => name === MANIFEST || name === FAILURES || isShard(name));
    if (foreign === undefined) return;
    const problem = `${foreign} is here, and no atomloom manifest says how it was made`;
    throw new UsageError({
      code: "build/foreign-files",
      file: this.path,
      problem,
      fix: "Choose another --out, or move it away.",
    });
  }

  /** Removes only the files that a build writes. Those that mark the folder as a build's go last, in case of a kill. */
  #clear(): void {
    removeReportFiles(this.path, REPORT_FILE, TALLIES_FILE);
    for (const name of [...readdirSync(this.path).filter(isShard), FAILURES, MANIFEST])
      rmSync(join(this.path, name), { force: true });
    rmSync(join(this.path, PROGRESS), { recursive: true, force: true });
  }

  #checkIdentity(earlier: BuildIdentity): void {
    if (earlier.format_version > BUILD_FORMAT_VERSION)
      throw this.#refuse(`the build here has the newer format ${earlier.format_version}`);
    const found = identityDifferences(earlier, this.identity);
    if (found.length > 0) throw this.#refuse(`the build here was made with other settings: ${listSome(found, 4)}`);
  }

  #earlierReceipts(): Receipt[] {
    if (this.#has(MANIFEST)) {
      const manifest = this.#read<Manifest>(MANIFEST);
      this.#checkIdentity(manifest);
      // Without the log, the shards must be made again to know what failed in them.
      if (!this.#has(FAILURES) && manifest.redrawn_positions > 0) return [];
      const failures = readFailures(this.path);
      return manifest.shards.map((shard) => {
        const inShard = failures.filter(
          ({ position }) =>
            position !== null && position >= shard.first_position && position < shard.first_position + shard.examples,
        );
        return { shard, failures: inShard, inputs: manifest.inputs, warnings: manifest.warnings };
      });
    }
    if (!this.#has(PROGRESS, IDENTITY)) return [];
    this.#checkIdentity(this.#read(PROGRESS, IDENTITY));
    const carried = readJson<Pick<Receipt, "inputs" | "warnings">>(join(this.path, PROGRESS, CARRIED));
    // A receipt that a power cut has damaged is as good as none.
    return readdirSync(join(this.path, PROGRESS))
      .filter((name) => isShard(name.replace(/\.json$/, "")))
      .flatMap((name) => {
        const stored = readJson<Receipt & { tally?: Tally }>(join(this.path, PROGRESS, name));
        if (!stored) return [];
        const { tally, ...receipt } = stored;
        return { ...carried, ...receipt };
      });
  }

  #begin(): void {
    makeFolder(join(this.path, PROGRESS));
    removeTemporaries(join(this.path, PROGRESS));
    if (!this.#has(PROGRESS, IDENTITY)) writeJson(join(this.path, PROGRESS, IDENTITY), this.identity);
  }

  /** Marks these shards as missing, and the build as unfinished, before any is written. */
  reopen(shards: readonly number[]): void {
    if (this.#has(MANIFEST)) {
      this.#load();
      rmSync(join(this.path, PROGRESS), { recursive: true, force: true });
      this.#begin();
      const { inputs, warnings } = this.#read<Manifest>(MANIFEST);
      writeJson(join(this.path, PROGRESS, CARRIED), { inputs, warnings });
      for (const { shard, failures } of this.receipts.values())
        writeJson(join(this.path, PROGRESS, `${shard.name}.json`), { shard, failures });
    }
    for (const name of shards.map(shardName)) {
      this.receipts.delete(name);
      rmSync(join(this.path, PROGRESS, `${name}.json`), { force: true });
    }
    rmSync(join(this.path, MANIFEST), { force: true });
    removeReportFiles(this.path, REPORT_FILE);
  }

  /** The tally is kept only on disk, where the report reads it. */
  record(receipt: Receipt, tally: Tally): void {
    writeJson(join(this.path, PROGRESS, `${receipt.shard.name}.json`), { ...receipt, tally });
    this.receipts.set(receipt.shard.name, receipt);
  }

  /** Writes the failures of the finished shards, and `more`, by position. Returns them. */
  writeFailures(more: readonly Failure[] = []): Failure[] {
    const drawn = [...[...this.receipts.values()].flatMap((receipt) => receipt.failures), ...more];
    const failures = [...this.unindexed, ...drawn.sort((a, b) => Number(a.position) - Number(b.position))];
    writeFailures(join(this.path, FAILURES), failures);
    return failures;
  }

  /** If every shard is there, has the report written and then writes the manifest. */
  async finish(
    isAlone: boolean,
    report: (shards: readonly ShardRecord[], failures: readonly Failure[]) => Promise<void>,
  ): Promise<Manifest | null> {
    this.#load();
    if (this.receipts.size < shardCount(this.identity.config) || this.missingParts(1).length > 0) return null;
    const receipts = [...this.receipts.values()].sort((a, b) => a.shard.first_position - b.shard.first_position);
    const failures = this.writeFailures();
    const manifest: Manifest = {
      ...this.identity,
      atomloom_version: atomloomVersion(),
      shards: receipts.map(({ shard }) => shard),
      redrawn_positions: failures.filter(({ attempt }) => attempt === 0).length,
      coverage: sumCounts(receipts.map(({ shard }) => shard.coverage)),
      inputs: mergeSorted(receipts.map(({ inputs }) => inputs)),
      warnings: mergeSorted(receipts.map(({ warnings }) => warnings)),
    };
    await report(manifest.shards, failures);
    writeJson(join(this.path, MANIFEST), manifest);
    removeTemporaries(this.path, isAlone ? "all" : "dead");
    rmSync(join(this.path, PROGRESS), { recursive: true, force: true });
    return manifest;
  }
}
