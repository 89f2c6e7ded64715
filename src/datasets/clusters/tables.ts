// Cluster columns for tables that exist already.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { UsageError } from "../../core/errors.js";
import { writeAtomically } from "../../core/files.js";
import { type Batch, type Cell, cellAt, columnFromCells, type TableSource } from "../../formats/table/column.js";
import { csvLine } from "../../formats/table/csv.js";
import { arrowColumns, batchOf, type ParquetSource, writeParquet } from "../../formats/table/parquet.js";
import { ChainType } from "../../structure/chain-type.js";
import { openStored } from "../open-table.js";
import { pairCluster, TABLE_FILES } from "../published-layout.js";
import { requireColumns } from "../table.js";
import { CLUSTERING_KEY, type Clustered, type Clustering, Clusters } from "./labels.js";

export const SEQUENCE_COLUMN = "q_pn_unit_processed_entity_canonical_sequence";

const firstOf = ({ kinds }: TableSource, ...names: string[]): string | undefined =>
  names.find((name) => kinds.has(name));

function guessType(sequence: string | null): number {
  if (sequence === null) return ChainType.NON_POLYMER;
  return /^[ACGTUN]+$/.test(sequence) ? ChainType.DNA : ChainType.POLYPEPTIDE_L;
}

/** Reads a table's rows as units. Without a type column, a sequence of A, C, G, T, U and N alone is a nucleic acid. */
export function unitReader(
  source: TableSource,
  sequenceColumn: string,
): { columns: string[]; read(batch: Pick<Batch, "column">, row: number): Clustered } {
  requireColumns(source, [sequenceColumn]);
  if (source.kinds.get(sequenceColumn) !== "text")
    throw new UsageError({
      code: "table/not-text",
      file: source.file,
      problem: `the column ${sequenceColumn} holds no sequences`,
      fix: "Name a column of text.",
    });
  const types = firstOf(source, "q_pn_unit_type", "pn_unit_type");
  const names = firstOf(
    source,
    "q_pn_unit_non_polymer_res_names",
    "pn_unit_non_polymer_res_names",
    "non_polymer_res_names",
  );
  return {
    columns: [sequenceColumn, types ?? [], names ?? []].flat(),
    read: (batch, row) => {
      const text = (name: string | undefined): string | null =>
        name ? (cellAt(batch.column(name), row) as string | null) : null;
      const sequence = text(sequenceColumn)?.trim().toUpperCase() || null;
      const guessed = guessType(sequence);
      return {
        type: types ? Number(cellAt(batch.column(types), row) ?? guessed) : guessed,
        sequence,
        resNames: text(names),
      };
    },
  };
}

async function gatherUnits(
  source: TableSource,
  reader: ReturnType<typeof unitReader>,
  clusters: Clusters,
): Promise<void> {
  for await (const batch of source.batches(reader.columns))
    for (let row = 0; row < batch.length; row++) clusters.add(reader.read(batch, row));
}

/** The table again, with text columns added or replaced. Its other Parquet columns keep their types. */
async function rewrite(
  source: TableSource,
  output: string,
  names: readonly string[],
  cellsOf: (batch: Batch, row: number) => Readonly<Record<string, Cell>>,
  clustering: Clustering,
): Promise<void> {
  const all = [...source.kinds.keys()];
  const added = (batch: Batch) => {
    const rows = Array.from({ length: batch.length }, (_, row) => cellsOf(batch, row));
    return names.map(
      (name) =>
        [
          name,
          columnFromCells(
            "text",
            rows.map((cells) => cells[name]),
          ),
        ] as const,
    );
  };
  const whole = (batch: Batch) => new Map([...all.map((name) => [name, batch.column(name)] as const), ...added(batch)]);
  if (/\.csv$/i.test(output)) {
    const lines = [csvLine([...new Set([...all, ...names])])];
    for await (const batch of source.batches(all)) {
      const columns = [...whole(batch).values()];
      for (let row = 0; row < batch.length; row++) lines.push(csvLine(columns.map((column) => cellAt(column, row))));
    }
    writeAtomically(output, lines);
    return;
  }
  async function* batches() {
    let isEmpty = true;
    if ("arrowBatches" in source) {
      for await (const columns of (source as ParquetSource).arrowBatches(all)) {
        isEmpty = false;
        yield new Map([...columns, ...arrowColumns(added(batchOf(columns)))]);
      }
    } else {
      for await (const batch of source.batches(all)) {
        isEmpty = false;
        yield arrowColumns(whole(batch));
      }
    }
    if (isEmpty)
      yield arrowColumns(whole({ length: 0, column: (name) => columnFromCells(source.kinds.get(name) ?? "text", []) }));
  }
  await writeParquet(output, batches(), new Map([...source.metadata, [CLUSTERING_KEY, JSON.stringify(clustering)]]));
}

export interface ClusterSummary {
  readonly rows: number;
  readonly clusters: number;
  /** Rows that have no cluster. */
  readonly unclustered: number;
}

class Tally {
  #rows = 0;
  #unclustered = 0;
  readonly #labels = new Set<Cell>();

  count(label: Cell): void {
    this.#rows++;
    if (label === null) this.#unclustered++;
    else this.#labels.add(label);
  }

  get summary(): ClusterSummary {
    return { rows: this.#rows, clusters: this.#labels.size, unclustered: this.#unclustered };
  }
}

/** `cluster add`: one column, from one column of sequences. */
export async function addClusterColumn(
  source: TableSource,
  columns: { sequence: string; output: string },
  output: string,
  clustering: Clustering,
  threads?: number,
): Promise<ClusterSummary> {
  const reader = unitReader(source, columns.sequence);
  const clusters = new Clusters(clustering, threads);
  await gatherUnits(source, reader, clusters);
  const tally = new Tally();
  await rewrite(
    source,
    output,
    [columns.output],
    (batch, row) => {
      const cluster = clusters.clusterOf(reader.read(batch, row));
      tally.count(cluster);
      return { [columns.output]: cluster };
    },
    clustering,
  );
  return tally.summary;
}

/** Makes `cluster` again in both tables of a folder, and in an interface's copies of its units'. */
export async function recluster(folder: string, clustering: Clustering, threads?: number): Promise<ClusterSummary> {
  const [unitsPath, interfacesPath] = Object.values(TABLE_FILES).map((name) => join(folder, name));
  const units = await openStored(unitsPath);
  const reader = unitReader(units, SEQUENCE_COLUMN);
  const keys = [firstOf(units, "entry_id", "pdb_id") ?? "pdb_id", "assembly_id"];
  requireColumns(units, [...keys, "q_pn_unit_iid"]);
  const keyOf = (batch: Batch, row: number, iid: string): string =>
    [...keys, iid].map((name) => cellAt(batch.column(name), row)).join(" ");
  const clusters = new Clusters(clustering, threads);
  await gatherUnits(units, reader, clusters);
  const labels = new Map<string, string | null>();
  const tally = new Tally();
  await rewrite(
    units,
    unitsPath,
    ["cluster"],
    (batch, row) => {
      const cluster = clusters.clusterOf(reader.read(batch, row));
      tally.count(cluster);
      labels.set(keyOf(batch, row, "q_pn_unit_iid"), cluster);
      return { cluster };
    },
    clustering,
  );
  if (!existsSync(interfacesPath)) return tally.summary;
  await rewrite(
    await openStored(interfacesPath),
    interfacesPath,
    ["cluster", "pn_unit_1_cluster", "pn_unit_2_cluster"],
    (batch, row) => {
      const [pn_unit_1_cluster, pn_unit_2_cluster] = [1, 2].map(
        (side) => labels.get(keyOf(batch, row, `pn_unit_${side}_iid`)) ?? null,
      );
      return { cluster: pairCluster(pn_unit_1_cluster, pn_unit_2_cluster), pn_unit_1_cluster, pn_unit_2_cluster };
    },
    clustering,
  );
  return tally.summary;
}
