// Which rows a build took, and how those and all the rows fall into bins. Draws are a function of the position, so they are
// made again here, and the workers keep no record of them.
import { setImmediate } from "node:timers/promises";
import type { BuildConfig } from "../../config/build-config.js";
import type { TablePart } from "../../config/parts.js";
import { getOrCreate, groupBy } from "../../core/collections.js";
import { AtomloomError } from "../../core/errors.js";
import type { Dataset, Part } from "../../datasets/dataset.js";
import { openTable } from "../../datasets/open-table.js";
import { collectTable, emptyReports, Filter, filterRows } from "../../datasets/table.js";
import { cellAt, type TableColumn } from "../../formats/table/column.js";
import { chainKind, DOUBLING, RESOLUTION, TOKENS, YEAR } from "../../report/scales.js";
import type { Failure } from "../failure.js";
import type { ShardRecord } from "./manifest.js";
import { fillingDraw } from "./position.js";

/** How many examples each row gave. A part that gave none is absent. */
export async function countDraws(
  dataset: Dataset,
  config: BuildConfig,
  shards: readonly ShardRecord[],
  failures: readonly Failure[],
): Promise<Map<Part, Uint32Array>> {
  const counts = new Map<Part, Uint32Array>();
  const failed = groupBy(failures, ({ position }) => position);
  for (const { first_position, examples } of shards) {
    for (let position = first_position; position < first_position + examples; position++) {
      const drawn = fillingDraw(dataset, config, position, failed.get(position) ?? [])?.drawn;
      if (drawn) getOrCreate(counts, drawn.part, () => new Uint32Array(drawn.part.table.length))[drawn.row]++;
    }
    // Lets the lock be touched, and a signal be heard.
    await setImmediate();
  }
  return counts;
}

type Bin = number | string;

export class Bins {
  readonly rows = new Map<Bin, number>();
  readonly drawn = new Map<Bin, number>();

  add(bin: Bin, rows: number, drawn: number): void {
    if (rows > 0) this.rows.set(bin, (this.rows.get(bin) ?? 0) + rows);
    if (drawn > 0) this.drawn.set(bin, (this.drawn.get(bin) ?? 0) + drawn);
  }
}

export type Topic = "tokens" | "types" | "resolution" | "released" | "deposited" | "clusters";

interface Reading {
  readonly topic: Topic;
  readonly columns: readonly string[];
  /** Of the first column's value and the last's. */
  readonly bin: (first: number, last: number) => Bin;
}

/** A protein comes first, and other kinds in the order of their names. */
function pairKind(first: number, last: number): string {
  const a = chainKind(first);
  const b = chainKind(last);
  const isSwapped = b === "protein" || (a !== "protein" && b < a);
  return isSwapped ? `${b} – ${a}` : `${a} – ${b}`;
}

/** A table is read for the first of each topic whose columns it has. */
const READINGS: readonly Reading[] = [
  { topic: "tokens", columns: ["n_tokens_total"], bin: TOKENS.bin },
  { topic: "types", columns: ["pn_unit_1_type", "pn_unit_2_type"], bin: pairKind },
  { topic: "types", columns: ["q_pn_unit_type"], bin: chainKind },
  { topic: "resolution", columns: ["resolution"], bin: RESOLUTION.bin },
  { topic: "released", columns: ["release_date"], bin: YEAR.bin },
  { topic: "deposited", columns: ["deposition_date"], bin: YEAR.bin },
];

/** A table may hold dates or numbers as text. */
function numberAt(column: TableColumn, row: number, isDate: boolean): number {
  if (column.kind !== "text") return column.values[row];
  const text = String(cellAt(column, row));
  return isDate ? Date.parse(text) : Number.parseFloat(text);
}

/**
 * Adds a part's rows to `topics`. Its file is read again, a batch at a time: to load these columns with the others would
 * put them in every example's `extra_info`, and in the hash by which a build knows its rows.
 * @param weight of a row in the table: 0 for a part that only stands in for failed draws
 */
export async function binRows(
  { source: { kinds }, table, idColumn }: TablePart,
  drawn: Uint32Array | undefined,
  weight: 0 | 1,
  clusterColumns: readonly string[],
  topics: Map<Topic, Bins>,
): Promise<void> {
  const binsOf = (topic: Topic): Bins => getOrCreate(topics, topic, () => new Bins());
  const requireSame = (isSame: boolean): void => {
    if (isSame) return;
    const problem = "the table has changed since the build began";
    const fix = "Build again from the new one.";
    throw new AtomloomError({ code: "report/table-changed", file: table.file, problem, fix });
  };
  // Opened afresh: a Parquet reader whose file has been replaced since aborts the process.
  const reopen = async () => {
    const source = await openTable(table.file);
    return { source, filters: table.filters.map(({ filter }) => new Filter(filter, source)) };
  };
  const possible = READINGS.filter(({ columns }) => columns.every((name) => kinds.has(name)));
  const readings = [...groupBy(possible, ({ topic }) => topic).values()]
    .map(([first]) => first)
    .filter(({ topic }) => topic !== "deposited" || !kinds.has("release_date"));
  if (readings.length > 0) {
    const { source, filters } = await reopen();
    const names = [idColumn, ...readings.flatMap(({ columns }) => columns)];
    let offset = 0;
    for await (const { batch, rows } of filterRows(source, filters, names, emptyReports(filters))) {
      if (rows.length === 0) continue;
      for (const { topic, columns, bin } of readings) {
        const [first, last = first] = columns.map((name) => batch.column(name));
        const bins = binsOf(topic);
        const isDate = bin === YEAR.bin;
        for (let at = 0; at < rows.length; at++)
          bins.add(
            bin(numberAt(first, rows[at], isDate), numberAt(last, rows[at], isDate)),
            weight,
            drawn?.[offset + at] ?? 0,
          );
      }
      offset += rows.length;
      requireSame(
        offset <= table.length &&
          cellAt(batch.column(idColumn), rows[rows.length - 1]) === table.at(idColumn, offset - 1),
      );
    }
    requireSame(offset === table.length);
  }

  const name = clusterColumns.find((column) => table.has(column)) ?? clusterColumns.find((column) => kinds.has(column));
  if (name === undefined) return;
  const again = table.has(name) ? null : await reopen();
  const { codes, count } = (again ? await collectTable(again.source, again.filters, [name]) : table).groups(name);
  requireSame(codes.length === table.length);
  const sizes = new Uint32Array(count);
  const bins = binsOf("clusters");
  for (const code of codes) if (code >= 0) sizes[code]++;
  for (let row = 0; row < codes.length; row++)
    bins.add(codes[row] < 0 ? Number.NaN : DOUBLING.bin(sizes[codes[row]]), weight, drawn?.[row] ?? 0);
}
