import { existsSync, readFileSync, rmSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { z } from "zod";
import { openCcd } from "../chemistry/ccd/dictionary.js";
import { AtomloomError, UsageError } from "../core/errors.js";
import { makeFolder, removeTemporaries, sha256, writeAtomically } from "../core/files.js";
import { checkOptions } from "../core/schema.js";
import { CLUSTERING_KEY, type Clustering, chooseClustering, clusterSchema } from "../datasets/clusters/labels.js";
import { listStructures } from "../datasets/folder.js";
import { TABLE_FILES } from "../datasets/index/columns.js";
import type { EntryRecord } from "../datasets/index/entry.js";
import { TableWriter } from "../datasets/index/write.js";
import { openParquet } from "../formats/table/parquet.js";
import { trainingParse } from "../parse/training.js";
import { FAILURES_FILE, type FileFailure, failureOf, stoppedBy, writeFailures } from "./failure.js";
import { FolderLock } from "./folder-lock.js";
import { type IndexSettings, job, type Outcome } from "./index-job.js";
import { Journal } from "./index-journal.js";
import { runInOrder } from "./pool.js";

/** Raise it when the same file would get another record, so that old journals are not used. */
const JOURNAL_VERSION = 1;
const STATE = ".index";

export const indexSchema = clusterSchema.extend({
  max_polymer_units: z
    .int()
    .min(1)
    .default(1000)
    .describe("an assembly of more polymers is listed as skipped, and has no rows"),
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
  | { readonly kind: "index-file"; readonly file: string };

export type IndexOptions = z.input<typeof indexSchema> & {
  /** All cores unless given. The tables do not depend on it. */
  readonly workers?: number;
  readonly onEvent?: (event: IndexEvent) => void;
};

export interface IndexSummary {
  readonly files: number;
  /** How many of them this run parsed. */
  readonly parsed: number;
  readonly pn_units: number;
  readonly interfaces: number;
  readonly clustering: Clustering;
  /** Whether the tables that were written over had been changed since the last index, as by `cluster`. */
  readonly replaced_changes: boolean;
  /** Files that have no rows. */
  readonly failures: readonly FileFailure[];
  /** Assemblies that have no rows, of files whose others do. */
  readonly skipped: readonly FileFailure[];
}

function stampOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats ? `${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` : "";
}

function skippedOf(name: string, { skipped }: EntryRecord, limit: number): FileFailure[] {
  return skipped.map(({ assembly_id, reason, polymers }) => {
    const [problem, fix] =
      reason === "no-atoms"
        ? ["no resolved atoms", "Check its occupancies and chains."]
        : [`${polymers} polymers, more than max_polymer_units=${limit}`, "Raise the limit to index it."];
    return failureOf(name, { code: `index/${reason}`, problem: `assembly ${assembly_id} has ${problem}`, fix });
  });
}

/** Reads the files that are new or changed into the journal. Returns how many had to be parsed. */
async function refresh(
  journal: Journal,
  folder: string,
  names: readonly string[],
  settings: IndexSettings,
  workers: number | undefined,
  begin: (total: number) => void,
  step: (file: string) => void,
): Promise<number> {
  const stale = names.flatMap((name) => {
    const [stamp, known] = [stampOf(join(folder, name)), journal.head(name)];
    return known?.sha256 && known.stamp === stamp
      ? []
      : [{ name, stamp, path: join(folder, name), known: known?.sha256 }];
  });
  begin(stale.length);
  let [at, parsed] = [0, 0];
  for await (const { sha256, outcome } of runInOrder(job, settings, stale, { workers, lead: 64 })) {
    const { name, stamp } = stale[at++];
    journal.add({ name, stamp, sha256 }, outcome ?? journal.body(name));
    if (outcome !== undefined) parsed++;
    step(name);
  }
  return parsed;
}

type Written = Omit<IndexSummary, "parsed" | "replaced_changes">;

async function writeTables(
  journal: Journal,
  folder: string,
  names: readonly string[],
  out: string,
  limit: number,
  clustering: Clustering,
  workers?: number,
): Promise<Written> {
  const outcomeOf = (name: string): Outcome => JSON.parse(journal.body(name));
  const writer = new TableWriter(folder, clustering, workers);
  const failures: FileFailure[] = [];
  const skipped: FileFailure[] = [];
  for (const name of names) {
    const outcome = outcomeOf(name);
    if ("fault" in outcome) failures.push(failureOf(name, outcome.fault));
    else if (outcome.record.assemblies.length === 0)
      failures.push(...skippedOf(name, outcome.record, limit).slice(0, 1));
    else {
      writer.add(name, outcome.record);
      skipped.push(...skippedOf(name, outcome.record, limit));
    }
  }
  writeFailures(join(out, FAILURES_FILE), [...failures, ...skipped]);
  if (failures.length === names.length)
    throw new AtomloomError(stoppedBy("index/no-rows", "no file could be indexed", failures, join(out, FAILURES_FILE)));
  const recordOf = (name: string): EntryRecord => (outcomeOf(name) as { record: EntryRecord }).record;
  const pn_units = await writer.write("pn_units", out, recordOf);
  const interfaces = await writer.write("interfaces", out, recordOf);
  return { files: names.length, pn_units, interfaces, clustering, failures, skipped };
}

/**
 * Writes the tables unless those in `out` came from the same inputs. Tables that `cluster` has changed since stay too,
 * unless `isAsked` says that this run was given a clustering of its own.
 */
async function unlessCurrent(
  out: string,
  inputs: string,
  isAsked: boolean,
  write: () => Promise<Written>,
): Promise<Written & Pick<IndexSummary, "replaced_changes">> {
  const path = join(out, STATE, "written");
  const tables = Object.values(TABLE_FILES).map((name) => join(out, name));
  const stamps = (): string => tables.map(stampOf).join();
  const [hash, stamped, summary] = existsSync(path) ? readFileSync(path, "utf8").split("\n") : [];
  const isUntouched = stamped === stamps();
  const opened = isUntouched ? [] : await Promise.all(tables.map((table) => openParquet(table).catch(() => undefined)));
  const isChanged = !isUntouched && hash !== undefined && !opened.includes(undefined);
  if (hash === sha256(inputs) && (isUntouched || (isChanged && !isAsked)) && existsSync(join(out, FAILURES_FILE))) {
    const clustering = opened[0]?.metadata.get(CLUSTERING_KEY);
    return {
      ...JSON.parse(summary),
      ...(clustering && { clustering: JSON.parse(clustering) }),
      replaced_changes: false,
    };
  }
  rmSync(path, { force: true });
  const written = await write();
  writeAtomically(path, [[sha256(inputs), stamps(), JSON.stringify(written)].join("\n")]);
  return { ...written, replaced_changes: isChanged };
}

/** The published tables and a build's log have these names too, and are never replaced. */
function refuseForeignFiles(out: string): void {
  const foreign = [...Object.values(TABLE_FILES), FAILURES_FILE].find((name) => existsSync(join(out, name)));
  if (foreign === undefined || existsSync(join(out, STATE))) return;
  const problem = `${foreign} is here, and no earlier index of this folder wrote it`;
  throw new UsageError({
    code: "index/foreign-files",
    file: out,
    problem,
    fix: "Choose another --out, or move it away.",
  });
}

/** Writes `pn_units_df.parquet`, `interfaces_df.parquet` and `failures.jsonl` to `out`, as `atomloom index` does. */
export async function indexFolder(
  source: string,
  out: string,
  { workers, onEvent, ...options }: IndexOptions = {},
): Promise<IndexSummary> {
  const { parse, max_polymer_units, ...cluster } = checkOptions(indexSchema, options, "index option");
  const settings = { parse: trainingParse(parse), max_polymer_units };
  const identity = JSON.stringify({
    version: JOURNAL_VERSION,
    ccd: openCcd(settings.parse.ccd_mirror_path).hash,
    ...settings,
  });
  const clustering = chooseClustering(cluster);
  const { names, skipped } = listStructures(source);
  const folder = resolve(source);
  refuseForeignFiles(out);
  makeFolder(join(out, STATE));
  const lock = await FolderLock.whenFree(join(out, STATE));
  let journal: Journal | undefined;
  try {
    for (const place of [out, join(out, STATE)]) removeTemporaries(place);
    const open = new Journal(join(out, STATE, "journal"), identity);
    journal = open;
    const parsed = await refresh(
      open,
      folder,
      names,
      settings,
      workers,
      (total) => onEvent?.({ kind: "index-start", folder: source, total, skipped }),
      (file) => {
        lock.touch();
        onEvent?.({ kind: "index-file", file });
      },
    );
    const inputs = JSON.stringify([identity, folder, clustering, names.map((name) => [name, open.head(name)?.sha256])]);
    const written = await unlessCurrent(
      out,
      inputs,
      [options.method, options.identity, options.coverage].some((value) => value !== undefined),
      () => writeTables(open, folder, names, out, max_polymer_units, clustering, workers),
    );
    open.compact(names);
    return { ...written, parsed };
  } finally {
    journal?.close();
    lock.release();
  }
}
