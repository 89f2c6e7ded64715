// Columns of metadata tables, whose cells may be null.
import { gather, grown, type Rows } from "../../core/column.js";
import type { Vector } from "../../core/expression/compare.js";
import { once } from "../../core/lazy.js";
import { StringPool, type Strings, stringAt } from "./string-pool.js";

export type Cell = string | number | boolean | null;
export type ColumnKind = "text" | "integer" | "number" | "boolean" | "date";

/** A null has the code −1. Equal strings have equal codes only if `strings` is a pool. */
export interface TextCells {
  readonly kind: "text";
  readonly codes: Readonly<Int32Array>;
  readonly strings: Strings;
}

/** A null is NaN. Dates are milliseconds since 1970. */
export interface NumberCells {
  readonly kind: Exclude<ColumnKind, "text">;
  readonly values: Readonly<Float64Array | Float32Array>;
}

export type TableColumn = TextCells | NumberCells;

/** Some rows of a table. A column is decoded when it is first asked for. */
export interface Batch {
  readonly length: number;
  column(name: string): TableColumn;
}

/** A table on disk. */
export interface TableSource {
  readonly file: string;
  readonly kinds: ReadonlyMap<string, ColumnKind>;
  readonly metadata: ReadonlyMap<string, string>;
  /** All rows in order, with at least these columns. */
  batches(columns: readonly string[]): AsyncIterable<Batch>;
}

/** A date is ISO text, with its time only if that is not midnight. */
export function cellAt(column: TableColumn, row: number): Cell {
  if (column.kind === "text") return column.codes[row] < 0 ? null : stringAt(column.strings, column.codes[row]);
  const value = column.values[row];
  if (Number.isNaN(value)) return null;
  if (column.kind === "date") return new Date(value).toISOString().replace(/(T00:00:00)?\.000Z$/, "");
  return column.kind === "boolean" ? value !== 0 : value;
}

export function columnFromCells(kind: ColumnKind, cells: readonly (Cell | undefined)[]): TableColumn {
  if (kind !== "text") {
    const numberOf = (cell: Cell | undefined): number =>
      kind === "date" && typeof cell === "string" ? Date.parse(cell) : Number(cell ?? Number.NaN);
    return { kind, values: Float64Array.from(cells, numberOf) };
  }
  const strings = new StringPool();
  const codes = new Int32Array(cells.length);
  for (let row = 0; row < codes.length; row++) {
    const cell = cells[row] ?? null;
    if (cell === null) codes[row] = -1;
    else codes[row] = cell === cells[row - 1] ? codes[row - 1] : strings.codeOf(String(cell));
  }
  return { kind, codes, strings };
}

/** A row of −1 is null. */
export function takeCells(column: TableColumn, rows: Rows): TableColumn {
  if (column.kind === "text") return { ...column, codes: gather(column.codes, rows, -1) };
  return { ...column, values: gather(column.values, rows, Number.NaN) };
}

function internInto(
  pool: StringPool,
  { codes, strings: { bytes, offsets } }: TextCells,
  rows: Rows | null,
  target: Int32Array,
  at: number,
): void {
  for (let i = 0, count = rows ? rows.length : codes.length; i < count; i++) {
    const code = codes[rows ? rows[i] : i];
    target[at + i] = code < 0 ? -1 : pool.code(bytes, offsets[code], offsets[code + 1]);
  }
}

/** The same cells, with equal codes for equal strings. */
export function pooled(column: TextCells): TextCells & { readonly strings: StringPool } {
  if (column.strings instanceof StringPool) return column as TextCells & { strings: StringPool };
  const strings = new StringPool();
  const codes = new Int32Array(column.codes.length);
  internInto(strings, column, null, codes, 0);
  return { kind: "text", codes, strings };
}

/** For expressions. Text becomes strings only if a test needs more than its nulls. */
export function vectorOf(column: TableColumn): Vector {
  if (column.kind !== "text")
    return { kind: column.kind === "integer" ? "number" : column.kind, values: column.values };
  const decoded = once(() => {
    const { codes, strings } = pooled(column);
    const values = [null, ...Array.from({ length: strings.size }, (_, code) => stringAt(strings, code))];
    const shifted = new Int32Array(codes.length);
    for (let row = 0; row < codes.length; row++) shifted[row] = codes[row] + 1;
    return { codes: shifted, values };
  });
  return {
    kind: "text",
    get codes() {
      return decoded().codes;
    },
    get values() {
      return decoded().values;
    },
    nulls: () => {
      const mask = new Uint8Array(column.codes.length);
      for (let row = 0; row < mask.length; row++) mask[row] = column.codes[row] >>> 31;
      return mask;
    },
  };
}

/** Gathers rows of many batches into one column, in which each distinct string is held once. */
export class ColumnBuilder {
  #codes = new Int32Array();
  #values = new Float64Array();
  #length = 0;
  readonly #strings = new StringPool();

  constructor(private readonly kind: ColumnKind) {}

  append(column: TableColumn, rows: Rows): void {
    if (column.kind === "text") {
      this.#codes = grown(this.#codes, this.#length + rows.length);
      internInto(this.#strings, column, rows, this.#codes, this.#length);
    } else {
      this.#values = grown(this.#values, this.#length + rows.length);
      this.#values.set(gather(column.values, rows), this.#length);
    }
    this.#length += rows.length;
  }

  finish(): TableColumn {
    const { kind } = this;
    return kind === "text"
      ? { kind, codes: this.#codes.subarray(0, this.#length), strings: this.#strings }
      : { kind, values: this.#values.subarray(0, this.#length) };
  }
}

/** A table of rows that are in memory already. */
export function sourceOfCells(
  file: string,
  kinds: TableSource["kinds"],
  rows: readonly Readonly<Record<string, Cell>>[],
): TableSource {
  const columns = new Map(
    [...kinds].map(([name, kind]) => [
      name,
      columnFromCells(
        kind,
        rows.map((row) => row[name]),
      ),
    ]),
  );
  return {
    file,
    kinds,
    metadata: new Map(),
    async *batches() {
      yield { length: rows.length, column: (name) => columns.get(name) as TableColumn };
    },
  };
}
