// Tables as BinaryCIF, version 0.3.

import { gather, isText, type TextColumn } from "../../core/column.js";
import { messagePack } from "../message-pack.js";
import { type Decimals, type OutputColumn, type OutputTable, rowCountOf } from "./write.js";

interface Encoded {
  readonly data: Uint8Array;
  readonly encoding: readonly object[];
}

/** The format's codes for the types of a `ByteArray`. */
const INT8 = 1;
const INT16 = 2;
const INT32 = 3;
const FLOAT64 = 33;

/** What a mask holds for a value that is there, for `.` and for `?`. */
const PRESENT = 0;
const NOT_APPLICABLE = 1;
const UNKNOWN = 2;
const bytesOf = (array: ArrayBufferView): Uint8Array =>
  new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

/** In the narrowest type that holds them all. */
function narrowed(values: Readonly<Int32Array>): Encoded {
  const widest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const stored = (type: number, array: ArrayBufferView): Encoded => ({
    data: bytesOf(array),
    encoding: [{ kind: "ByteArray", type }],
  });
  if (widest < 2 ** 7) return stored(INT8, new Int8Array(values));
  if (widest < 2 ** 15) return stored(INT16, new Int16Array(values));
  return stored(INT32, new Int32Array(values));
}

function runLengths(values: Readonly<Int32Array>): Encoded {
  const runs: number[] = [];
  for (let row = 0; row < values.length; row++) {
    if (row > 0 && values[row] === values[row - 1]) runs[runs.length - 1]++;
    else runs.push(values[row], 1);
  }
  const { data, encoding } = narrowed(new Int32Array(runs));
  return { data, encoding: [{ kind: "RunLength", srcType: INT32, srcSize: values.length }, ...encoding] };
}

/** The shortest of: as they are, as runs, as steps, and as runs of steps. */
function encodeIntegers(values: Readonly<Int32Array>): Encoded {
  const steps = values.map((value, row) => (row === 0 ? 0 : value - values[row - 1]));
  const asSteps = ({ data, encoding }: Encoded): Encoded => ({
    data,
    encoding: [{ kind: "Delta", origin: values[0], srcType: INT32 }, ...encoding],
  });
  const options = [narrowed(values), runLengths(values), asSteps(narrowed(steps)), asSteps(runLengths(steps))];
  // Each further encoding takes about this many bytes to describe.
  const cost = ({ data, encoding }: Encoded): number => data.length + 32 * encoding.length;
  return options.reduce((best, option) => (cost(option) < cost(best) ? option : best));
}

function maskOf(flags: Int32Array): Encoded | null {
  return flags.some((flag) => flag !== PRESENT) ? encodeIntegers(flags) : null;
}

function encodeText({ codes, values }: TextColumn): { data: Encoded; mask: Encoded | null } {
  const offsets = new Int32Array(values.length + 1);
  for (const [code, value] of values.entries()) offsets[code + 1] = offsets[code] + value.length;
  const indices = encodeIntegers(codes);
  const ends = narrowed(offsets);
  const encoding = {
    kind: "StringArray",
    dataEncoding: indices.encoding,
    stringData: values.join(""),
    offsetEncoding: ends.encoding,
    offsets: ends.data,
  };
  const flags = Int32Array.from(values, (value) => {
    if (value === ".") return NOT_APPLICABLE;
    return value === "" ? UNKNOWN : PRESENT;
  });
  return { data: { data: indices.data, encoding: [encoding] }, mask: maskOf(gather(flags, codes)) };
}

function encodeDecimals({ numbers, places, keepsNan }: Decimals): { data: Encoded; mask: Encoded | null } {
  const factor = 10 ** places;
  const scaled = Float64Array.from(numbers, (value) => Math.sign(value) * Math.round(Math.abs(value) * factor));
  const mask = keepsNan ? null : maskOf(Int32Array.from(scaled, (value) => (Number.isNaN(value) ? UNKNOWN : PRESENT)));
  if (scaled.some((value) => Math.abs(value) >= 2 ** 30 || (keepsNan && Number.isNaN(value))))
    return {
      data: { data: bytesOf(scaled.map((value) => value / factor)), encoding: [{ kind: "ByteArray", type: FLOAT64 }] },
      mask,
    };
  const { data, encoding } = encodeIntegers(new Int32Array(scaled));
  return { data: { data, encoding: [{ kind: "FixedPoint", factor, srcType: FLOAT64 }, ...encoding] }, mask };
}

function encodeColumn(column: OutputColumn): { data: Encoded; mask: Encoded | null } {
  if ("numbers" in column) return encodeDecimals(column);
  return isText(column) ? encodeText(column) : { data: encodeIntegers(column as Int32Array), mask: null };
}

export function writeBinaryCif(block: string, tables: readonly OutputTable[]): Uint8Array {
  const categories = tables
    .filter((table) => rowCountOf(table) > 0)
    .map((table) => ({
      name: `_${table.name}`,
      rowCount: rowCountOf(table),
      columns: Object.entries(table.columns).map(([name, column]) => ({ name, ...encodeColumn(column) })),
    }));
  return messagePack().encode({ encoder: "atomloom", version: "0.3.0", dataBlocks: [{ header: block, categories }] });
}
