// Tables in memory, and the filters that choose their rows.
import { createHash } from "node:crypto";
import { getOrCreate } from "../core/collections.js";
import { maskToRows, type Rows } from "../core/column.js";
import { UsageError } from "../core/errors.js";
import type { Vector } from "../core/expression/compare.js";
import { evaluateMask } from "../core/expression/evaluate.js";
import { type Expression, namesIn, parseExpression } from "../core/expression/syntax.js";
import { suggest } from "../core/schema.js";
import {
  type Batch,
  type Cell,
  ColumnBuilder,
  cellAt,
  columnFromCells,
  pooled,
  type TableColumn,
  type TableSource,
  vectorOf,
} from "../formats/table/column.js";
import { AF3_EXCLUDED_LIGANDS } from "../structure/residue-names.js";

/** Matches a list of residue names, joined by commas, that has one of AlphaFold 3's excluded ligands. */
export const AF3_EXCLUDED_LIGANDS_REGEX = `(?:^|,)\\s*(?:${AF3_EXCLUDED_LIGANDS.join("|")})\\s*(?:,|$)`;

export type Row = Readonly<Record<string, Cell>>;

export interface FilterReport {
  readonly filter: string;
  /** Of the rows that the filters before it left. */
  removed: number;
  left: number;
}

export function requireColumns({ file, kinds }: Pick<TableSource, "file" | "kinds">, names: readonly string[]): void {
  const missing = names.find((name) => !kinds.has(name));
  if (missing === undefined) return;
  const fix =
    missing === "cluster"
      ? "Add it with atomloom cluster add, or name the column that has the clusters."
      : suggest(missing, [...kinds.keys()]);
  throw new UsageError({ code: "table/no-column", file, problem: `the table has no column ${missing}`, fix });
}

/** A pandas-style filter that suits a table's columns. */
export class Filter {
  readonly #expression: Expression;
  readonly columns: readonly string[];

  /** Tries the filter on no rows, which throws if a column is missing or of the wrong type. */
  constructor(
    readonly text: string,
    private readonly source: TableSource,
  ) {
    this.#expression = parseExpression(text, "pandas");
    this.columns = namesIn(this.#expression);
    this.mask(0, (name) => vectorOf(columnFromCells(source.kinds.get(name) ?? "text", [])));
  }

  mask(length: number, vector: (name: string) => Vector): Uint8Array {
    const { kinds } = this.source;
    return evaluateMask(this.#expression, this.text, {
      length,
      names: [...kinds.keys()],
      column: (name) => (kinds.has(name) ? vector(name) : undefined),
    });
  }
}

/** Clears the rows of `kept` that `mask` does not have, and counts those that are left. */
function narrow(kept: Uint8Array, mask: Uint8Array): number {
  let left = 0;
  for (let row = 0; row < kept.length; row++) {
    kept[row] &= mask[row];
    left += kept[row];
  }
  return left;
}

/** Each batch with its rows that pass every filter. `reports`, one a filter, are added to as it goes. */
export async function* filterRows(
  source: TableSource,
  filters: readonly Filter[],
  columns: readonly string[],
  reports: readonly FilterReport[],
): AsyncGenerator<{ batch: Batch; rows: Rows }> {
  requireColumns(source, columns);
  for await (const batch of source.batches([...columns, ...filters.flatMap((filter) => filter.columns)])) {
    const vectors = new Map<string, Vector>();
    const kept = new Uint8Array(batch.length).fill(1);
    let before = batch.length;
    for (const [at, filter] of filters.entries()) {
      const left =
        before === 0
          ? 0
          : narrow(
              kept,
              filter.mask(batch.length, (name) => getOrCreate(vectors, name, () => vectorOf(batch.column(name)))),
            );
      reports[at].removed += before - left;
      reports[at].left += left;
      before = left;
    }
    yield { batch, rows: maskToRows(kept) };
  }
}

export function emptyReports(filters: readonly Filter[]): FilterReport[] {
  return filters.map(({ text }) => ({ filter: text, removed: 0, left: 0 }));
}

/** The rows of a table that passed its filters. Each distinct string is held once, as bytes. */
export class Table {
  /** @internal */
  constructor(
    readonly file: string,
    readonly length: number,
    private readonly columns: ReadonlyMap<string, TableColumn>,
    /** The file's own key-value pairs. */
    readonly metadata: ReadonlyMap<string, string>,
    readonly filters: readonly Readonly<FilterReport>[],
  ) {}

  get names(): string[] {
    return [...this.columns.keys()];
  }

  has(name: string): boolean {
    return this.columns.has(name);
  }

  /** @internal */
  column(name: string): TableColumn {
    const column = this.columns.get(name);
    if (column) return column;
    throw new UsageError({
      code: "table/no-column",
      file: this.file,
      problem: `the column ${name} is not loaded`,
      fix: suggest(name, this.names),
    });
  }

  /** Dates are ISO text. */
  at(name: string, row: number): Cell {
    return cellAt(this.column(name), row);
  }

  row(row: number): Row {
    return Object.fromEntries([...this.columns].map(([name, column]) => [name, cellAt(column, row)]));
  }

  /** @internal For each row a number from 0 that equal cells share, or −1 for a null; and how many there are. */
  groups(name: string): { codes: Readonly<Int32Array>; count: number } {
    const column = this.column(name);
    if (column.kind === "text") return { codes: column.codes, count: pooled(column).strings.size };
    const known = new Map<number, number>();
    const codes = Int32Array.from(column.values, (value) =>
      Number.isNaN(value) ? -1 : getOrCreate(known, value, () => known.size),
    );
    return { codes, count: known.size };
  }

  /** @internal Changes whenever a loaded cell does. */
  digest(): string {
    const hash = createHash("sha256");
    for (const [name, column] of this.columns) {
      hash.update(`${name}\n`).update(column.kind === "text" ? column.codes : column.values);
      if (column.kind !== "text") continue;
      const { bytes, offsets, size } = pooled(column).strings;
      hash.update(offsets.subarray(0, size + 1)).update(bytes.subarray(0, offsets[size]));
    }
    return hash.digest("hex");
  }
}

export async function collectTable(
  source: TableSource,
  filters: readonly Filter[],
  columns: readonly string[],
): Promise<Table> {
  const builders = new Map(columns.map((name) => [name, new ColumnBuilder(source.kinds.get(name) ?? "text")]));
  const reports = emptyReports(filters);
  let length = 0;
  for await (const { batch, rows } of filterRows(source, filters, columns, reports)) {
    if (rows.length === 0) continue;
    for (const [name, builder] of builders) builder.append(batch.column(name), rows);
    length += rows.length;
  }
  return new Table(
    source.file,
    length,
    new Map([...builders].map(([name, builder]) => [name, builder.finish()])),
    source.metadata,
    reports,
  );
}
