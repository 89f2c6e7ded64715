import { readFileSync } from "node:fs";

import { fileURLToPath } from "node:url";
import { gunzipSync, gzipSync } from "node:zlib";
import { memoize } from "../core/collections.js";
import { faultOf, ParseError } from "../core/errors.js";
import { sha256 } from "../core/files.js";
import { LIMITS } from "../core/limits.js";
import { archiveMember, withoutCompression } from "./names.js";
import { compressZstd, decompressZstd } from "./zstd.js";

/** A file's contents as stored, and what to call it in messages. */
export interface NamedBytes {
  readonly name: string;
  readonly bytes: Uint8Array;
}

/** A path, or contents that are already in memory. */
export type Source = string | URL | Uint8Array | NamedBytes;

export function readSource(source: Source): NamedBytes {
  if (source instanceof Uint8Array) return { name: "(bytes)", bytes: source };
  if (source instanceof URL) return readSource(fileURLToPath(source));
  if (typeof source !== "string") return source;
  try {
    return { name: source, bytes: readFileSync(archiveMember(source)?.archive ?? source) };
  } catch (error) {
    throw new ParseError(faultOf(error, { file: source }), { cause: error });
  }
}

/** The SHA-256 of the contents as stored, which a manifest and the cache both need. */
export const hashOf: (file: NamedBytes) => string = memoize(({ bytes }) => sha256(bytes));

function tooLarge(file: string): ParseError {
  const problem = `the contents take more than ${LIMITS.unpackedBytes / 2 ** 30} GiB`;
  return new ParseError({
    code: "limit/unpacked-size",
    file,
    problem,
    fix: "Give the asymmetric unit, not an expanded assembly.",
  });
}

function gunzip({ name: file, bytes }: NamedBytes): Uint8Array {
  // The trailer's size lets one buffer take the whole output. It is only a hint: it wraps at 4 GiB, and a cut file has none.
  const stated = bytes.length < 18 ? 0 : Buffer.from(bytes.subarray(-4)).readUInt32LE();
  const chunkSize = Math.max(65536, Math.min(stated + 1, 32 * bytes.length, LIMITS.unpackedBytes));
  try {
    return gunzipSync(bytes, { chunkSize, maxOutputLength: LIMITS.unpackedBytes });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === "ERR_BUFFER_TOO_LARGE") throw tooLarge(file);
    const problem = code === "Z_BUF_ERROR" ? "the gzip data is cut off" : `the gzip data is damaged (${message})`;
    throw new ParseError(
      { code: "file/gzip", file, problem, fix: "Download or copy the file again." },
      { cause: error },
    );
  }
}

function unzstd({ name: file, bytes }: NamedBytes): Uint8Array {
  const result = decompressZstd(bytes, LIMITS.unpackedBytes);
  if (typeof result !== "string") return result;
  if (result === "too large") throw tooLarge(file);
  throw new ParseError({
    code: "file/zstd",
    file,
    problem: `the zstd data is ${result}`,
    fix: "Download or copy the file again.",
  });
}

function startsWith(bytes: Uint8Array, ...magic: number[]): boolean {
  return magic.every((byte, at) => bytes[at] === byte);
}

const isGzip = (bytes: Uint8Array): boolean => startsWith(bytes, 0x1f, 0x8b);
/** Parallel zstd opens with a skippable frame. */
const isZstd = (bytes: Uint8Array): boolean =>
  startsWith(bytes, 0x28, 0xb5, 0x2f, 0xfd) || startsWith(bytes, 0x50, 0x2a, 0x4d, 0x18);

export const isPacked = (bytes: Uint8Array): boolean => isGzip(bytes) || isZstd(bytes);

/** UTF-16 shows by its byte-order mark or, in text that opens with ASCII, by its zero bytes. */
function utf16Order(bytes: Uint8Array): string | null {
  if (startsWith(bytes, 0xff, 0xfe) || (bytes[0] > 0 && bytes[1] === 0 && bytes[2] > 0 && bytes[3] === 0))
    return "utf-16le";
  if (startsWith(bytes, 0xfe, 0xff) || (bytes[0] === 0 && bytes[1] > 0 && bytes[2] === 0 && bytes[3] > 0))
    return "utf-16be";
  return null;
}

/** Undoes gzip and zstd, which are found by content. */
export function decompress({ name, bytes: stored }: NamedBytes): Uint8Array {
  let bytes = stored;
  // Some browsers and servers compress a .gz file a second time.
  for (let layer = 0; layer < 2 && isGzip(bytes); layer++) bytes = gunzip({ name, bytes });
  if (isZstd(bytes)) bytes = unzstd({ name, bytes });
  if (bytes.length > LIMITS.unpackedBytes) throw tooLarge(name);
  return bytes;
}

/** The one place where text comes in: decompresses it, and turns marked text into plain UTF-8. */
export function unpack(stored: NamedBytes): Uint8Array {
  const bytes = decompress(stored);
  const order = utf16Order(bytes);
  if (order) return Buffer.from(new TextDecoder(order).decode(bytes));
  return startsWith(bytes, 0xef, 0xbb, 0xbf) ? bytes.subarray(3) : bytes;
}

/** A small file that someone typed. */
export function readText(path: string): string {
  return Buffer.from(unpack(readSource(path))).toString();
}

/** Packed as the path's ending asks: `.gz`, `.zst`, or not at all. */
export function compressedFor(path: string, bytes: Uint8Array): Uint8Array {
  return withoutCompression(path) === path ? bytes : (/\.zst$/i.test(path) ? compressZstd : gzipSync)(bytes);
}
