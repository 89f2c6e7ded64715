import { textColumn } from "../core/column.js";
import type { OutputTable } from "../formats/cif/write.js";

export type Cell = string | number | null | undefined;

/** A small table from its rows. What is absent, or NaN, is written as not known. */
export function table(name: string, rows: readonly Readonly<Record<string, Cell>>[]): OutputTable {
  const text = (cell: Cell): string => (cell === null || cell === undefined || Number.isNaN(cell) ? "" : String(cell));
  const columns = Object.keys(rows[0] ?? {}).map((key) => [key, textColumn(rows.map((row) => text(row[key])))]);
  return { name, columns: Object.fromEntries(columns) };
}
