// The messages between Python and its child. python/src/atomloom/_message.py is the other end.
//
// A message is a 16-byte prefix (a 4-byte mark, the header's length as uint32, the body's length as uint64), a JSON header,
// and a body. The header is `{ value, attachments }`. An attachment is a part of `value` that JSON cannot hold, and says by
// its path where it belongs. So no key or string of a user's can be mistaken for one.
import { UsageError } from "../../core/errors.js";
import { type Dtype, elementCount, STORAGE, Tensor } from "../../core/tensor.js";

/** Its last character is the protocol's version. */
const MARK = "alm1";
const PREFIX_BYTES = 16;
/** Each array starts at a multiple of this in the body. */
const ALIGNMENT = 8;

type Path = readonly (string | number)[];

type Attachment =
  | { readonly path: Path; readonly type: Dtype | "bytes"; readonly shape: readonly number[]; readonly offset: number }
  | { readonly path: Path; readonly type: "number"; readonly text: string };

function dtypeOf(array: ArrayBufferView): Dtype {
  const dtype = (Object.keys(STORAGE) as Dtype[]).find((name) => name !== "BOOL" && array instanceof STORAGE[name]);
  if (!dtype) throw new TypeError(`a message cannot hold a ${array.constructor.name}`);
  return dtype;
}

class MessageWriter {
  readonly attachments: Attachment[] = [];
  readonly body: Uint8Array[] = [];
  bodyBytes = 0;
  readonly #path: (string | number)[] = [];

  #attach(type: Dtype | "bytes", shape: readonly number[], data: ArrayBufferView): null {
    const padding = (ALIGNMENT - (this.bodyBytes % ALIGNMENT)) % ALIGNMENT;
    if (padding > 0) this.body.push(new Uint8Array(padding));
    this.attachments.push({ path: [...this.#path], type, shape, offset: this.bodyBytes + padding });
    this.body.push(new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
    this.bodyBytes += padding + data.byteLength;
    return null;
  }

  #detachAt(key: string | number, value: unknown): unknown {
    this.#path.push(key);
    const detached = this.detach(value);
    this.#path.pop();
    return detached;
  }

  /** The value with null in the place of each attachment. */
  detach(value: unknown): unknown {
    if (typeof value === "bigint") return Number(value);
    if (typeof value === "number" && !Number.isFinite(value)) {
      this.attachments.push({ path: [...this.#path], type: "number", text: String(value) });
      return null;
    }
    if (typeof value !== "object" || value === null) return value;
    if (value instanceof Tensor) return this.#attach(value.dtype, value.shape, value.data);
    if (Buffer.isBuffer(value)) return this.#attach("bytes", [value.length], value);
    if (ArrayBuffer.isView(value)) {
      const dtype = dtypeOf(value);
      return this.#attach(dtype, [value.byteLength / STORAGE[dtype].BYTES_PER_ELEMENT], value);
    }
    if (value instanceof Date) return value.toJSON();
    if (Array.isArray(value)) {
      const isPlain = value.every((item) => typeof item === "string" || Number.isFinite(item));
      return isPlain ? value : value.map((item, index) => this.#detachAt(index, item));
    }
    const entries = value instanceof Map ? [...value] : Object.entries(value);
    return Object.fromEntries(entries.map(([key, item]) => [key, this.#detachAt(String(key), item)]));
  }
}

/** The message's bytes, in pieces. In Python a `Tensor` or typed array is a NumPy array, a `Buffer` is bytes, and a `Map` is a dict. */
export function encodeMessage(message: object): Uint8Array[] {
  const writer = new MessageWriter();
  const value = writer.detach(message);
  const header = Buffer.from(JSON.stringify({ value, attachments: writer.attachments }));
  const prefix = Buffer.alloc(PREFIX_BYTES);
  prefix.write(MARK);
  prefix.writeUInt32LE(header.length, 4);
  prefix.writeBigUInt64LE(BigInt(writer.bodyBytes), 8);
  return [prefix, header, ...writer.body];
}

function readAttachment(attachment: Attachment, body: ArrayBuffer): unknown {
  if (attachment.type === "number") return Number(attachment.text);
  const { type, shape, offset } = attachment;
  if (type === "bytes") return Buffer.from(body, offset, shape[0]);
  return new Tensor(type, shape, new STORAGE[type](body, offset, elementCount(shape)));
}

function decodeMessage(header: Buffer, body: ArrayBuffer): unknown {
  const { value, attachments }: { value: unknown; attachments: Attachment[] } = JSON.parse(header.toString());
  for (const attachment of attachments) {
    let parent = value as Record<string | number, unknown>;
    for (const key of attachment.path.slice(0, -1)) parent = parent[key] as typeof parent;
    parent[attachment.path[attachment.path.length - 1]] = readAttachment(attachment, body);
  }
  return value;
}

/** The messages of a stream, until it ends. A NumPy array arrives as a `Tensor`, and bytes as a `Buffer`. */
export async function* readMessages(input: AsyncIterable<Uint8Array>): AsyncGenerator<unknown> {
  const chunks = input[Symbol.asyncIterator]();
  let unread: Uint8Array = new Uint8Array();

  /** False if the stream ends first. */
  async function fill(target: Uint8Array): Promise<boolean> {
    for (let filled = 0; filled < target.length; ) {
      if (unread.length === 0) {
        const next = await chunks.next();
        if (next.done) return false;
        unread = next.value;
      }
      const count = Math.min(unread.length, target.length - filled);
      target.set(unread.subarray(0, count), filled);
      unread = unread.subarray(count);
      filled += count;
    }
    return true;
  }

  const prefix = Buffer.alloc(PREFIX_BYTES);
  while (await fill(prefix)) {
    if (prefix.toString("latin1", 0, MARK.length) !== MARK) {
      await chunks.return?.();
      throw new UsageError({
        code: "serve/protocol",
        problem: "standard input does not hold the messages of this version's Python package",
        fix: "Use the same version of the package and the command, or unset ATOMLOOM_CLI.",
      });
    }
    const header = Buffer.alloc(prefix.readUInt32LE(4));
    const body = new ArrayBuffer(Number(prefix.readBigUInt64LE(8)));
    if (!(await fill(header)) || !(await fill(new Uint8Array(body)))) return;
    yield decodeMessage(header, body);
  }
}
