// BinaryCIF: the same tables as MessagePack, each column under a chain of encodings.

import { Dictionary } from "../../core/column.js";
import { ParseError } from "../../core/errors.js";
import { LIMITS, tooManyAtoms } from "../../core/limits.js";
import { messagePack, opensMap } from "../message-pack.js";
import { CifCategory, type CifDocument, type CodedValues, type RowRange } from "./document.js";

type Encoding =
  | { kind: "ByteArray"; type: number }
  | { kind: "FixedPoint"; factor: number }
  | { kind: "IntervalQuantization"; min: number; max: number; numSteps: number }
  | { kind: "RunLength"; srcSize: number }
  | { kind: "Delta"; origin: number }
  | { kind: "IntegerPacking"; byteCount: number; isUnsigned: boolean; srcSize: number }
  | {
      kind: "StringArray";
      dataEncoding: Encoding[];
      stringData: string;
      offsetEncoding: Encoding[];
      offsets: Uint8Array;
    };

interface Encoded {
  data: Uint8Array;
  encoding: Encoding[];
}
interface EncodedCategory {
  name: string;
  rowCount: number;
  columns: { name: string; data: Encoded; mask?: Encoded | null }[];
}
interface EncodedFile {
  dataBlocks: { header: string; categories: EncodedCategory[] }[];
}

/** The format has seven kinds, and no use for one twice. */
const MOST_STEPS = 16;

const BYTE_TYPES: Readonly<Record<number, new (buffer: ArrayBuffer) => ArrayLike<number>>> = {
  1: Int8Array,
  2: Int16Array,
  3: Int32Array,
  4: Uint8Array,
  5: Uint16Array,
  6: Uint32Array,
  32: Float32Array,
  33: Float64Array,
};

/** Room for the values that a step states, of which a column has at most `most`. */
function roomFor({ srcSize }: { srcSize: number }, most: number): Float64Array {
  if (!(srcSize <= most)) throw new Error(`an encoding gives ${srcSize} values, where at most ${most} fit`);
  return new Float64Array(srcSize);
}

function undo(data: Float64Array, step: Encoding, rowCount: number): Float64Array {
  switch (step.kind) {
    case "FixedPoint":
      return data.map((value) => value / step.factor);
    case "IntervalQuantization":
      return data.map((value) => step.min + (value * (step.max - step.min)) / (step.numSteps - 1));
    case "Delta": {
      for (let at = 0, sum = step.origin; at < data.length; at++) {
        sum = (sum + data[at]) | 0;
        data[at] = sum;
      }
      return data;
    }
    case "RunLength": {
      // A column of strings has one more offset than strings, and a writer may list strings that no row uses.
      const out = roomFor(step, 2 * rowCount + 65536);
      for (let at = 0, filled = 0; at < data.length; filled += data[at + 1], at += 2) {
        if (data[at + 1] < 0) throw new Error("a run has a negative length");
        out.fill(data[at], filled, filled + data[at + 1]);
      }
      return out;
    }
    case "IntegerPacking": {
      // A value at either limit of the packed type continues in the next.
      const upper = 2 ** (8 * step.byteCount - (step.isUnsigned ? 0 : 1)) - 1;
      const out = roomFor(step, data.length);
      for (let at = 0, row = 0; at < data.length; at++) {
        out[row] += data[at];
        if (data[at] !== upper && data[at] !== -upper - 1) row++;
      }
      return out;
    }
    default:
      throw new Error(`unexpected encoding ${step.kind}`);
  }
}

function decodeNumbers({ data, encoding }: Encoded, rowCount: number): Float64Array {
  // A number in their place would be taken for a length.
  if (!(data instanceof Uint8Array)) throw new Error("a column's data is not bytes");
  if (encoding.length > MOST_STEPS) throw new Error(`a column has ${encoding.length} encodings`);
  const last = encoding[encoding.length - 1];
  if (last.kind !== "ByteArray") throw new Error(`unexpected encoding ${last.kind}`);
  // The copy aligns the bytes.
  const stored = new Float64Array(new BYTE_TYPES[last.type](new Uint8Array(data).buffer));
  return encoding.slice(0, -1).reduceRight<Float64Array>((values, step) => undo(values, step, rowCount), stored);
}

function damaged(file: string, cause: unknown): ParseError {
  if (cause instanceof ParseError) return cause;
  const problem = `the BinaryCIF data is cut off or damaged (${cause instanceof Error ? cause.message : cause})`;
  return new ParseError({ code: "bcif/damaged", file, problem, fix: "Download or write the file again." }, { cause });
}

/** `strings` is null for a numeric column; otherwise `values` index it. A mask holds 0, or 1 for `.`, or 2 for `?`. */
interface Decoded {
  readonly values: Float64Array;
  readonly strings: readonly string[] | null;
  readonly mask: Float64Array | null;
}

class BinaryCategory extends CifCategory {
  readonly rowCount: number;
  readonly columnNames: readonly string[];
  readonly #columns: ReadonlyMap<string, EncodedCategory["columns"][number]>;

  constructor(file: string, { name, rowCount, columns }: EncodedCategory) {
    super(file, name.replace(/^_/, "").toLowerCase());
    if (!Number.isInteger(rowCount) || rowCount < 0) throw new Error(`${name} has no count of rows`);
    // Runs let a few bytes state any number of rows.
    if (rowCount > LIMITS.atoms)
      throw new ParseError({ ...tooManyAtoms(`${name} has ${rowCount} rows, as for`), file });
    this.rowCount = rowCount;
    this.columnNames = columns.map((column) => column.name);
    this.#columns = new Map(columns.map((column) => [column.name.toLowerCase(), column]));
  }

  has(column: string): boolean {
    return this.#columns.has(column.toLowerCase());
  }

  #decode(name: string, { from, to }: RowRange = { from: 0, to: this.rowCount }): Decoded {
    try {
      const column = this.#columns.get(name.toLowerCase());
      if (!column) throw new Error(`no column _${this.name}.${name}`);
      const [first] = column.data.encoding;
      let encoding: Encoding[] = column.data.encoding;
      let strings: string[] | null = null;
      if (first.kind === "StringArray") {
        if (typeof first.stringData !== "string") throw new Error(`_${this.name}.${name} has no strings`);
        const offsets = decodeNumbers({ data: first.offsets, encoding: first.offsetEncoding }, this.rowCount);
        strings = Array.from(offsets.subarray(1), (end, at) => first.stringData.slice(offsets[at], end));
        encoding = first.dataEncoding;
      }
      const values = decodeNumbers({ data: column.data.data, encoding }, this.rowCount);
      if (values.length !== this.rowCount)
        throw new Error(`_${this.name}.${name} has ${values.length} of ${this.rowCount} rows`);
      const mask = column.mask?.data ? decodeNumbers(column.mask, this.rowCount).subarray(from, to) : null;
      return { values: values.subarray(from, to), strings, mask };
    } catch (error) {
      throw damaged(this.file, error);
    }
  }

  coded(column: string, unknownCode: 0 | 1, rows?: RowRange): CodedValues {
    const { values, strings, mask } = this.#decode(column, rows);
    const dictionary = new Dictionary();
    const known = new Map<number, number>();
    const codes = new Int32Array(values.length);
    for (let row = 0; row < codes.length; row++) {
      if (mask?.[row] || (strings && values[row] < 0)) codes[row] = mask?.[row] === 1 ? 0 : unknownCode;
      else {
        const code =
          known.get(values[row]) ?? 1 + unknownCode + dictionary.code(strings?.[values[row]] ?? String(values[row]));
        known.set(values[row], code);
        codes[row] = code;
      }
    }
    return { codes, values: [...(unknownCode === 0 ? [""] : ["", ""]), ...dictionary.values] };
  }

  borrowNumbers(column: string, rows?: RowRange): Readonly<Float64Array> {
    const { values, strings, mask } = this.#decode(column, rows);
    for (let row = 0; row < values.length; row++) {
      if (mask?.[row]) values[row] = Number.NaN;
      else if (strings) values[row] = this.parseNumber(strings[values[row]] ?? "", row, column);
    }
    return values;
  }

  lineOf(): undefined {
    return undefined;
  }
}

/** A MessagePack map of a few keys, one of which is among the first bytes. */
export function isBinaryCif(bytes: Uint8Array): boolean {
  return opensMap(bytes) && /dataBlocks|encoder|version/.test(Buffer.from(bytes.subarray(0, 32)).toString("latin1"));
}

/** Some writers, the AlphaFold database's among them, store bytes as MessagePack strings. So the key tells which are text. */
function withText(value: unknown, key = ""): unknown {
  if (value instanceof Uint8Array) return key === "data" || key === "offsets" ? value : Buffer.from(value).toString();
  if (Array.isArray(value)) return value.map((item) => withText(item));
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, withText(item, name)]));
}

export function readBinaryCif(file: string, bytes: Uint8Array): CifDocument {
  try {
    const blocks = (withText(messagePack().decode(bytes, { rawStrings: true })) as EncodedFile).dataBlocks.map(
      ({ header, categories }) => {
        const tables = categories.map((category) => new BinaryCategory(file, category));
        return { name: String(header), categories: new Map(tables.map((table) => [table.name, table])), frames: [] };
      },
    );
    return { blocks };
  } catch (error) {
    throw damaged(file, error);
  }
}
