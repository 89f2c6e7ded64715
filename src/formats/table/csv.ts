// CSV, with commas, semicolons or tabs. In a column of text only an empty cell is null: NA is sodium.

import { CARRIAGE_RETURN, DOUBLE_QUOTE, LINE_FEED, SPACE } from "../../core/ascii.js";
import { grown } from "../../core/column.js";
import { ParseError } from "../../core/errors.js";
import { lineAt } from "../cif/text-category.js";
import { decimal } from "../lines.js";
import { type Cell, type ColumnKind, type TableColumn, type TableSource, takeCells } from "./column.js";
import { StringPool, stringAt } from "./string-pool.js";

/** Ids such as 1e10 and 0012 look like numbers. */
const ALWAYS_TEXT = /^(pdb_id|entry_id|example_id|path)$|hash$|res_names$/;

/** Nulls in a column that otherwise holds numbers. */
const NO_NUMBER = /^(nan|na|#?n\/a|null|)$/i;

interface Dialect {
  readonly separator: string;
  /** The offset of the heading. */
  readonly start: number;
  /** A blank follows each separator of the heading, as people type it. Such blanks are then no part of any value. */
  readonly isSpaced: boolean;
}

function dialectOf(bytes: Uint8Array): Dialect {
  const head = Buffer.from(bytes.subarray(0, 65536)).toString("latin1");
  // Excel's way to state the separator.
  const [hint = "", stated] = /^sep=([,;\t|])(?=[\r\n])/i.exec(head) ?? [];
  const [heading = ""] = /[^\r\n]+/.exec(head.slice(hint.length)) ?? [];
  const separator = stated ?? [",", "\t", ";"].sort((a, b) => heading.split(b).length - heading.split(a).length)[0];
  const later = heading
    .replace(/"[^"]*"/g, "x")
    .split(separator)
    .slice(1);
  return { separator, start: hint.length, isSpaced: later.length > 0 && later.every((name) => name.startsWith(" ")) };
}

/** Calls `field` for each field, without its quotes, and `end` after each row that is not blank. */
function scan(
  file: string,
  bytes: Uint8Array,
  dialect: Dialect,
  field: (bytes: Uint8Array, from: number, to: number) => void,
  end: (offset: number) => void,
): void {
  const separator = dialect.separator.charCodeAt(0);
  const isEnd = (at: number): boolean => at >= bytes.length || bytes[at] === LINE_FEED || bytes[at] === CARRIAGE_RETURN;
  for (let at = dialect.start; at < bytes.length; at++) {
    const start = at;
    for (let isFirst = true; !(isFirst && isEnd(at)); isFirst = false, at++) {
      while (dialect.isSpaced && !isFirst && bytes[at] === SPACE) at++;
      const from = at;
      if (bytes[at] === DOUBLE_QUOTE) {
        for (at = bytes.indexOf(DOUBLE_QUOTE, at + 1); at >= 0 && bytes[at + 1] === DOUBLE_QUOTE; )
          at = bytes.indexOf(DOUBLE_QUOTE, at + 2);
        if (at < 0 || !(isEnd(at + 1) || bytes[at + 1] === separator))
          throw new ParseError({
            code: "csv/quote",
            file,
            line: lineAt(bytes, from),
            problem: "a quoted value is not closed where its field ends",
            fix: "Close it, and double any quote within it.",
          });
        const quoted = Buffer.from(bytes.subarray(from + 1, at)).toString("latin1");
        const text = Buffer.from(quoted.replaceAll('""', '"'), "latin1");
        at++;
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
  if (every((text) => /^(true|false)$/i.test(text)))
    return as("boolean", (text) => Number(text.toLowerCase() === "true"));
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
  for (const name of names) {
    if (seen.has(name)) return name;
    seen.add(name);
  }
  return undefined;
}

/** What a spreadsheet writes that would be read, with no error, as something else. */
function refuseMisread(
  file: string,
  names: readonly string[],
  columns: readonly { codes: Int32Array; strings: StringPool }[],
  separator: string,
): void {
  const isUnnamed = (name: string): boolean => name.startsWith("Unnamed: ");
  const isWord = ({ codes, strings }: (typeof columns)[number]): boolean =>
    strings.size > 0 && codes[0] >= 0 && /^[A-Za-z_]/.test(stringAt(strings, codes[0]));
  if (2 * names.filter(isUnnamed).length > names.length && columns.every(isWord)) {
    const problem = "the first line names few of the columns, and looks like a title";
    throw new ParseError({ code: "csv/title", file, line: 1, problem, fix: "Make the first line the column names." });
  }
  if (separator !== ";") return;
  const texts = columns.map(({ strings }) =>
    Array.from({ length: strings.size }, (_, code) => stringAt(strings, code).trim()),
  );
  const find = (pattern: RegExp): string | undefined =>
    texts
      .filter((column) => column.every((text) => NO_NUMBER.test(text) || /^[+-]?[\d.,]+$/.test(text)))
      .flat()
      .find((text) => pattern.test(text));
  const comma = find(/^[+-]?\d+,\d+$/);
  const point = find(/^[+-]?[1-9]\d{0,2}\.\d{3}$/);
  // Lists such as 1,2 have commas too. A point that cannot part thousands shows that points are decimal.
  if (comma && point && !find(/^[+-]?(0|\d{4,})\.|\.(\d\d?|\d{4,})$/)) {
    const problem = `${comma} has a decimal comma, so the point of ${point} may part thousands`;
    throw new ParseError({ code: "csv/number", file, problem, fix: "Save the table without thousands separators." });
  }
}

export function csvColumns(file: string, bytes: Uint8Array): { rows: number; table: Map<string, TableColumn> } {
  const dialect = dialectOf(bytes);
  const { separator } = dialect;
  const names: string[] = [];
  const columns: { codes: Int32Array; strings: StringPool }[] = [];
  let rows = -1;
  let place = 0;
  let isBlank = true;
  const onField = (source: Uint8Array, from: number, to: number): void => {
    const column = columns[place++];
    isBlank &&= source.subarray(from, to).every((byte) => byte === SPACE);
    if (rows < 0) names.push(Buffer.from(source.subarray(from, to)).toString().trim() || `Unnamed: ${names.length}`);
    if (!column) return;
    column.codes = grown(column.codes, rows + 1);
    column.codes[rows] = from === to ? -1 : column.strings.code(source, from, to);
  };
  scan(file, bytes, dialect, onField, (offset) => {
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
  refuseMisread(file, names, columns, separator);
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
  const spell = (cell: Cell): string => {
    if (typeof cell === "boolean") return cell ? "True" : "False";
    if (typeof cell === "string" && FORMULA.test(cell) && !HARMLESS.test(cell)) return `'${cell}`;
    return String(cell ?? "");
  };
  return `${cells.map((cell) => (NEEDS_QUOTES.test(spell(cell)) ? `"${spell(cell).replaceAll('"', '""')}"` : spell(cell))).join() || '""'}\n`;
}
