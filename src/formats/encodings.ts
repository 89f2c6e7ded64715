// Text as editors and spreadsheets save it, to plain UTF-8. `unpack` in bytes.ts is the only caller.
import { isAscii, isUtf8 } from "node:buffer";
import { FIRST_NON_ASCII } from "../core/ascii.js";
import { opensMap } from "./message-pack.js";

export function startsWith(bytes: Uint8Array, ...magic: number[]): boolean {
  return magic.every((byte, at) => bytes[at] === byte);
}

/** UTF-16 and UTF-32 show by a byte-order mark or, in text that opens with ASCII, by their zero bytes. */
function wideEncoding(bytes: Uint8Array): string | null {
  if (startsWith(bytes, 0xff, 0xfe, 0, 0)) return "utf-32le";
  if (startsWith(bytes, 0, 0, 0xfe, 0xff)) return "utf-32be";
  if (startsWith(bytes, 0xff, 0xfe) || (bytes[0] > 0 && bytes[1] === 0 && bytes[2] > 0 && bytes[3] === 0))
    return "utf-16le";
  if (startsWith(bytes, 0xfe, 0xff) || (bytes[0] === 0 && bytes[1] > 0 && bytes[2] === 0 && bytes[3] > 0))
    return "utf-16be";
  return null;
}

/** Bytes that are decoded at a time, since a whole file may be longer than a string can be. */
const PIECE = 2 ** 16;

function fromUtf32(bytes: Uint8Array, isLittle: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const points = Array.from({ length: bytes.length >> 2 }, (_, at) => view.getUint32(4 * at, isLittle));
  return String.fromCodePoint(...points.map((point) => (point > 0x10ffff ? 0xfffd : point)));
}

function fromWide(bytes: Uint8Array, encoding: string): Buffer {
  const decoder = encoding.startsWith("utf-16") ? new TextDecoder(encoding) : null;
  const pieces: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += PIECE) {
    const piece = bytes.subarray(at, at + PIECE);
    pieces.push(Buffer.from(decoder?.decode(piece, { stream: true }) ?? fromUtf32(piece, encoding === "utf-32le")));
  }
  return Buffer.concat(pieces);
}

/** Windows-1252 from 0x80 to 0x9f, where it is not Latin-1. Some releases of Node decode the two alike. */
const WINDOWS = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** Each run of bytes above ASCII is judged alone, since a file may be joined from files of both encodings. */
function fromLegacy(bytes: Uint8Array): Buffer {
  const text = Buffer.allocUnsafe(bytes.reduce((size, byte) => size + (byte < FIRST_NON_ASCII ? 1 : 3), 0));
  let size = 0;
  for (let at = 0; at < bytes.length; ) {
    while (bytes[at] < FIRST_NON_ASCII) text[size++] = bytes[at++];
    const from = at;
    while (bytes[at] >= FIRST_NON_ASCII) at++;
    const run = bytes.subarray(from, at);
    if (isUtf8(run)) {
      text.set(run, size);
      size += run.length;
    } else
      for (const byte of run) size += text.write(WINDOWS[byte - FIRST_NON_ASCII] ?? String.fromCharCode(byte), size);
  }
  return text.subarray(0, size);
}

const MARK = Buffer.of(0xef, 0xbb, 0xbf);

/** Joining marked files leaves marks inside. */
function withoutMarks(bytes: Uint8Array): Uint8Array {
  const source = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const start = startsWith(bytes, ...MARK) ? MARK.length : 0;
  if (!source.includes(MARK, start)) return source.subarray(start);
  const text = Buffer.allocUnsafe(bytes.length);
  let size = 0;
  for (let from = start; from < bytes.length; ) {
    const found = source.indexOf(MARK, from);
    const to = found < 0 ? bytes.length : found;
    size += source.copy(text, size, from, to);
    from = to + MARK.length;
  }
  return text.subarray(0, size);
}

/** BinaryCIF opens with a MessagePack map, and the other binary formats have a zero in their headers. */
const isBinary = (bytes: Uint8Array): boolean => opensMap(bytes) || bytes.subarray(0, 16).includes(0);
const CONTROL_Z = 0x1a;

/** UTF-8 with no byte-order mark, and without the Ctrl-Z that DOS ends a file with. Binary data stays as it is. */
export function toUtf8(bytes: Uint8Array): Uint8Array {
  const wide = wideEncoding(bytes);
  if (!wide && isBinary(bytes)) return bytes;
  let text = wide ? fromWide(bytes, wide) : bytes;
  if (!isAscii(text)) {
    text = withoutMarks(text);
    if (!isUtf8(text)) text = fromLegacy(text);
  }
  return text.at(-1) === CONTROL_Z ? text.subarray(0, -1) : text;
}
