/** Strings as codes into a dictionary. The values are distinct, so equal codes mean equal strings; some may be unused. */
export interface TextColumn {
  readonly codes: Readonly<Int32Array>;
  readonly values: readonly string[];
}

/** A `Uint8Array` column holds booleans, as 0 and 1. */
export type NumericColumn = Readonly<Uint8Array | Int8Array | Int16Array | Int32Array | Float32Array | Float64Array>;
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
      code = this.values.push(value) - 1;
      this.#codes.set(value, code);
    }
    return code;
  }
}

export function textColumn(strings: readonly string[]): TextColumn {
  const dictionary = new Dictionary();
  const codes = new Int32Array(strings.length);
  for (let row = 0; row < codes.length; row++) codes[row] = dictionary.code(strings[row]);
  return { codes, values: dictionary.values };
}

export function constantText(value: string, length: number): TextColumn {
  return { codes: new Int32Array(length), values: [value] };
}

export function textToStrings({ codes, values }: TextColumn): string[] {
  const strings: string[] = new Array(codes.length);
  for (let row = 0; row < codes.length; row++) strings[row] = values[codes[row]];
  return strings;
}

/** Rewrites each distinct string once, merging those that become equal. */
export function mapText(column: TextColumn, rewrite: (value: string, code: number) => string): TextColumn {
  const { codes: recode, values } = textColumn(column.values.map(rewrite));
  return { codes: values.length === recode.length ? column.codes : gather(recode, column.codes), values };
}

/** A copy with some rows set to new strings. */
export function replaceText(column: TextColumn, changes: Iterable<readonly [row: number, value: string]>): TextColumn {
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

// One loop for each element size: a loop that meets several array types is deoptimized.
function gather8(from: Uint8Array, rows: Rows, to: Uint8Array): void {
  for (let i = 0; i < rows.length; i++) to[i] = from[rows[i]];
}

function gather32(from: Int32Array, rows: Rows, to: Int32Array): void {
  for (let i = 0; i < rows.length; i++) to[i] = from[rows[i]];
}

function gatherNumbers(from: NumericColumn, rows: Rows): NumericColumn {
  const to = new (from.constructor as Float64ArrayConstructor)(rows.length);
  const { buffer, byteOffset, length } = from;
  if (from.BYTES_PER_ELEMENT === 4)
    gather32(new Int32Array(buffer, byteOffset, length), rows, new Int32Array(to.buffer));
  else if (from.BYTES_PER_ELEMENT === 1)
    gather8(new Uint8Array(buffer, byteOffset, length), rows, new Uint8Array(to.buffer));
  else for (let i = 0; i < rows.length; i++) to[i] = from[rows[i]];
  return to;
}

/** `result[i] = column[rows[i]]`, in new storage. */
export function gather<C extends Column>(column: C, rows: Rows): C;
export function gather(column: Column, rows: Rows): Column {
  if (isText(column)) return { codes: gather(column.codes, rows), values: column.values };
  return gatherNumbers(column, rows);
}

/** As `gather`, with `fill` where a row is −1. */
export function gatherOrFill(column: Column, rows: Rows, fill: string | number): Column {
  if (isText(column)) {
    const dictionary = new Dictionary(column.values);
    const codes = gatherOrFill(column.codes, rows, dictionary.code(String(fill))) as Int32Array;
    return { codes, values: dictionary.values };
  }
  const padded = new (column.constructor as Float64ArrayConstructor)(column.length + 1);
  padded.set(column);
  padded[column.length] = Number(fill);
  const shifted = new Int32Array(rows.length);
  for (let i = 0; i < rows.length; i++) shifted[i] = rows[i] < 0 ? column.length : rows[i];
  return gather(padded, shifted);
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

/** 0, 1, … `length` − 1. */
export function sequence(length: number): Int32Array {
  const rows = new Int32Array(length);
  for (let row = 0; row < length; row++) rows[row] = row;
  return rows;
}
