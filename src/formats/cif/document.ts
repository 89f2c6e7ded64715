import { distinctText, type TextColumn, textToStrings } from "../../core/column.js";
import { type Fault, ParseError } from "../../core/errors.js";

/** Rows `from` up to `to`. */
export interface RowRange {
  readonly from: number;
  readonly to: number;
}

/** A column as stored: the codes of missing values, whose values are "", then one code for each distinct string. */
export interface CodedValues {
  readonly codes: Int32Array;
  readonly values: readonly string[];
}

// A standard uncertainty may follow in brackets: 1.234(5).
const CIF_NUMBER = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)(?:\(\d+\))?$/;

/** NaN for a missing value, and null for text that is no number. */
export function numberFromText(text: string): number | null {
  const trimmed = text.trim();
  if (/^([.?]|[+-]?nan)?$/i.test(trimmed)) return Number.NaN;
  const value = Number(CIF_NUMBER.exec(trimmed)?.[1]);
  return Number.isFinite(value) ? value : null;
}

/** One table of a data block. Columns are decoded when asked for. Names match in any letter case. */
export abstract class CifCategory {
  constructor(
    readonly file: string,
    /** Lower case, without the leading underscore. */
    readonly name: string,
  ) {}

  abstract readonly rowCount: number;
  /** As written in the file. */
  abstract readonly columnNames: readonly string[];
  abstract has(column: string): boolean;
  /** The column must exist. A bare `.` ("does not apply") has code 0, and a bare `?` ("not known") has `unknownCode`. */
  abstract coded(column: string, unknownCode: 0 | 1, rows?: RowRange): CodedValues;
  /** The column must exist. Missing values are NaN and malformed ones an error. Valid until the next column is decoded. */
  abstract borrowNumbers(column: string, rows?: RowRange): Readonly<Float64Array>;
  abstract lineOf(row: number, column?: string): number | undefined;

  /** Missing values are "", and so are a quoted `'.'` and `'?'`, which programs write for the same. */
  text(column: string, rows?: RowRange): TextColumn {
    const coded = this.coded(column, 0, rows);
    const isMissing = (value: string): boolean => value === "" || value === "." || value === "?";
    if (coded.values.findLastIndex(isMissing) === 0) return coded;
    return distinctText(
      coded.codes,
      coded.values.map((value) => (isMissing(value) ? "" : value)),
    );
  }

  /** A small table's column; all "" if it is absent. */
  strings(column: string): string[] {
    return this.has(column) ? textToStrings(this.text(column)) : new Array<string>(this.rowCount).fill("");
  }

  /** All NaN if the column is absent. */
  numbers(column: string): Float64Array {
    return this.has(column) ? this.borrowNumbers(column).slice() : new Float64Array(this.rowCount).fill(Number.NaN);
  }

  fail(row: number, column: string | undefined, fault: Pick<Fault, "code" | "problem" | "fix">): ParseError {
    return new ParseError({ ...fault, file: this.file, line: this.lineOf(row, column) });
  }

  protected parseNumber(text: string, row: number, column: string): number {
    const value = numberFromText(text);
    if (value !== null) return value;
    throw this.fail(row, column, {
      code: "cif/bad-number",
      problem: `_${this.name}.${column} is ${JSON.stringify(text.slice(0, 40))}, which is not a number`,
      fix: "Correct the value, and check that no row up to this one has a value too many or too few.",
    });
  }
}

export interface CifBlock {
  readonly name: string;
  /** By lower-case name, in file order. Tags with no dot are the columns of category "", or of a category named after a loop's first tag. */
  readonly categories: ReadonlyMap<string, CifCategory>;
  /** Save frames, which dictionaries use. */
  readonly frames: readonly CifBlock[];
}

export interface CifDocument {
  readonly blocks: readonly CifBlock[];
  /** The last line's number, if the text closes its categories with a `#` line, as the wwPDB does, but not its last one. */
  readonly unclosedAtLine?: number;
}
