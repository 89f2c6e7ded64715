import { existsSync, readdirSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { crc32 } from "node:zlib";
import { z } from "zod";
import { openCcd } from "../../chemistry/ccd/dictionary.js";
import { environment } from "../../config/environment.js";
import { cacheFolder } from "../../core/cache-folder.js";
import { listSome } from "../../core/collections.js";
import { UsageError } from "../../core/errors.js";
import { makeFolder, removeTemporaries, stampOf } from "../../core/files.js";
import { Journal } from "../../core/journal.js";
import { lockedBy, underLock } from "../../core/lock.js";
import { checkOptions } from "../../core/schema.js";
import { chooseClustering, clusterSchema } from "../../datasets/clusters/labels.js";
import { listStructures } from "../../datasets/folder.js";
import { TABLE_FILES } from "../../datasets/published-layout.js";
import { readingCache } from "../../parse/cache/cached.js";
import { trainingParse } from "../../parse/training.js";
import { differences } from "../differences.js";
import { FAILURES_FILE } from "../failure.js";
import { activeParts, type DividedRun, Ledger, partName, type RunPart, runPart, WHOLE } from "../parts/parts.js";
import { runInOrder } from "../pool.js";
import { job } from "./index-job.js";
import { INDEX_STATE, type IndexSummary, unlessCurrent, writeTables } from "./index-tables.js";

export type { IndexSummary };

/** Raise it when the same file would get another record, so that old journals are not used. */
const JOURNAL_VERSION = 1;

export const indexSchema = clusterSchema.extend({
  max_polymer_units: z
    .int()
    .min(1)
    .default(1000)
    .describe("an assembly of more polymers is listed as skipped, and has no rows"),
  interface_areas: z.boolean().default(false).describe("adds each interface's buried area and residues"),
  parse: z.record(z.string(), z.unknown()).default({}).describe("options of parse"),
});

export type IndexEvent =
  /** `total` files are to be read; `skipped` are files of the folder that are not structures. */
  | {
      readonly kind: "index-start";
      readonly folder: string;
      readonly total: number;
      readonly skipped: readonly string[];
    }
  | { readonly kind: "index-file"; readonly file: string }
  /** Another process is at the same work, and this one goes on when that has ended. */
  | { readonly kind: "wait"; readonly holder: string };

/** How `indexFolder` parses, clusters and runs. */
export type IndexOptions = z.input<typeof indexSchema> & {
  /** All cores unless given. The tables do not depend on it. */
  readonly workers?: number;
  /** Start again if the folder was indexed with other settings. Otherwise that is refused. */
  readonly overwrite?: boolean;
  readonly onEvent?: (event: IndexEvent) => void;
};

/** The published tables and a build's log have these names too, and are never replaced. */
function refuseForeignFiles(out: string): void {
  const foreign = [...Object.values(TABLE_FILES), FAILURES_FILE].find((name) => existsSync(join(out, name)));
  if (foreign === undefined || existsSync(join(out, INDEX_STATE))) return;
  const problem = `${foreign} is here, and no earlier index of this folder wrote it`;
  throw new UsageError({
    code: "index/foreign-files",
    file: out,
    problem,
    fix: "Choose another --out, or move it away.",
  });
}

interface Stale {
  readonly name: string;
  readonly stamp: string;
  readonly path: string;
  readonly known?: string | null;
}

/** An index's settings and files. The main journal is written only under the folder's lock; each part has one of its own. */
class Index {
  readonly state: string;
  readonly ledger: Ledger<IndexSummary>;
  readonly listing: ReturnType<typeof listStructures>;
  readonly #settings: Parameters<typeof job.start>[0];
  readonly #identity: string;
  readonly #clustering: ReturnType<typeof chooseClustering>;

  constructor(
    private readonly source: string,
    private readonly out: string,
    private readonly options: IndexOptions,
  ) {
    const { workers, onEvent, overwrite, ...stated } = options;
    const { parse, max_polymer_units, interface_areas, ...cluster } = checkOptions(indexSchema, stated, "index option");
    const settings = trainingParse(parse);
    const { cache_dir, save_to_cache, load_from_cache, ...parseIdentity } = settings;
    const ccd = openCcd(settings.ccd_mirror_path).hash;
    this.#identity = JSON.stringify({
      version: JOURNAL_VERSION,
      ccd,
      parse: parseIdentity,
      max_polymer_units,
      interface_areas: interface_areas || undefined,
    });
    this.#settings = { parse: readingCache(settings, cacheFolder(environment())), max_polymer_units, interface_areas };
    this.#clustering = chooseClustering(cluster);
    this.listing = listStructures(source);
    this.state = join(out, INDEX_STATE);
    this.ledger = new Ledger(this.state);
    refuseForeignFiles(out);
    makeFolder(this.state);
  }

  get settings(): unknown {
    return { ...JSON.parse(this.#identity), source: resolve(this.source), clustering: this.#clustering };
  }

  #journalPaths(): string[] {
    return readdirSync(this.state)
      .filter((name) => name.startsWith("journal"))
      .map((name) => join(this.state, name));
  }

  /** Refuses or removes what was made with other settings. */
  open(): void {
    for (const place of [this.out, this.state]) removeTemporaries(place);
    const { version, ...now } = JSON.parse(this.#identity);
    for (const path of this.#journalPaths()) {
      const text = Journal.settingsOf(path);
      if (text === undefined || text === this.#identity) continue;
      const { version: _, ...earlier } = JSON.parse(text);
      const found = differences(earlier, now, "");
      if (found.length > 0 && !this.options.overwrite) {
        throw new UsageError({
          code: "index/other-settings",
          file: this.out,
          problem: `the index here was made with other settings: ${listSome(found, 4)}`,
          fix: "Choose another --out, or add --overwrite to replace it.",
        });
      }
      rmSync(path);
    }
  }

  journal(part?: RunPart, isReadOnly = false): Journal {
    return new Journal(join(this.state, part ? `journal-${partName(part)}` : "journal"), this.#identity, isReadOnly);
  }

  /** The files that are new, or have changed since their record. A file's record is that of the first journal to have one. */
  stale(names: readonly string[], journals: readonly Journal[]): Stale[] {
    return names.flatMap((name) => {
      const path = resolve(this.source, name);
      const stamp = stampOf(path);
      const known = journals.find((journal) => journal.head(name))?.head(name);
      return known?.sha256 && known.stamp === stamp ? [] : [{ name, stamp, path, known: known?.sha256 }];
    });
  }

  /** Reads the files into the first journal. Returns how many had to be parsed. */
  async refresh(stale: readonly Stale[], journals: readonly Journal[], step: (done: number) => void): Promise<number> {
    const { workers, onEvent } = this.options;
    onEvent?.({ kind: "index-start", folder: this.source, total: stale.length, skipped: this.listing.skipped });
    let done = 0;
    let parsed = 0;
    for await (const { sha256, outcome } of runInOrder(job, this.#settings, stale, { workers, lead: 64 })) {
      const { name, stamp } = stale[done];
      done++;
      const body = outcome ?? (journals.find((journal) => journal.head(name)) as Journal).body(name);
      journals[0].add({ name, stamp, sha256 }, body);
      if (outcome !== undefined) parsed++;
      step(done / stale.length);
      onEvent?.({ kind: "index-file", file: name });
    }
    return parsed;
  }

  /** Moves the parts' journals into the main one. Returns how many files they had with new contents. */
  #absorb(main: Journal): number {
    let parsed = 0;
    for (const path of this.#journalPaths().filter((path) => path !== join(this.state, "journal"))) {
      const partJournal = new Journal(path, this.#identity, true);
      try {
        for (const head of partJournal.names.flatMap((name) => partJournal.head(name) ?? [])) {
          if (main.head(head.name)?.sha256 !== head.sha256) parsed++;
          main.add(head, partJournal.body(head.name));
        }
      } finally {
        partJournal.close();
      }
      rmSync(path);
    }
    return parsed;
  }

  /** Reads whatever no part has read, and writes the tables. Nobody else may be at work in the folder. */
  async complete(step: (done: number) => void): Promise<IndexSummary> {
    const { names } = this.listing;
    const { method, identity, coverage, workers } = this.options;
    const folder = resolve(this.source);
    const main = this.journal();
    try {
      const parsed = this.#absorb(main) + (await this.refresh(this.stale(names, [main]), [main], step));
      const hashes = names.map((name) => [name, main.head(name)?.sha256]);
      const written = await unlessCurrent(
        this.out,
        JSON.stringify([this.#identity, folder, this.#clustering, hashes]),
        [method, identity, coverage].some((value) => value !== undefined),
        () => writeTables(main, folder, names, this.out, this.#settings, this.#clustering, workers),
      );
      main.compact(names);
      for (const place of [this.out, this.state]) removeTemporaries(place, "all");
      return this.ledger.complete({ ...written, parsed: Math.min(parsed, names.length) });
    } finally {
      main.close();
    }
  }
}

/** One part of an index. It resolves to null if other parts are still missing. */
export async function indexPart(
  source: string,
  out: string,
  part: RunPart,
  options: IndexOptions,
): Promise<IndexSummary | null> {
  const index = new Index(source, out, options);
  const { names } = index.listing;
  const journals: Journal[] = [];
  let isCurrent = false;
  return runPart(index.state, part, {
    onWait: (holder) => options.onEvent?.({ kind: "wait", holder }),
    open: () => {
      index.open();
      index.ledger.begin(part);
      if (!existsSync(join(index.state, "journal"))) index.journal().close();
    },
    work: async (_, lock) => {
      journals.push(index.journal(part));
      journals.push(index.journal(undefined, true));
      // By name, so that a file stays in its part when others come and go.
      const partNames = names.filter((name) => crc32(name) % part.count === part.index);
      const stale = index.stale(partNames, journals);
      await index.refresh(stale, journals, (done) => lock.touch(done));
      isCurrent = stale.length === 0 && index.stale(names, journals).length === 0;
    },
    close: (_, isAlone) => {
      index.ledger.end(part);
      const isLast = isCurrent || index.ledger.missing(part.count).length === 0;
      return isLast && isAlone ? index.complete(() => undefined) : null;
    },
  }).finally(() => {
    for (const journal of journals) journal.close();
  });
}

/** Makes the folder ready for parts that run elsewhere. */
export async function watchIndex(
  source: string,
  out: string,
  options: IndexOptions,
): Promise<DividedRun<IndexSummary>> {
  const index = new Index(source, out, options);
  return underLock(index.state, () => {
    const [other] = activeParts(index.state);
    if (other && options.overwrite) throw lockedBy(out, other.holder);
    index.open();
    return index.ledger.watch(index.listing.names.length, index.settings);
  });
}

/** Writes `pn_units_df.parquet`, `interfaces_df.parquet` and `failures.jsonl` to `out`, as `atomloom index` does. */
export async function indexFolder(source: string, out: string, options: IndexOptions = {}): Promise<IndexSummary> {
  const index = new Index(source, out, options);
  let summary: IndexSummary;
  return runPart(index.state, WHOLE, {
    onWait: (holder) => options.onEvent?.({ kind: "wait", holder }),
    open: () => index.open(),
    work: async (_, lock) => {
      summary = await index.complete((done) => lock.touch(done));
    },
    close: () => summary,
  });
}
