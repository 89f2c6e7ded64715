// The members of a ZIP archive, by its central directory. ZIP64 and deflate are read.

import { inflateRawSync } from "node:zlib";
import { ParseError } from "../core/errors.js";
import { LIMITS, limitFault } from "../core/limits.js";

const END = Buffer.from("PK\x05\x06", "latin1");
const END_64 = Buffer.from("PK\x06\x06", "latin1");
const ENTRY = 0x02014b50;
const WIDE = 0xffffffff;

export function isZip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x50 && bytes[1] === 0x4b && bytes[2] === 3;
}

/** Those of the three that do not fit 32 bits follow in the extra field with the tag 1. */
function widened(sizes: readonly number[], extra: Buffer): number[] {
  let at = 0;
  while (at < extra.length && extra.readUInt16LE(at) !== 1) at += 4 + extra.readUInt16LE(at + 2);
  at -= 4;
  return sizes.map((size) => {
    if (size !== WIDE) return size;
    at += 8;
    return Number(extra.readBigUInt64LE(at));
  });
}

function inflate(stored: Buffer): Buffer {
  try {
    return inflateRawSync(stored, { maxOutputLength: LIMITS.unpackedBytes });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ERR_BUFFER_TOO_LARGE") throw error;
    const problem = `a member of the archive takes more than ${LIMITS.unpackedBytes} bytes`;
    throw new ParseError(limitFault("unpackedBytes", problem, "Check that the file is sound."));
  }
}

/** Each member is read when it is asked for. A damaged archive throws a plain error, for the caller to place. */
export function zipMembers(bytes: Buffer): Map<string, () => Buffer> {
  const end = bytes.lastIndexOf(END);
  if (end < 0) throw new Error("the archive is cut off");
  const stated = bytes.readUInt32LE(end + 16);
  const members = new Map<string, () => Buffer>();
  let at = stated === WIDE ? Number(bytes.readBigUInt64LE(bytes.lastIndexOf(END_64) + 48)) : stated;
  while (bytes.readUInt32LE(at) === ENTRY) {
    const method = bytes.readUInt16LE(at + 10);
    const [name, extra, comment] = [28, 30, 32].map((field) => bytes.readUInt16LE(at + field));
    const [, size, offset] = widened(
      [24, 20, 42].map((field) => bytes.readUInt32LE(at + field)),
      bytes.subarray(at + 46 + name, at + 46 + name + extra),
    );
    members.set(bytes.toString("utf8", at + 46, at + 46 + name), () => {
      const from = offset + 30 + bytes.readUInt16LE(offset + 26) + bytes.readUInt16LE(offset + 28);
      const stored = bytes.subarray(from, from + size);
      return method === 0 ? stored : inflate(stored);
    });
    at += 46 + name + extra + comment;
  }
  return members;
}
