// safetensors: an 8-byte little-endian header length, a JSON header, then the tensors' bytes without gaps.
import { compareText } from "../core/collections.js";
import { ParseError } from "../core/errors.js";
import { checkExampleSize, type Dtype, elementCount, STORAGE, Tensor, type TensorRecord } from "../core/tensor.js";

interface Description {
  dtype: Dtype;
  shape: number[];
  data_offsets: [number, number];
}

/** The file as pieces that share the tensors' memory. Wider dtypes come first, which keeps every tensor aligned. */
export function safetensorsChunks({ tensors, metadata }: TensorRecord): Uint8Array[] {
  const entries = Object.entries(tensors).sort(
    ([nameA, a], [nameB, b]) => b.data.BYTES_PER_ELEMENT - a.data.BYTES_PER_ELEMENT || compareText(nameA, nameB),
  );
  const header: Record<string, unknown> = { __metadata__: metadata };
  let size = 0;
  for (const [name, { dtype, shape, data }] of entries) {
    header[name] = { dtype, shape, data_offsets: [size, size + data.byteLength] };
    size += data.byteLength;
  }
  const json = Buffer.from(JSON.stringify(header));
  const head = Buffer.alloc(8 + Math.ceil(json.length / 8) * 8, " ");
  head.writeBigUInt64LE(BigInt(head.length - 8));
  json.copy(head, 8);
  checkExampleSize(head.length + size, "the example");
  return [head, ...entries.map(([, { data }]) => new Uint8Array(data.buffer, data.byteOffset, data.byteLength))];
}

/** The file's bytes, in a buffer of their own. */
export function writeSafetensors(record: TensorRecord): Uint8Array {
  const chunks = safetensorsChunks(record);
  const bytes = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}

/** The tensors share memory with `bytes` where they are aligned. */
export function readSafetensors(bytes: Uint8Array): TensorRecord {
  try {
    const view = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    const start = 8 + Number(view.readBigUInt64LE());
    const { __metadata__: metadata = {}, ...header } = JSON.parse(view.toString("utf8", 8, start)) as Record<
      string,
      unknown
    >;
    const tensors: Record<string, Tensor> = {};
    for (const [name, { dtype, shape, data_offsets }] of Object.entries(header as Record<string, Description>)) {
      const Storage = STORAGE[dtype];
      if (!Storage) throw new Error(`${name} has the unsupported dtype ${dtype}`);
      let data = bytes.subarray(start + data_offsets[0], start + data_offsets[1]);
      if (data.length !== elementCount(shape) * Storage.BYTES_PER_ELEMENT) throw new Error(`${name} is cut off`);
      if (data.byteOffset % Storage.BYTES_PER_ELEMENT !== 0) data = new Uint8Array(data);
      tensors[name] = new Tensor(dtype, shape, new Storage(data.buffer, data.byteOffset, elementCount(shape)));
    }
    return { tensors, metadata: metadata as Record<string, string> };
  } catch (cause) {
    const problem = `this is not a whole safetensors file (${(cause as Error).message})`;
    throw new ParseError({ code: "safetensors/damaged", problem, fix: "Write or copy it again." }, { cause });
  }
}
