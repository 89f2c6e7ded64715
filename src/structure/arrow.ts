// An AtomArray as an Arrow table, one row an atom. docs/formats.md gives the schema.
import {
  Bool,
  type Data,
  DataType,
  Dictionary,
  Field,
  FixedSizeList,
  Float32,
  Int32,
  List,
  makeData,
  makeVector,
  RecordBatch,
  Schema,
  Struct,
  Table,
  Uint8,
  Utf8,
  util,
  type Vector,
  vectorFromArray,
} from "apache-arrow";
import { type Column, distinctText, gather, isText, textColumn } from "../core/column.js";
import { ParseError } from "../core/errors.js";
import { AtomArray } from "./atom-array.js";
import { type Bonds, BondsBuilder } from "./bonds.js";

const VERSION_KEY = "atomloom.atoms.version";
const VERSION = 1;

function columnToData(column: Column): Data {
  if (isText(column)) {
    const dictionary = vectorFromArray(column.values, new Utf8());
    return makeData({
      type: new Dictionary(new Utf8(), new Int32()),
      length: column.codes.length,
      nullCount: 0,
      data: column.codes,
      dictionary,
    });
  }
  if (column instanceof Uint8Array)
    return makeData({ type: new Bool(), length: column.length, nullCount: 0, data: util.packBools(column) });
  return makeVector(column as Float64Array).data[0];
}

/** Each bond is listed under its lower atom. */
function bondsToData(bonds: Bonds, length: number): Data {
  const { starts, order } = bonds.byFirstAtom(length);
  const { count } = bonds;
  const partners = order.map((bond) => bonds.pairs[2 * bond + 1]);
  const sortedTypes = gather(bonds.types as Uint8Array, order);
  const type = new Struct([new Field("atom", new Int32()), new Field("type", new Uint8())]);
  const child = makeData({
    type,
    length: count,
    nullCount: 0,
    children: [makeVector(partners).data[0], makeVector(sortedTypes).data[0]],
  });
  return makeData({
    type: new List(new Field("item", type)),
    length,
    nullCount: 0,
    valueOffsets: starts,
    child,
  });
}

/** Coordinates, numbers and string codes are shared with the table, not copied. `metadata` goes into its schema. */
export function atomsToArrow(atoms: AtomArray, metadata: Readonly<Record<string, string>> = {}): Table {
  const { length } = atoms;
  const point = new FixedSizeList(3, new Field("item", new Float32()));
  const columns: [string, Data][] = [
    ["coord", makeData({ type: point, length, nullCount: 0, child: makeVector(atoms.coord as Float32Array).data[0] })],
    ...atoms.names.map((name): [string, Data] => [name, columnToData(atoms.get(name))]),
    ["bonds", bondsToData(atoms.bonds, length)],
  ];
  const fields = columns.map(([name, data]) => new Field(name, data.type));
  const schema = new Schema(fields, new Map(Object.entries({ ...metadata, [VERSION_KEY]: String(VERSION) })));
  const rows = makeData({ type: new Struct(fields), length, nullCount: 0, children: columns.map(([, data]) => data) });
  return new Table(schema, new RecordBatch(schema, rows));
}

function refuse(problem: string, fix = "Give a table that atomsToArrow made."): ParseError {
  return new ParseError({ code: "arrow/schema", problem, fix });
}

const NUMERIC_ARRAYS = [Int8Array, Int16Array, Int32Array, Float32Array, Float64Array];

function vectorToColumn(name: string, vector: Vector): Column {
  const { type, data, length } = vector;
  if (vector.nullCount > 0)
    throw refuse(`the column ${name} has nulls`, "Fill them: NaN for a number, an empty string for text.");
  if (DataType.isDictionary(type) && data.length === 1 && data[0].values instanceof Int32Array) {
    return distinctText(data[0].values.subarray(0, length), [...(data[0].dictionary ?? [])]);
  }
  if (DataType.isDictionary(type) || DataType.isUtf8(type) || DataType.isLargeUtf8(type))
    return textColumn([...vector]);
  if (DataType.isBool(type)) return Uint8Array.from(vector, Number);
  const values: unknown = vector.toArray();
  if (NUMERIC_ARRAYS.some((Storage) => values instanceof Storage)) return values as Column;
  throw refuse(
    `the column ${name} has the type ${type}`,
    "Use text, booleans, floats, or signed integers of up to 32 bits.",
  );
}

function vectorToBonds(vector: Vector): Bonds {
  const builder = new BondsBuilder(vector.length);
  let first = 0;
  for (const { valueOffsets, length, children } of vector.data) {
    const [partners, types] = children[0].children.map((child): Int32Array => child.values);
    for (let row = 0; row < length; row++) {
      for (let at = valueOffsets[row]; at < valueOffsets[row + 1]; at++) {
        if (!(partners[at] > first + row && partners[at] < vector.length)) {
          throw refuse(
            `row ${first + row} has a bond to row ${partners[at]}`,
            "Select atoms with AtomArray.select, which renumbers the bonds.",
          );
        }
        builder.add(first + row, partners[at], types[at]);
      }
    }
    first += length;
  }
  return builder.finish();
}

/** The reverse of `atomsToArrow`. A table of one record batch is not copied, but for its booleans and bonds. */
export function atomsFromArrow(table: Table): AtomArray {
  const version = Number(table.schema.metadata.get(VERSION_KEY) ?? VERSION);
  if (version > VERSION)
    throw refuse(
      `the table has format version ${version}, and this atomloom reads up to ${VERSION}`,
      "Upgrade atomloom.",
    );
  const coord: unknown = table.getChild("coord")?.getChildAt(0)?.toArray();
  if (!(coord instanceof Float32Array) || coord.length !== 3 * table.numRows)
    throw refuse("the table has no coord column of three float32");
  const columns: Record<string, Column> = {};
  for (const { name } of table.schema.fields) {
    const vector = table.getChild(name);
    if (vector && name !== "coord" && name !== "bonds") columns[name] = vectorToColumn(name, vector);
  }
  const bonds = table.getChild("bonds");
  return new AtomArray(coord, columns, bonds ? vectorToBonds(bonds) : undefined);
}
