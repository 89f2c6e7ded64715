import { constants } from "node:buffer";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { gunzipSync, gzipSync } from "node:zlib";
import { memoize } from "../core/collections.js";
import { faultOf, ParseError } from "../core/errors.js";
import { sha256 } from "../core/files.js";
import { LIMITS, limitFault } from "../core/limits.js";
import { startsWith, toUtf8 } from "./encodings.js";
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
    if ((error as NodeJS.ErrnoException).code === "ERR_FS_FILE_TOO_LARGE") throw tooLarge(source);
    if (source.includes("\0"))
      throw new ParseError({
        code: "io/enoent",
        file: source,
        problem: "the path holds a zero byte",
        fix: "Check the path.",
      });
    throw new ParseError(faultOf(error, { file: source }), { cause: error });
  }
}

/** The SHA-256 of the contents as stored, which a manifest and the cache both need. */
export const hashOf: (file: NamedBytes) => string = memoize(({ bytes }) => sha256(bytes));

function tooLarge(file: string): ParseError {
  const limit = LIMITS.unpackedBytes;
  const problem = `the contents take more than ${limit % 2 ** 30 === 0 ? `${limit / 2 ** 30} GiB` : `${limit} bytes`}`;
  const fault = limitFault("unpackedBytes", problem, "Give the asymmetric unit, not an expanded assembly.");
  return new ParseError({ ...fault, code: "limit/unpacked-size", file });
}

function gunzip({ name: file, bytes }: NamedBytes): Uint8Array {
  // The trailer's size lets one buffer take the whole output. It is only a hint: it wraps at 4 GiB, and a cut file has none.
  const stated = bytes.length < 18 ? 0 : Buffer.from(bytes.subarray(-4)).readUInt32LE();
  const limit = LIMITS.unpackedBytes;
  const chunkSize = Math.max(65536, Math.min(stated + 1, 32 * bytes.length, limit));
  try {
    return gunzipSync(bytes, { chunkSize, maxOutputLength: limit });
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

const isGzip = (bytes: Uint8Array): boolean => startsWith(bytes, 0x1f, 0x8b);
/** Parallel zstd opens with a skippable frame. */
const isZstd = (bytes: Uint8Array): boolean =>
  startsWith(bytes, 0x28, 0xb5, 0x2f, 0xfd) || startsWith(bytes, 0x50, 0x2a, 0x4d, 0x18);

export const isPacked = (bytes: Uint8Array): boolean => isGzip(bytes) || isZstd(bytes);

const CIF_OPENING = Buffer.from("data_");
const REPACK = "Unpack it; only gzip and zstd are read.";
const SAVE = "Save it as plain text, or a table as CSV.";
/** What people pack or save a file as, by its first bytes. */
const CONTAINERS: readonly (readonly [magic: RegExp, what: string, fix: string])[] = [
  [/^504b0304/, "a ZIP archive, or an Excel or Word document", "Unpack it, or save it as plain text or CSV."],
  [/^d0cf11e0/, "an Excel or Word document", SAVE],
  [/^7b5c727466/, "rich text (RTF)", SAVE],
  [/^425a683\d(314159|177245)/, "packed with bzip2", REPACK],
  [/^fd377a585a/, "packed with xz", REPACK],
  [/^1f9d/, "packed with compress (.Z)", REPACK],
];

/** Undoes gzip and zstd, which are found by content. */
export function decompress({ name, bytes: stored }: NamedBytes): Uint8Array {
  let bytes = stored;
  // Some browsers and servers compress a .gz file a second time.
  for (let layer = 0; layer < 2 && isGzip(bytes); layer++) bytes = gunzip({ name, bytes });
  if (isZstd(bytes)) bytes = unzstd({ name, bytes });
  if (bytes.length > LIMITS.unpackedBytes) throw tooLarge(name);
  return bytes;
}

/** The one place where text comes in: decompresses it, and turns it into plain UTF-8. */
export function unpack(stored: NamedBytes): Uint8Array {
  const bytes = decompress(stored);
  // Packed CIF is the archive's, and ASCII. It is most of what is read, and is spared a pass over its bytes.
  if (bytes !== stored.bytes && startsWith(bytes, ...CIF_OPENING)) return bytes;
  const head = Buffer.from(bytes.subarray(0, 8)).toString("hex");
  const [, what, fix = ""] = CONTAINERS.find(([magic]) => magic.test(head)) ?? [];
  if (what) throw new ParseError({ code: "file/unknown-format", file: stored.name, problem: `this is ${what}`, fix });
  return toUtf8(bytes);
}

/** A small file that someone typed. */
export function readText(path: string): string {
  const bytes = unpack(readSource(path));
  if (bytes.length <= constants.MAX_STRING_LENGTH) return Buffer.from(bytes).toString();
  const problem = `the file has ${bytes.length} bytes, too many for a config or a list`;
  throw new ParseError({ code: "file/too-long", file: path, problem, fix: "Check the path." });
}

/** Packed as the path's ending asks: `.gz`, `.zst`, or not at all. */
export function compressedFor(path: string, bytes: Uint8Array): Uint8Array {
  if (withoutCompression(path) === path) return bytes;
  return /\.zst$/i.test(path) ? compressZstd(bytes) : gzipSync(bytes);
}
