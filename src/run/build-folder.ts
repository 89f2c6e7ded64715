// The files of a build, and what a second run makes of those that the first left.
import { existsSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { compareText, listSome } from "../core/collections.js";
import { UsageError } from "../core/errors.js";
import { atomloomVersion, makeFolder, removeTemporaries, sha256OfFile, writeAtomically } from "../core/files.js";
import { archiveMember } from "../formats/names.js";
import { sumCounts } from "./coverage.js";
import { FAILURES_FILE as FAILURES, type Failure, readFailures, writeFailures } from "./failure.js";
import {
  BUILD_FORMAT_VERSION,
  type BuildIdentity,
  identityDifferences,
  type Manifest,
  type ShardRecord,
} from "./manifest.js";

const MANIFEST = "manifest.json";

/** Holds the identity, and a receipt for each finished shard, until the manifest takes their place. */
const PROGRESS = ".progress";
const IDENTITY = "identity.json";
const isShard = (name: string): boolean => /^shard-\d{6,}\.tar$/.test(name);

/** What is known of a finished shard. */
export interface Receipt {
  readonly shard: ShardRecord;
  readonly failures: readonly Failure[];
  readonly inputs: Manifest["inputs"];
  readonly warnings: Manifest["warnings"];
}

function sorted<Value>(records: readonly Readonly<Record<string, Value>>[]): Record<string, Value> {
  return Object.fromEntries(
    [...new Set(records)].flatMap((record) => Object.entries(record)).sort(([a], [b]) => compareText(a, b)),
  );
}

export class BuildFolder {
  /** Of the shards that are whole, by name. */
  readonly receipts = new Map<string, Receipt>();

  constructor(
    readonly path: string,
    private readonly identity: BuildIdentity,
    overwrite: boolean,
    /** The files that have no rows to draw. They open the log. */
    private readonly unindexed: readonly Failure[],
  ) {
    removeTemporaries(path);
    this.#refuseForeignFiles();
    if (overwrite) this.#clear();
    for (const receipt of this.#earlierReceipts()) {
      const file = join(path, receipt.shard.name);
      if (existsSync(file) && statSync(file).size === receipt.shard.size && sha256OfFile(file) === receipt.shard.sha256)
        this.receipts.set(receipt.shard.name, receipt);
    }
    this.#checkInputs();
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
    try {
      return JSON.parse(readFileSync(join(this.path, ...names), "utf8"));
    } catch {
      throw this.#refuse(`${names.join("/")} cannot be read`);
    }
  }

  #has(...names: string[]): boolean {
    return existsSync(join(this.path, ...names));
  }

  /** Other programs write files of these names too, and those are never replaced. */
  #refuseForeignFiles(): void {
    const isOurs = this.#has(MANIFEST)
      ? readFileSync(join(this.path, MANIFEST), "utf8").includes('"atomloom_version"')
      : this.#has(PROGRESS, IDENTITY);
    const [foreign] = isOurs
      ? []
      : readdirSync(this.path).filter((name) => name === MANIFEST || name === FAILURES || isShard(name));
    if (foreign === undefined) return;
    const problem = `${foreign} is here, and no atomloom manifest says how it was made`;
    throw new UsageError({
      code: "build/foreign-files",
      file: this.path,
      problem,
      fix: "Choose another --out, or move it away.",
    });
  }

  /** Removes only what a build writes, and last what marks it as one. */
  #clear(): void {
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
        const own = failures.filter(
          ({ position }) =>
            position !== null && position >= shard.first_position && position < shard.first_position + shard.examples,
        );
        return { shard, failures: own, inputs: manifest.inputs, warnings: manifest.warnings };
      });
    }
    if (this.#has(PROGRESS, IDENTITY)) {
      const receipts = readdirSync(join(this.path, PROGRESS)).filter((name) => isShard(name.replace(/\.json$/, "")));
      // A run that finished no shard has left nothing to mix with.
      if (receipts.length > 0 || readdirSync(this.path).some(isShard))
        this.#checkIdentity(this.#read(PROGRESS, IDENTITY));
      return receipts.map((name) => this.#read<Receipt>(PROGRESS, name));
    }
    return [];
  }

  #checkInputs(): void {
    const { source } = this.identity.config;
    for (const [name, hash] of Object.entries(sorted([...this.receipts.values()].map(({ inputs }) => inputs)))) {
      const path = resolve(source ?? ".", name);
      if (sha256OfFile(archiveMember(path)?.archive ?? path) !== hash)
        throw this.#refuse(`${name} has changed since the shards here were made`);
    }
  }

  #writeJson(value: unknown, ...names: string[]): void {
    writeAtomically(join(this.path, ...names), [JSON.stringify(value, null, 2), "\n"]);
  }

  /** Marks the build as unfinished, before any shard is written. */
  begin(): void {
    makeFolder(join(this.path, PROGRESS));
    this.#writeJson(this.identity, PROGRESS, IDENTITY);
    if (!this.#has(MANIFEST)) return;
    // Receipts that come from a manifest all share its lists, which need saving only once.
    for (const [at, receipt] of [...this.receipts.values()].entries())
      this.record(at === 0 ? receipt : { ...receipt, inputs: {}, warnings: {} });
    rmSync(join(this.path, MANIFEST));
  }

  record(receipt: Receipt): void {
    this.#writeJson(receipt, PROGRESS, `${receipt.shard.name}.json`);
    this.receipts.set(receipt.shard.name, receipt);
  }

  /** Writes the failures of the finished shards, and `more`, by position. Returns them. */
  writeFailures(more: readonly Failure[] = []): Failure[] {
    const drawn = [...[...this.receipts.values()].flatMap((receipt) => receipt.failures), ...more];
    const failures = [...this.unindexed, ...drawn.sort((a, b) => Number(a.position) - Number(b.position))];
    writeFailures(join(this.path, FAILURES), failures);
    return failures;
  }

  finish(): Manifest {
    const receipts = [...this.receipts.values()].sort((a, b) => a.shard.first_position - b.shard.first_position);
    const manifest: Manifest = {
      ...this.identity,
      atomloom_version: atomloomVersion(),
      shards: receipts.map(({ shard }) => shard),
      redrawn_positions: this.writeFailures().filter(({ attempt }) => attempt === 0).length,
      coverage: sumCounts(receipts.map(({ shard }) => shard.coverage)),
      inputs: sorted(receipts.map(({ inputs }) => inputs)),
      warnings: sorted(receipts.map(({ warnings }) => warnings)),
    };
    this.#writeJson(manifest, MANIFEST);
    rmSync(join(this.path, PROGRESS), { recursive: true, force: true });
    return manifest;
  }
}
