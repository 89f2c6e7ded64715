// Table columns to and from Arrow's.
import {
  Bool,
  type Data,
  DataType,
  Float64,
  Int64,
  makeData,
  TimestampNanosecond,
  Utf8,
  util,
  Vector,
} from "apache-arrow";
import { type ColumnKind, columnFromCells, type TableColumn, takeCells } from "./column.js";

/** Anything nested is read as its JSON. */
export function kindOfType(type: DataType): ColumnKind {
  if (DataType.isDictionary(type)) return kindOfType(type.dictionary);
  if (DataType.isBool(type)) return "boolean";
  if (DataType.isTimestamp(type) || DataType.isDate(type)) return "date";
  if (DataType.isInt(type)) return "integer";
  return DataType.isFloat(type) ? "number" : "text";
}

function fillNulls(
  { nullCount, nullBitmap, offset, length }: Data,
  target: Int32Array | Float64Array | Float32Array,
  fill: number,
): void {
  if (nullCount <= 0) return;
  for (let row = 0; row < length; row++)
    if (!(nullBitmap[(offset + row) >> 3] & (1 << ((offset + row) & 7)))) target[row] = fill;
}

/** Without a BigInt for each. */
function fromInt64({ buffer, byteOffset }: BigInt64Array, length: number, divisor: number): Float64Array {
  const halves = new Int32Array(buffer, byteOffset, 2 * length);
  const values = new Float64Array(length);
  for (let row = 0; row < length; row++)
    values[row] = Math.round((halves[2 * row + 1] * 2 ** 32 + (halves[2 * row] >>> 0)) / divisor);
  return values;
}

function numbersOf(data: Data): Float64Array | Float32Array {
  const { type, length, values } = data;
  if (values instanceof BigInt64Array)
    return fromInt64(values, length, DataType.isTimestamp(type) ? 1000 ** (type.unit - 1) : 1);
  if (values instanceof Float32Array) return values.slice(0, length);
  const isPlain = (DataType.isInt(type) && type.bitWidth < 64) || values instanceof Float64Array;
  return isPlain ? new Float64Array(values.subarray(0, length)) : Float64Array.from(new Vector([data]), Number);
}

export function columnFromData(data: Data): TableColumn {
  const { type, length } = data;
  const kind = kindOfType(type);
  if (DataType.isDictionary(type) && data.dictionary?.data.length === 1) {
    const rows = Int32Array.from(data.values.subarray(0, length), Number);
    fillNulls(data, rows, -1);
    return takeCells(columnFromData(data.dictionary.data[0]), rows);
  }
  if (DataType.isUtf8(type) || DataType.isLargeUtf8(type)) {
    const codes = new Int32Array(length);
    for (let row = 0; row < length; row++) codes[row] = row;
    fillNulls(data, codes, -1);
    const wide = data.valueOffsets as Int32Array | BigInt64Array;
    const offsets = wide instanceof Int32Array ? wide : new Int32Array(fromInt64(wide, length + 1, 1));
    return { kind: "text", codes, strings: { bytes: data.values, offsets } };
  }
  if (kind === "text" || DataType.isDictionary(type)) {
    const spell = (cell: unknown): string =>
      JSON.stringify(cell, (_, value) => (typeof value === "bigint" ? Number(value) : value));
    return columnFromCells(
      kind,
      Array.from(new Vector([data]), (cell) => (cell === null || typeof cell !== "object" ? cell : spell(cell))),
    );
  }
  const values = numbersOf(data);
  fillNulls(data, values, Number.NaN);
  return { kind, values };
}

export function dataFromColumn(column: TableColumn): Data {
  const length = column.kind === "text" ? column.codes.length : column.values.length;
  const shared = { length, nullCount: 0, nullBitmap: new Uint8Array(8 * Math.ceil(length / 64)) };
  for (let row = 0; row < length; row++) {
    if (column.kind === "text" ? column.codes[row] < 0 : Number.isNaN(column.values[row])) shared.nullCount++;
    else shared.nullBitmap[row >> 3] |= 1 << (row & 7);
  }
  if (column.kind === "text") {
    const { codes, strings } = column;
    const valueOffsets = new Int32Array(codes.length + 1);
    codes.forEach((code, row) => {
      valueOffsets[row + 1] = valueOffsets[row] + (code < 0 ? 0 : strings.offsets[code + 1] - strings.offsets[code]);
    });
    const data = new Uint8Array(valueOffsets[codes.length]);
    codes.forEach((code, row) => {
      if (code >= 0)
        data.set(strings.bytes.subarray(strings.offsets[code], strings.offsets[code + 1]), valueOffsets[row]);
    });
    return makeData({ ...shared, type: new Utf8(), valueOffsets, data });
  }
  if (column.kind === "boolean") return makeData({ ...shared, type: new Bool(), data: util.packBools(column.values) });
  if (column.kind === "number")
    return makeData({ ...shared, type: new Float64(), data: new Float64Array(column.values) });
  const scale = column.kind === "date" ? 1_000_000n : 1n;
  const data = BigInt64Array.from(column.values, (value) => BigInt(value || 0) * scale);
  return column.kind === "date"
    ? makeData({ ...shared, type: new TimestampNanosecond(), data })
    : makeData({ ...shared, type: new Int64(), data });
}
