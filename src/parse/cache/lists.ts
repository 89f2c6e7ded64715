// Named arrays as an Arrow IPC stream of one row, in which each is the one cell of a list column.
// They are read by hand: Arrow's own reader takes a tenth of a second to load, and a quarter of each hit.
import type * as Arrow from "apache-arrow";
import type { NumericColumn } from "../../core/column.js";
import { lazyPackage } from "../../core/lazy.js";
import type { Arrays } from "./columns.js";

const arrow = lazyPackage<typeof Arrow>("apache-arrow");

export function writeLists(arrays: Arrays): Uint8Array {
  const { Field, List, makeData, makeVector, Table, tableToIPC } = arrow();
  const columns = Object.entries(arrays).map(([name, values]) => {
    const [child] = makeVector(values as Float64Array).data;
    const type = new List(new Field("item", child.type));
    return [name, makeVector(makeData({ type, length: 1, nullCount: 0, valueOffsets: [0, values.length], child }))];
  });
  return tableToIPC(new Table(Object.fromEntries(columns)), "stream");
}

/** The numbers of the fields that are read, in Arrow's Message.fbs and Schema.fbs. */
const FIELD = { header: 2, fields: 1, name: 0, typeKind: 2, type: 3, children: 5, nodes: 1, buffers: 2 };
const FLOATING_POINT = 3;

type Storage = new (buffer: ArrayBufferLike, offset: number, length: number) => NumericColumn;
/** By width in bits, negative if unsigned; and by precision. */
const INTEGERS: Readonly<Record<number, Storage>> = { [-8]: Uint8Array, 8: Int8Array, 16: Int16Array, 32: Int32Array };
const FLOATS: Readonly<Record<number, Storage>> = { 1: Float32Array, 2: Float64Array };

/** Views of what `writeLists` made, which must lie at a multiple of 8 bytes. */
export function readLists({ buffer, byteOffset, length }: Uint8Array): Arrays {
  const bytes = Buffer.from(buffer, byteOffset, length);
  const follow = (at: number): number => at + bytes.readInt32LE(at);
  /** Where a flatbuffer's table has a field; 0 if that is at its default. */
  const place = (table: number, field: number): number => {
    const layout = table - bytes.readInt32LE(table);
    const offset = 4 + 2 * field < bytes.readUInt16LE(layout) ? bytes.readUInt16LE(layout + 4 + 2 * field) : 0;
    return offset && table + offset;
  };
  const child = (table: number, field: number): number => follow(place(table, field));
  const small = (table: number, field: number): number => place(table, field) && bytes[place(table, field)];
  // A message is a marker, its length and a flatbuffer. The schema has no body, and the batch's follows it.
  const batchAt = 8 + bytes.readInt32LE(4);
  const body = batchAt + 8 + bytes.readInt32LE(batchAt + 4);
  const [schema, batch] = [8, batchAt + 8].map((root) => child(follow(root), FIELD.header));
  const fields = child(schema, FIELD.fields);
  const nodes = child(batch, FIELD.nodes);
  const buffers = child(batch, FIELD.buffers);
  const arrays: Arrays = {};
  for (let column = 0; column < bytes.readInt32LE(fields); column++) {
    const field = follow(fields + 4 + 4 * column);
    const name = child(field, FIELD.name);
    const item = follow(child(field, FIELD.children) + 4);
    const type = child(item, FIELD.type);
    const Kind =
      small(item, FIELD.typeKind) === FLOATING_POINT
        ? FLOATS[small(type, 0)]
        : INTEGERS[small(type, 0) * (small(type, 1) ? 1 : -1)];
    // A column has two nodes and four buffers, of 16 bytes each. The last of both are its values'.
    arrays[bytes.toString("utf8", name + 4, name + 4 + bytes.readInt32LE(name))] = new Kind(
      buffer,
      byteOffset + body + bytes.readInt32LE(buffers + 4 + 64 * column + 48),
      bytes.readInt32LE(nodes + 4 + 32 * column + 16),
    );
  }
  return arrays;
}
