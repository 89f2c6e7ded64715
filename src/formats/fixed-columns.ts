import { DOT, MINUS, NINE, SPACE, ZERO } from "../core/ascii.js";
import { Dictionary, type Rows, type TextColumn } from "../core/column.js";
import type { ParseError } from "../core/errors.js";
import { decimal, type Lines } from "./lines.js";

/** A field of blanks, a sign, digits and a point. NaN if it is blank, and Infinity if it is anything else. */
function plainNumber(bytes: Uint8Array, from: number, to: number): number {
  let at = from;
  while (at < to && bytes[at] === SPACE) at++;
  if (at >= to) return Number.NaN;
  const isNegative = bytes[at] === MINUS;
  if (isNegative) at++;
  let value = 0;
  let scale = 0;
  let digits = 0;
  for (; at < to && bytes[at] !== SPACE; at++) {
    if (bytes[at] === DOT && scale === 0) scale = 1;
    else if (bytes[at] < ZERO || bytes[at] > NINE) return Number.POSITIVE_INFINITY;
    else {
      value = 10 * value + bytes[at] - ZERO;
      scale *= 10;
      digits++;
    }
  }
  while (at < to && bytes[at] === SPACE) at++;
  if (at < to || digits === 0) return Number.POSITIVE_INFINITY;
  return (isNegative ? -value : value) / (scale || 1);
}

/** Some lines of a text as a table whose fields have fixed places. Places count from 0, and `to` is past the field. */
export class FixedColumns {
  readonly count: number;

  constructor(
    readonly lines: Lines,
    /** The line of each row. */
    readonly rows: Rows,
    /** The area of error codes. */
    private readonly format: string,
  ) {
    this.count = rows.length;
  }

  /** A field of at most 6 characters. `clean` sees each distinct one once, padded with blanks to its width. */
  text(from: number, to: number, clean: (field: string) => string = (field) => field.trim()): TextColumn {
    const { bytes, bounds } = this.lines;
    const dictionary = new Dictionary();
    const known = new Map<number, number>();
    const codes = new Int32Array(this.count);
    for (let row = 0, last = -1; row < codes.length; row++) {
      const start = bounds[2 * this.rows[row]];
      const end = bounds[2 * this.rows[row] + 1];
      let key = 0;
      for (let at = start + from; at < start + to; at++) key = 256 * key + (at < end ? bytes[at] : SPACE);
      let code = key === last ? codes[row - 1] : known.get(key);
      if (code === undefined) {
        code = dictionary.code(clean(this.field(row, from, to).padEnd(to - from)));
        known.set(key, code);
      }
      codes[row] = code;
      last = key;
    }
    return { codes, values: dictionary.values };
  }

  field(row: number, from: number, to: number): string {
    return this.lines.at(this.rows[row]).slice(from, to);
  }

  /** NaN where blank. `unusual` reads what is not a plain number, or throws. */
  numbers(from: number, to: number, unusual: (field: string, row: number) => number): Float64Array {
    const { bytes, bounds } = this.lines;
    const values = new Float64Array(this.count);
    for (let row = 0; row < values.length; row++) {
      const start = bounds[2 * this.rows[row]];
      const value = plainNumber(bytes, start + from, Math.min(start + to, bounds[2 * this.rows[row] + 1]));
      values[row] = value === Number.POSITIVE_INFINITY ? unusual(this.field(row, from, to).trim(), row) : value;
    }
    return values;
  }

  /** NaN where blank or written as nan; anything else that is no number is an error. */
  decimals(from: number, to: number, what: string): Float64Array {
    return this.numbers(from, to, (field, row) => {
      const value = decimal(field);
      if (!Number.isNaN(value) || /^-?nan$/i.test(field)) return value;
      const problem = `the ${what} in columns ${from + 1} to ${to} is ${JSON.stringify(field)}, which is not a number`;
      throw this.fail(row, "bad-number", problem, "Check that the line's fields are in their columns.");
    });
  }

  /** [rows, 3] from three fields of one width, times `scale`. A point that lacks a coordinate has none. */
  points(from: number, width: number, scale = 1): Float32Array {
    const { bounds } = this.lines;
    const short = this.rows.findIndex((line) => bounds[2 * line + 1] - bounds[2 * line] < from + 3 * width);
    if (short >= 0) {
      const problem = `the line ends before column ${from + 3 * width}, where its coordinates do`;
      throw this.fail(short, "short-line", problem, "The file may be cut short, or its fields out of their columns.");
    }
    const [x, y, z] = ["x", "y", "z"].map((axis, at) =>
      this.decimals(from + at * width, from + (at + 1) * width, `${axis} coordinate`),
    );
    const coord = new Float32Array(3 * this.count);
    for (let row = 0; row < this.count; row++) {
      const factor = Number.isNaN(x[row] + y[row] + z[row]) ? Number.NaN : scale;
      coord[3 * row] = x[row] * factor;
      coord[3 * row + 1] = y[row] * factor;
      coord[3 * row + 2] = z[row] * factor;
    }
    return coord;
  }

  fail(row: number, code: string, problem: string, fix: string): ParseError {
    return this.lines.fail(this.rows[row], `${this.format}/${code}`, problem, fix);
  }
}
