// What a split needs to know of each entry, from its units.
import { statSync } from "node:fs";
import { join } from "node:path";
import type { Family } from "../../analysis/sequence/search.js";
import { getOrCreate } from "../../core/collections.js";
import { UsageError } from "../../core/errors.js";
import { isPolymerChain } from "../../structure/chain-type.js";
import { familyOf } from "../clusters/labels.js";
import { SEQUENCE_COLUMN, unitReader } from "../clusters/tables.js";
import { openTable } from "../open-table.js";
import { TABLE_FILES } from "../published-layout.js";
import { collectTable, Filter } from "../table.js";

export interface SplitEntry {
  readonly id: string;
  /** Several files may be of one PDB entry. */
  readonly pdbId: string | null;
  /** ISO; null for a predicted structure. */
  readonly date: string | null;
  /** Of its polymers. */
  readonly clusters: Set<string>;
  readonly ligands: Set<string>;
  readonly sequences: Map<string, Family>;
}

/** @param path a table of units, or the folder that `index` wrote */
export async function readEntries(
  path: string,
  dateColumn: string | null,
  filters: readonly string[],
): Promise<SplitEntry[]> {
  const source = await openTable(
    statSync(path, { throwIfNoEntry: false })?.isDirectory() ? join(path, TABLE_FILES.pn_units) : path,
  );
  const reader = unitReader(source, SEQUENCE_COLUMN);
  const idColumn = source.kinds.has("entry_id") ? "entry_id" : "pdb_id";
  const columns = [
    ...new Set([
      idColumn,
      "cluster",
      ...(source.kinds.has("pdb_id") ? ["pdb_id"] : []),
      ...reader.columns,
      ...(dateColumn ? [dateColumn] : []),
    ]),
  ];
  const table = await collectTable(
    source,
    filters.map((text) => new Filter(text, source)),
    columns,
  );
  const fail = (problem: string, fix: string): UsageError =>
    new UsageError({ code: "split/table", file: source.file, problem, fix });
  if (table.length === 0) throw fail("there are no rows to split", "Loosen the filters.");
  const entries = new Map<string, SplitEntry>();
  for (let row = 0; row < table.length; row++) {
    const id = table.at(idColumn, row);
    if (id === null) throw fail(`a row has no ${idColumn}`, "Fill it in, or filter such rows out.");
    const date = dateColumn && table.at(dateColumn, row);
    if (date && !/^\d{4}-\d\d-\d\d/.test(String(date)))
      throw fail(`${dateColumn} holds ${date}`, "Write its dates as 2022-01-31.");
    const entry = getOrCreate(
      entries,
      String(id),
      (): SplitEntry => ({
        id: String(id),
        pdbId: table.has("pdb_id") ? (table.at("pdb_id", row) as string | null) : null,
        date: date ? String(date).slice(0, 10) : null,
        clusters: new Set(),
        ligands: new Set(),
        sequences: new Map(),
      }),
    );
    const unit = reader.read({ column: (name) => table.column(name) }, row);
    const cluster = table.at("cluster", row);
    const family = familyOf(unit);
    const isPolymer = isPolymerChain(unit.type);
    if (isPolymer && cluster !== null) entry.clusters.add(String(cluster));
    if (!isPolymer && unit.resNames) entry.ligands.add(unit.resNames);
    if (family && unit.sequence) entry.sequences.set(unit.sequence, family);
  }
  return [...entries.values()];
}
