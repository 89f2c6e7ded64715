// The last step of `index`: from the journal to the tables.
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { AtomloomError } from "../../core/errors.js";
import { sha256, stampOf, writeAtomically } from "../../core/files.js";
import type { Journal } from "../../core/journal.js";
import { CLUSTERING_KEY, type Clustering } from "../../datasets/clusters/labels.js";
import type { EntryRecord } from "../../datasets/index/columns/record.js";
import { TableWriter } from "../../datasets/index/write.js";
import { TABLE_FILES } from "../../datasets/published-layout.js";
import { openParquet } from "../../formats/table/parquet.js";
import { FAILURES_FILE, type FileFailure, failureOf, stoppedBy, writeFailures } from "../failure.js";
import type { IndexSettings, Outcome } from "./index-job.js";

export const INDEX_STATE = ".index";

/** The counts, warnings and failures of an index. */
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

function skippedOf(name: string, { skipped }: EntryRecord, limit: number): FileFailure[] {
  return skipped.map(({ assembly_id, reason, polymers }) => {
    const isEmpty = reason === "no-atoms";
    const contents = isEmpty ? "no resolved atoms" : `${polymers} polymers, more than max_polymer_units=${limit}`;
    const fix = isEmpty ? "Check its occupancies and chains." : "Raise the limit to index it.";
    return failureOf(name, { code: `index/${reason}`, problem: `assembly ${assembly_id} has ${contents}`, fix });
  });
}

type Written = Omit<IndexSummary, "parsed" | "replaced_changes">;

export async function writeTables(
  journal: Journal,
  folder: string,
  names: readonly string[],
  out: string,
  { max_polymer_units: limit, interface_areas }: IndexSettings,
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
  const interfaces = await writer.write("interfaces", out, recordOf, interface_areas);
  return { files: names.length, pn_units, interfaces, clustering, failures, skipped };
}

/**
 * Writes the tables unless those in `out` came from the same inputs. Tables that `cluster` has changed since stay too,
 * unless `hasClusterOptions` says that this run was given a clustering of its own.
 */
export async function unlessCurrent(
  out: string,
  inputs: string,
  hasClusterOptions: boolean,
  write: () => Promise<Written>,
): Promise<Written & Pick<IndexSummary, "replaced_changes">> {
  const path = join(out, INDEX_STATE, "written");
  const tables = Object.values(TABLE_FILES).map((name) => join(out, name));
  const stamps = (): string => tables.map(stampOf).join();
  const [hash, stamped, summary] = existsSync(path) ? readFileSync(path, "utf8").split("\n") : [];
  const isUntouched = stamped === stamps();
  const opened = isUntouched ? [] : await Promise.all(tables.map((table) => openParquet(table).catch(() => undefined)));
  const isChanged = !isUntouched && hash !== undefined && !opened.includes(undefined);
  if (
    hash === sha256(inputs) &&
    (isUntouched || (isChanged && !hasClusterOptions)) &&
    existsSync(join(out, FAILURES_FILE))
  ) {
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
