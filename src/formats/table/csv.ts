// CSV, with commas, semicolons or tabs. In a column of text only an empty cell is null: NA is sodium.
import { grown } from "../../core/column.js";
import { ParseError } from "../../core/errors.js";
import { lineAt } from "../cif/text-category.js";
import { decimal } from "../lines.js";
import { type Cell, type ColumnKind, type TableColumn, type TableSource, takeCells } from "./column.js";
import { StringPool, stringAt } from "./string-pool.js";

const QUOTE = 34;
/** Ids such as 1e10 and 0012 look like numbers. */
const ALWAYS_TEXT = /^(pdb_id|entry_id|example_id|path)$|hash$|res_names$/;

/** Nulls in a column that otherwise holds numbers. */
const NO_NUMBER = /^(nan|na|#?n\/a|null|)$/i;

/** Calls `field` for each field, without its quotes, and `end` after each row that is not blank. */
function scan(
  file: string,
  bytes: Uint8Array,
  separator: number,
  field: (bytes: Uint8Array, from: number, to: number) => void,
  end: (offset: number) => void,
): void {
  const isEnd = (at: number): boolean => at >= bytes.length || bytes[at] === 10 || bytes[at] === 13;
  for (let at = 0; at < bytes.length; at++) {
    const start = at;
    for (let isFirst = true; !(isFirst && isEnd(at)); isFirst = false, at++) {
      const from = at;
      if (bytes[at] === QUOTE) {
        for (at = bytes.indexOf(QUOTE, at + 1); at >= 0 && bytes[at + 1] === QUOTE; ) at = bytes.indexOf(QUOTE, at + 2);
        if (at < 0 || !(isEnd(at + 1) || bytes[at + 1] === separator))
          throw new ParseError({
            code: "csv/quote",
            file,
            line: lineAt(bytes, from),
            problem: "a quoted value is not closed where its field ends",
            fix: "Close it, and double any quote within it.",
          });
        const text = Buffer.from(
          Buffer.from(bytes.subarray(from + 1, at++))
            .toString("latin1")
            .replaceAll('""', '"'),
          "latin1",
        );
        field(text, 0, text.length);
      } else {
        while (!isEnd(at) && bytes[at] !== separator) at++;
        field(bytes, from, at);
      }
      if (isEnd(at)) break;
    }
    if (at > start) end(start);
  }
}

function typed(name: string, codes: Int32Array, strings: StringPool, separator: string): TableColumn {
  const every = (test: (text: string) => boolean): boolean => {
    for (let code = 0; code < strings.size; code++) if (!test(stringAt(strings, code).trim())) return false;
    return strings.size > 0 && !ALWAYS_TEXT.test(name);
  };
  const as = (kind: Exclude<ColumnKind, "text">, read: (text: string) => number): TableColumn =>
    takeCells(
      { kind, values: Float64Array.from({ length: strings.size }, (_, code) => read(stringAt(strings, code).trim())) },
      codes,
    );
  if (every((text) => /^(true|false)$/i.test(text))) return as("boolean", (text) => Number(text.length === 4));
  if (every((text) => /^[+-]?\d{1,15}$/.test(text))) return as("integer", Number);
  // A spreadsheet that separates by semicolons writes decimal commas.
  const numberOf = (text: string): number =>
    /^[+-]?inf(inity)?$/i.test(text)
      ? Number(text.replace(/i.*/i, "Infinity"))
      : decimal(separator === ";" ? text.replace(",", ".") : text);
  if (!every((text) => text === "NA") && every((text) => NO_NUMBER.test(text) || !Number.isNaN(numberOf(text))))
    return as("number", numberOf);
  if (every((text) => /^\d{4}-\d\d-\d\d([T ]00:00:00)?$/.test(text) && !Number.isNaN(Date.parse(text.slice(0, 10)))))
    return as("date", (text) => Date.parse(text.slice(0, 10)));
  return { kind: "text", codes, strings };
}

function firstRepeat(names: readonly string[]): string | undefined {
  const seen = new Set<string>();
  return names.find((name) => seen.size === seen.add(name).size);
}

export function csvColumns(file: string, bytes: Uint8Array): { rows: number; table: Map<string, TableColumn> } {
  const [heading = ""] = /[^\r\n]+/.exec(Buffer.from(bytes.subarray(0, 65536)).toString("latin1")) ?? [];
  const [separator] = [",", "\t", ";"].sort((a, b) => heading.split(b).length - heading.split(a).length);
  const names: string[] = [];
  const columns: { codes: Int32Array; strings: StringPool }[] = [];
  let rows = -1;
  let place = 0;
  let isBlank = true;
  const onField = (source: Uint8Array, from: number, to: number): void => {
    const column = columns[place++];
    isBlank &&= source.subarray(from, to).every((byte) => byte === 32);
    if (rows < 0) names.push(Buffer.from(source.subarray(from, to)).toString().trim() || `Unnamed: ${names.length}`);
    if (!column) return;
    column.codes = grown(column.codes, rows + 1);
    column.codes[rows] = from === to ? -1 : column.strings.code(source, from, to);
  };
  scan(file, bytes, separator.charCodeAt(0), onField, (offset) => {
    if (rows < 0) columns.push(...names.map(() => ({ codes: new Int32Array(), strings: new StringPool() })));
    const twice = rows < 0 ? firstRepeat(names) : undefined;
    if (twice !== undefined || (place !== names.length && !isBlank)) {
      const problem =
        twice === undefined
          ? `the row has ${place} values, and the heading ${names.length}`
          : `the column ${twice} comes twice`;
      throw new ParseError({
        code: "csv/row",
        file,
        line: lineAt(bytes, offset),
        problem,
        fix: `Make the first line the column names, and quote values that hold ${JSON.stringify(separator)}.`,
      });
    }
    // A spreadsheet writes an empty row as separators alone.
    if (rows < 0 || !isBlank) rows++;
    place = 0;
    isBlank = true;
  });
  if (rows < 0)
    throw new ParseError({ code: "file/empty", file, problem: "the file is empty", fix: "Write it again." });
  const table = new Map(
    names.map((name, at) => [name, typed(name, columns[at].codes.subarray(0, rows), columns[at].strings, separator)]),
  );
  return { rows, table };
}

export function readCsv(file: string, bytes: Uint8Array): TableSource {
  const { rows, table } = csvColumns(file, bytes);
  return {
    file,
    kinds: new Map([...table].map(([name, { kind }]) => [name, kind])),
    metadata: new Map(),
    async *batches() {
      yield { length: rows, column: (name) => table.get(name) as TableColumn };
    },
  };
}

/** A spreadsheet would run text that starts so, perhaps after it has trimmed it. The last four are full-width signs. */
const FORMULA = /^([\t\r]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])/;
/** A number, a lone sign, or a residue number with an insertion code. */
const HARMLESS = /^([+-]?([\d.]+(e[+-]?\d+)?)?|-\d+[A-Za-z])$/;
/** Some spreadsheets also split at semicolons and tabs, and what follows one would then start a cell. */
const NEEDS_QUOTES = /[",\r\n]|[;\t] *[=+\-@]/;

/** Booleans are spelt as pandas reads them. Text that looks like a formula gets a leading apostrophe. */
export function csvLine(cells: readonly Cell[]): string {
  const spell = (cell: Cell): string =>
    typeof cell === "boolean"
      ? cell
        ? "True"
        : "False"
      : typeof cell === "string" && FORMULA.test(cell) && !HARMLESS.test(cell)
        ? `'${cell}`
        : String(cell ?? "");
  return `${cells.map((cell) => (NEEDS_QUOTES.test(spell(cell)) ? `"${spell(cell).replaceAll('"', '""')}"` : spell(cell))).join() || '""'}\n`;
}
