// Tables as text CIF.
import { columnLength, isText, type TextColumn } from "../../core/column.js";

/** Numbers to be written with a fixed count of decimals. NaN is written as `nan` if `keepsNan`, else as missing. */
export interface Decimals {
  readonly numbers: ArrayLike<number>;
  readonly places: number;
  readonly keepsNan?: boolean;
}

/** In text, "" is a value that is not known and "." one that does not apply. */
export type OutputColumn = TextColumn | Readonly<Int32Array> | Decimals;

export interface OutputTable {
  readonly name: string;
  readonly columns: Readonly<Record<string, OutputColumn>>;
}

export function rowCountOf({ columns }: OutputTable): number {
  const [first] = Object.values(columns);
  if (!first) return 0;
  return "numbers" in first ? first.numbers.length : columnLength(first);
}

const ROWS_A_PIECE = 4096;

/** null for text that CIF 1.1 cannot hold: a line that opens with a semicolon would end the field. */
export function quote(value: string): string | null {
  if (value === "") return "?";
  if (!/^[_#$[\];]|^(data_|save_|loop_$|stop_$|global_$)|[\s'"]/i.test(value)) return value;
  if (!/[\r\n]/.test(value) && !(value.includes('"') && value.includes("'")))
    return value.includes('"') ? `'${value}'` : `"${value}"`;
  return /[\r\n];/.test(value) ? null : `\n;${value}\n;\n`;
}

function cellsOf(column: OutputColumn): (row: number) => string {
  if ("numbers" in column) {
    const { numbers, places, keepsNan } = column;
    const missing = keepsNan ? "nan" : "?";
    return (row) => (Number.isNaN(numbers[row]) ? missing : numbers[row].toFixed(places));
  }
  if (!isText(column)) return (row) => String(column[row]);
  const quoted = column.values.map((value) => quote(value) ?? "?");
  return (row) => quoted[column.codes[row]];
}

/** In pieces, because a large assembly is longer than a string can be. Tables without rows are left out. */
export function* writeTextCif(block: string, tables: readonly OutputTable[]): Generator<string> {
  yield `data_${block}\n#\n`;
  for (const table of tables) {
    const count = rowCountOf(table);
    if (count === 0) continue;
    const tags = Object.keys(table.columns).map((name) => `_${table.name}.${name}`);
    const cells = Object.values(table.columns).map(cellsOf);
    if (count === 1 && table.name !== "atom_site") {
      yield `${tags.map((tag, at) => `${tag} ${cells[at](0)}`.trimEnd()).join("\n")}\n#\n`;
      continue;
    }
    yield `loop_\n${tags.join("\n")}\n`;
    for (let from = 0; from < count; from += ROWS_A_PIECE) {
      let piece = "";
      for (let row = from; row < Math.min(count, from + ROWS_A_PIECE); row++)
        for (let at = 0; at < cells.length; at++) piece += cells[at](row) + (at === cells.length - 1 ? "\n" : " ");
      yield piece;
    }
    yield "#\n";
  }
}
