// The two tables, from the records of a folder's files.
import { join } from "node:path";
import { groupBy } from "../../core/collections.js";
import { stemOf } from "../../formats/names.js";
import { columnFromCells } from "../../formats/table/column.js";
import { type ArrowColumns, arrowColumns, writeParquet } from "../../formats/table/parquet.js";
import { CLUSTERING_KEY, type Clustering, Clusters } from "../clusters/labels.js";
import { TABLE_FILES, type TableName } from "../published-layout.js";
import type { IndexRow } from "./columns/define.js";
import { indexColumns } from "./columns/groups.js";
import { type EntryRecord, pdbIdOf } from "./columns/record.js";
import { rowsOf } from "./rows.js";

const BATCH_ROWS = 4096;

/** Takes each file's record once to learn ids and sequences, and asks for it again for each table, so none is held. */
export class TableWriter {
  readonly #ids = new Map<string, string>();
  readonly #clusters: Clusters;

  constructor(
    private readonly folder: string,
    private readonly clustering: Clustering,
    threads?: number,
  ) {
    this.#clusters = new Clusters(clustering, threads);
  }

  add(name: string, record: EntryRecord): void {
    this.#ids.set(name, pdbIdOf(record) ?? stemOf(name));
    for (const { type, processed_entity_canonical_sequence: sequence } of record.facts)
      this.#clusters.add({ type, sequence, resNames: null });
  }

  /** Files that would share an id, as the `model_0.cif` of two folders do, are called by their paths. */
  #entryIds(): Map<string, string> {
    const sharing = groupBy(this.#ids.values(), (id) => id);
    return new Map([...this.#ids].map(([name, id]) => [name, sharing.get(id)?.length === 1 ? id : name]));
  }

  /** Returns the number of rows. */
  async write(
    table: TableName,
    out: string,
    recordOf: (name: string) => EntryRecord,
    withAreas = false,
  ): Promise<number> {
    const columns = indexColumns(table, withAreas);
    const batchOf = (rows: readonly IndexRow[]): ArrowColumns =>
      arrowColumns(columns.map(({ name, kind, read }) => [name, columnFromCells(kind, rows.map(read))] as const));
    const ids = this.#entryIds();
    const { folder } = this;
    const { label } = this.#clusters;
    let count = 0;
    async function* batches(): AsyncGenerator<ArrowColumns> {
      let rows: IndexRow[] = [];
      for (const [name, entry_id] of ids) {
        const file = { entry_id, path: join(folder, name), relative_path: name };
        for (const row of rowsOf(table, recordOf(name), file, label)) {
          count++;
          rows.push(row);
          if (rows.length < BATCH_ROWS) continue;
          yield batchOf(rows);
          rows = [];
        }
      }
      if (rows.length > 0 || count === 0) yield batchOf(rows);
    }
    const metadata = new Map([
      ["base_path", folder],
      [CLUSTERING_KEY, JSON.stringify(this.clustering)],
    ]);
    await writeParquet(join(out, TABLE_FILES[table]), batches(), metadata);
    return count;
  }
}
