/** Strings as codes into a dictionary. The values are distinct, so equal codes mean equal strings; some may be unused. */
export interface TextColumn {
  readonly codes: Readonly<Int32Array>;
  readonly values: readonly string[];
}

/** A `Uint8Array` column holds booleans, as 0 and 1. */
export type NumericColumn = Readonly<Uint8Array | Int8Array | Int16Array | Int32Array | Float32Array | Float64Array>;
/** One value a row. */
export type Column = NumericColumn | TextColumn;

/** One 0 or 1 a row. */
export type Mask = Readonly<Uint8Array>;
/** Row numbers, from 0. */
export type Rows = Readonly<Int32Array>;

export function isText(column: Column): column is TextColumn {
  return "codes" in column;
}

export function columnLength(column: Column): number {
  return isText(column) ? column.codes.length : column.length;
}

/** One row's string. */
export function textAt(column: TextColumn, row: number): string {
  return column.values[column.codes[row]];
}

/** Hands out one code for each distinct string. */
export class Dictionary {
  readonly values: string[] = [];
  readonly #codes = new Map<string, number>();

  /** Distinct `initial` values keep their positions as codes. */
  constructor(initial: readonly string[] = []) {
    for (const value of initial) this.code(value);
  }

  code(value: string): number {
    let code = this.#codes.get(value);
    if (code === undefined) {
      code = this.values.length;
      this.values.push(value);
      this.#codes.set(value, code);
    }
    return code;
  }
}

/** Strings as codes and their dictionary. */
export function textColumn(strings: readonly string[]): TextColumn {
  const dictionary = new Dictionary();
  const codes = new Int32Array(strings.length);
  for (let row = 0; row < codes.length; row++) codes[row] = dictionary.code(strings[row]);
  return { codes, values: dictionary.values };
}

export function constantText(value: string, length: number): TextColumn {
  return { codes: new Int32Array(length), values: [value] };
}

/** A string for each row. In a loop over atoms, use the codes. */
export function textToStrings({ codes, values }: TextColumn): string[] {
  const strings: string[] = new Array(codes.length);
  for (let row = 0; row < codes.length; row++) strings[row] = values[codes[row]];
  return strings;
}

/** From codes into a list that may repeat a string. */
export function distinctText(codes: Readonly<Int32Array>, strings: readonly string[]): TextColumn {
  const { codes: recode, values } = textColumn(strings);
  return { codes: values.length === strings.length ? codes : gather(recode, codes), values };
}

/** Rewrites each distinct string once, and merges those that become equal. */
export function mapText(column: TextColumn, rewrite: (value: string) => string): TextColumn {
  const rewritten = column.values.map(rewrite);
  return rewritten.every((value, code) => value === column.values[code])
    ? column
    : distinctText(column.codes, rewritten);
}

/** A copy with some rows set to new strings. */
export function replaceText(
  column: TextColumn,
  changes: readonly (readonly [row: number, value: string])[],
): TextColumn {
  if (changes.length === 0) return column;
  const dictionary = new Dictionary(column.values);
  const codes = column.codes.slice();
  for (const [row, value] of changes) codes[row] = dictionary.code(value);
  return { codes, values: dictionary.values };
}

/** For each code of the column, whether its string passes. */
export function codesWhere(column: TextColumn, test: (value: string) => boolean): Uint8Array {
  const passes = new Uint8Array(column.values.length);
  for (let code = 0; code < passes.length; code++) passes[code] = test(column.values[code]) ? 1 : 0;
  return passes;
}

// One loop for each element size: a loop that meets several array types is deoptimized. A row of −1 takes `fill`.
function gather8(from: Uint8Array, rows: Rows, to: Uint8Array, fill: number): void {
  for (let i = 0, count = rows.length; i < count; i++) {
    const row = rows[i];
    to[i] = row < 0 ? fill : from[row];
  }
}

function gather32(from: Int32Array, rows: Rows, to: Int32Array, fill: number): void {
  for (let i = 0, count = rows.length; i < count; i++) {
    const row = rows[i];
    to[i] = row < 0 ? fill : from[row];
  }
}

function gatherAny(from: NumericColumn, rows: Rows, to: Float64Array, fill: number): void {
  for (let i = 0; i < rows.length; i++) to[i] = rows[i] < 0 ? fill : from[rows[i]];
}

const FILL = new Float32Array(1);
const FILL_BITS = new Int32Array(FILL.buffer);

function gatherNumbers(from: NumericColumn, rows: Rows, fill: number): NumericColumn {
  const Storage = from.constructor as new (source: number | ArrayBufferLike) => NumericColumn;
  // Every value is written below, so a large array need not be cleared first.
  const to = new Storage(
    rows.length < 512 ? rows.length : Buffer.allocUnsafeSlow(rows.length * from.BYTES_PER_ELEMENT).buffer,
  );
  if (from instanceof Int32Array) gather32(from, rows, to as Int32Array, fill);
  else if (from instanceof Uint8Array) gather8(from, rows, to as Uint8Array, fill);
  else if (from instanceof Int8Array)
    gather8(new Uint8Array(from.buffer, from.byteOffset, from.length), rows, new Uint8Array(to.buffer), fill);
  else if (from instanceof Float32Array) {
    FILL[0] = fill;
    gather32(new Int32Array(from.buffer, from.byteOffset, from.length), rows, new Int32Array(to.buffer), FILL_BITS[0]);
  } else gatherAny(from, rows, to as Float64Array, fill);
  return to;
}

/** `result[i] = column[rows[i]]`, in new storage. With a `fill`, a row may be −1 and takes that. */
export function gather<C extends Column>(column: C, rows: Rows, fill?: string | number): C;
export function gather(column: Column, rows: Rows, fill?: string | number): Column {
  if (!isText(column)) return gatherNumbers(column, rows, Number(fill ?? 0));
  const values =
    fill === undefined || column.values.includes(String(fill)) ? column.values : [...column.values, String(fill)];
  return {
    codes: gatherNumbers(column.codes, rows, fill === undefined ? 0 : values.indexOf(String(fill))) as Int32Array,
    values,
  };
}

/** Columns of one type, end to end. */
export function concatenate<C extends Column>(columns: readonly C[]): C;
export function concatenate(columns: readonly Column[]): Column {
  const [first] = columns;
  if (columns.length === 1) return first;
  const dictionary = new Dictionary();
  const parts = columns.map((column) =>
    isText(column)
      ? gather(
          Int32Array.from(column.values, (value) => dictionary.code(value)),
          column.codes,
        )
      : column,
  );
  const joined = new (parts[0].constructor as Int32ArrayConstructor)(
    parts.reduce((sum, { length }) => sum + length, 0),
  );
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return isText(first) ? { codes: joined, values: dictionary.values } : joined;
}

/** The rows where the mask is set, ascending. */
export function maskToRows(mask: Mask): Int32Array {
  const rows = new Int32Array(mask.length + 1);
  let count = 0;
  for (let row = 0; row < mask.length; row++) {
    rows[count] = row;
    if (mask[row] !== 0) count++;
  }
  return rows.subarray(0, count);
}

/** The rows whose code is, or with `isEqual` false is not, `code`. */
export function rowsWhere(codes: Readonly<Int32Array>, code: number, isEqual = true): number[] {
  const rows: number[] = [];
  for (let row = 0; row < codes.length; row++) if ((codes[row] === code) === isEqual) rows.push(row);
  return rows;
}

/** 0, 1, … `length` − 1. */
export function sequence(length: number): Int32Array {
  const rows = new Int32Array(length);
  for (let row = 0; row < length; row++) rows[row] = row;
  return rows;
}

/** The array if it is long enough, and else a longer copy. */
export function grown<Storage extends Uint8Array | Int32Array | Float64Array>(array: Storage, least: number): Storage {
  if (least <= array.length) return array;
  const larger = new (array.constructor as new (length: number) => Storage)(
    Math.max(least, Math.ceil(1.5 * array.length)),
  );
  larger.set(array);
  return larger;
}

/** For each row, whether its text passes. Each distinct string is tested once. */
export function textMask(column: TextColumn, test: (value: string) => boolean): Uint8Array {
  return gather(codesWhere(column, test), column.codes);
}
