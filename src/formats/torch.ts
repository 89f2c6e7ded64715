// The tensors and plain values of a file that `torch.save` or `pickle.dump` wrote. Its code is never run.
import { getOrCreate } from "../core/collections.js";
import { AtomloomError, faultOf, ParseError } from "../core/errors.js";
import { LIMITS, limitFault, tooDeep } from "../core/limits.js";
import { elementCount, Tensor } from "../core/tensor.js";
import type { NamedBytes } from "./bytes.js";
import { halfFloat } from "./half-float.js";
import { Call, type Global, PERSISTENT, unpickle } from "./pickle.js";
import { isZip, zipMembers } from "./zip.js";

type Reader = readonly [size: number, read: (bytes: Buffer, at: number) => number];

const WORD = Buffer.alloc(4);

/** A bfloat16 is the upper half of a float32. */
function readBfloat(bytes: Buffer, at: number): number {
  WORD.writeUInt16LE(bytes.readUInt16LE(at), 2);
  return WORD.readFloatLE();
}

/** By NumPy's codes. */
const READERS: Readonly<Record<string, Reader>> = {
  f8: [8, (bytes, at) => bytes.readDoubleLE(at)],
  f4: [4, (bytes, at) => bytes.readFloatLE(at)],
  f2: [2, (bytes, at) => halfFloat(bytes.readUInt16LE(at))],
  bf: [2, readBfloat],
  i8: [8, (bytes, at) => bytes.readInt32LE(at + 4) * 2 ** 32 + bytes.readUInt32LE(at)],
  i4: [4, (bytes, at) => bytes.readInt32LE(at)],
  i2: [2, (bytes, at) => bytes.readInt16LE(at)],
  i1: [1, (bytes, at) => bytes.readInt8(at)],
  u1: [1, (bytes, at) => bytes.readUInt8(at)],
  b1: [1, (bytes, at) => bytes.readUInt8(at)],
};
const STORAGES = {
  Double: "f8",
  Float: "f4",
  Half: "f2",
  BFloat16: "bf",
  Long: "i8",
  Int: "i4",
  Short: "i2",
  Char: "i1",
  Byte: "u1",
  Bool: "b1",
};

function readerOf(code: string): Reader {
  if (Object.hasOwn(READERS, code)) return READERS[code];
  throw new Error(`it holds an array of the type ${code}`);
}

const storageReader = (type: unknown): Reader =>
  readerOf(
    STORAGES[(type as Global).name.replace(/^.*\.|Storage$/g, "") as keyof typeof STORAGES] ?? (type as Global).name,
  );

/** Row-major, whatever the strides. Every dtype becomes F32, which holds the indices and flags of these files too. */
function strided(
  bytes: Buffer,
  [size, read]: Reader,
  offset: number,
  shape: readonly number[],
  strides: readonly number[],
): Tensor<"F32"> {
  // Strides of 0 let a few bytes stand for any shape.
  if (4 * elementCount(shape) > LIMITS.unpackedBytes) {
    const problem = `a tensor of shape [${shape.join(", ")}] takes more than ${LIMITS.unpackedBytes} bytes`;
    throw new ParseError(limitFault("unpackedBytes", problem, "Check that the file is sound."));
  }
  const tensor = Tensor.zeros("F32", shape);
  const index = new Int32Array(shape.length);
  for (let at = 0, from = offset; at < tensor.data.length; at++) {
    tensor.data[at] = read(bytes, from * size);
    for (let axis = shape.length - 1; axis >= 0; axis--) {
      from += strides[axis];
      index[axis]++;
      if (index[axis] < shape[axis]) break;
      from -= strides[axis] * shape[axis];
      index[axis] = 0;
    }
  }
  return tensor;
}

/** Protocol 2 spells bytes as a call of `_codecs.encode` on Latin-1 text. */
const bytesOf = (data: unknown): Buffer =>
  data instanceof Call ? Buffer.from(String(data.args[0] ?? ""), "latin1") : (data as Buffer);

/** Arrays of text become flat lists. */
function numpyArray(dtype: Call, shape: readonly number[], isFortran: boolean, data: unknown): unknown {
  const code = String(dtype.args[0]);
  if (Array.isArray(data)) return data;
  const bytes = bytesOf(data);
  if (/^[US]/.test(code)) {
    if (elementCount(shape) > bytes.length) throw new Error("an array of text is cut off");
    const width = bytes.length / elementCount(shape);
    return Array.from({ length: elementCount(shape) }, (_, at) =>
      bytes.toString("latin1", at * width, (at + 1) * width).replaceAll("\0", ""),
    );
  }
  const strides = shape.map((_, axis) => elementCount(isFortran ? shape.slice(0, axis) : shape.slice(axis + 1)));
  return strided(bytes, readerOf(code), 0, shape, strides);
}

/** A pickle may hold a value in many places, or in itself. Each is converted once. */
function toPlain(root: unknown, storage: (key: string) => Buffer): unknown {
  const known = new Map<unknown, unknown>();
  const mostDepth = LIMITS.nesting;
  const visit = (value: unknown, depth: number): unknown => {
    if (typeof value !== "object" || value === null) return value;
    if (depth > mostDepth) throw new ParseError(tooDeep("a value"));
    return getOrCreate(known, value, () => converted(value, storage, (item) => visit(item, depth + 1)));
  };
  return visit(root, 1);
}

/** A tuple's items, joined. What lies deeper is left out, since it may be shared without end. */
const keyText = (key: unknown): string =>
  Array.isArray(key) ? key.map((item) => (Array.isArray(item) ? "" : item)).join() : String(key);

function converted(value: unknown, storage: (key: string) => Buffer, plain: (item: unknown) => unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => plain(item));
  if (value instanceof Map) return Object.fromEntries([...value].map(([key, item]) => [keyText(key), plain(item)]));
  if (!(value instanceof Call)) return value;
  const { name, args, state } = value;
  if (name === "collections.OrderedDict") return plain(value.items);
  if (name.endsWith("._rebuild_parameter")) return plain(args[0]);
  if (/\._rebuild_tensor(_v2)?$/.test(name)) {
    const [{ args: place }, offset, shape, strides] = args as [Call, number, number[], number[]];
    return strided(storage(String(place[2])), storageReader(place[1]), offset, shape, strides);
  }
  if (name.endsWith("multiarray._reconstruct")) {
    const [, shape, dtype, isFortran, data] = state as [number, number[], Call, boolean, unknown];
    return plain(numpyArray(dtype, shape, isFortran, data));
  }
  if (name.endsWith("numeric._frombuffer"))
    return numpyArray(args[1] as Call, args[2] as number[], args[3] === "F", args[0]);
  if (!name.endsWith("multiarray.scalar")) return null;
  const one = numpyArray(args[0] as Call, [1], false, args[1]);
  return (one instanceof Tensor ? one.data : (one as string[]))[0];
}

function storagesIn(root: unknown): Call[] {
  // A set's loop also visits what is added to it, and each value once.
  const values = new Set([root]);
  for (const value of values) {
    if (value instanceof Call) values.add(value.args).add(value.items).add(value.state);
    else if (Array.isArray(value) || value instanceof Map) for (const item of value.values()) values.add(item);
  }
  return [...values].filter((value): value is Call => value instanceof Call && value.name === PERSISTENT);
}

/** Before PyTorch 1.6: five pickles, of which the fourth is the value and the fifth the order of the storages that follow. */
function readStream(bytes: Buffer): unknown {
  const pickles = [unpickle(bytes)];
  if (typeof pickles[0].value !== "number" || pickles[0].end >= bytes.length)
    return toPlain(pickles[0].value, () => Buffer.alloc(0));
  while (pickles.length < 5) pickles.push(unpickle(bytes, pickles[pickles.length - 1].end));
  const { value } = pickles[3];
  const sizes = new Map(Array.from(storagesIn(value), ({ args }) => [args[2], storageReader(args[1])[0]]));
  const storages = new Map<string, Buffer>();
  let at = pickles[pickles.length - 1].end;
  for (const key of pickles[4].value as string[]) {
    const length = Number(bytes.readBigUInt64LE(at)) * (sizes.get(key) ?? 1);
    storages.set(key, bytes.subarray(at + 8, at + 8 + length));
    at += 8 + length;
  }
  return toPlain(value, (key) => storages.get(key) ?? Buffer.alloc(0));
}

/** Dictionaries become objects, arrays F32 tensors, and any other Python object null. */
export function readTorch({ name: file, bytes: given }: NamedBytes): unknown {
  const bytes = Buffer.from(given.buffer, given.byteOffset, given.length);
  try {
    if (!isZip(bytes)) return readStream(bytes);
    const members = new Map([...zipMembers(bytes)].map(([name, read]) => [name.slice(name.indexOf("/") + 1), read]));
    const member = (name: string): Buffer => {
      const read = members.get(name);
      if (read) return read();
      throw new Error(`the archive has no ${name}`);
    };
    return toPlain(unpickle(member("data.pkl")).value, (key) => member(`data/${key}`));
  } catch (cause) {
    if (cause instanceof AtomloomError) throw new ParseError(faultOf(cause, { file }), { cause });
    const problem = `this is not a whole file of PyTorch or pickle (${(cause as Error).message})`;
    throw new ParseError({ code: "torch/damaged", file, problem, fix: "Write or copy it again." }, { cause });
  }
}
