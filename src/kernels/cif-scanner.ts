import { CARRIAGE_RETURN, FIRST_NON_ASCII, LINE_FEED } from "../core/ascii.js";
import { HEAP_START, Kernel } from "./wasm.js";

interface Exports {
  readonly cursor: WebAssembly.Global;
  setCursor(address: number): void;
  scan(from: number, end: number): number;
  wordEnd(start: number): number;
  contentStart(token: number): number;
  contentEnd(token: number): number;
  decodeNumbers(tokens: number, stride: number, count: number, out: number): number;
  intern(
    tokens: number,
    stride: number,
    count: number,
    codes: number,
    entries: number,
    table: number,
    bits: number,
    unknown: number,
  ): number;
}

/** Values of one column: `count` of them from value number `first`, `stride` apart. */
export interface ValueRange {
  readonly first: number;
  readonly stride: number;
  readonly count: number;
}

const PADDING = 128;
const TEXT = HEAP_START + 16;
/** WebAssembly memory never shrinks, so an instance that has held a text this long is not reused for another. */
const REUSED_UP_TO = 64 * 2 ** 20;

let resident: { readonly kernel: Kernel<Exports>; readonly scanner: CifScanner } | undefined;

/**
 * Splits CIF text into values and decodes them. Offsets count bytes of `text`; values are numbered from 0.
 * Scanners share one memory, because a new one costs more in page faults than a scan. One that has been displaced
 * scans its text again, so any number may be alive at once.
 */
export class CifScanner {
  readonly text: Buffer;
  readonly #tokens: number;
  #valueCount = 0;

  constructor(text: Uint8Array) {
    this.text = Buffer.from(text.buffer, text.byteOffset, text.length);
    this.#tokens = Math.ceil((TEXT + text.length + PADDING) / 16) * 16;
  }

  /** Calls `visit` for each token that is not a whole value, with the number of values before it. Returns their total. */
  scan(visit: (start: number, end: number, valueCount: number) => void): number {
    const kernel =
      resident && resident.scanner.text.length <= REUSED_UP_TO ? resident.kernel : new Kernel<Exports>("cif");
    resident = { kernel, scanner: this };
    const end = TEXT + this.text.length;
    // At worst every second byte starts a value. Pages that stay untouched cost nothing.
    const memory = new Uint8Array(kernel.reserve(this.#tokens + 2 * this.text.length + 16));
    memory
      .fill(LINE_FEED, HEAP_START, TEXT)
      .fill(LINE_FEED, end, end + PADDING)
      .set(this.text, TEXT);
    const { scan, wordEnd, setCursor, cursor } = kernel.exports;
    setCursor(this.#tokens);
    for (let at = TEXT; ; ) {
      const start = scan(at, end);
      this.#valueCount = ((cursor.value >>> 0) - this.#tokens) / 4;
      if (start === end) return this.#valueCount;
      at = wordEnd(start);
      visit(start - TEXT, at - TEXT, this.#valueCount);
    }
  }

  #kernel(): Kernel<Exports> {
    while (resident?.scanner !== this) this.scan(() => undefined);
    return resident.kernel;
  }

  /** Free memory after the list of values, aligned to 16 bytes. */
  get #scratch(): number {
    return this.#tokens + Math.ceil(this.#valueCount / 4) * 16;
  }

  offsetOf(value: number): number {
    return new Uint32Array(this.#kernel().reserve(0), this.#tokens + 4 * value, 1)[0] - TEXT;
  }

  /** A value without its quotes. */
  contentOf(value: number): string {
    const { contentStart, contentEnd } = this.#kernel().exports;
    const token = TEXT + this.offsetOf(value);
    return this.#decode(contentStart(token), contentEnd(token));
  }

  #decode(start: number, end: number): string {
    const { text } = this;
    if (end - start <= 4) {
      // Names and codes are short, and a call into the runtime costs more than building them here.
      let short = "";
      for (let at = start - TEXT; at < end - TEXT && text[at] < FIRST_NON_ASCII && text[at] !== CARRIAGE_RETURN; at++)
        short += String.fromCharCode(text[at]);
      if (short.length === end - start) return short;
    }
    const content = text.toString("utf8", start - TEXT, end - TEXT);
    return content.includes("\r") ? content.replace(/\r\n?/g, "\n") : content;
  }

  /** NaN for `.` and `?`; Infinity for the `unusual` values that are not plain decimals. Valid until the next call. */
  numbers({ first, stride, count }: ValueRange): { values: Float64Array; unusual: number } {
    const kernel = this.#kernel();
    const out = this.#scratch;
    const memory = kernel.reserve(out + 8 * count);
    const unusual = kernel.exports.decodeNumbers(this.#tokens + 4 * first, 4 * stride, count, out);
    return { values: new Float64Array(memory, out, count), unusual };
  }

  /** The bare `.` has code 0 and the bare `?` has `unknownCode`, with the value "". Each later code is a distinct string. */
  strings({ first, stride, count }: ValueRange, unknownCode: 0 | 1): { codes: Int32Array; values: string[] } {
    const kernel = this.#kernel();
    const bits = 32 - Math.clz32(count + (count >> 1) + 8);
    const entries = this.#scratch;
    const codes = entries + 16 * (count + 2);
    const table = codes + 4 * count;
    const memory = kernel.reserve(table + 4 * 2 ** bits);
    const distinct = kernel.exports.intern(
      this.#tokens + 4 * first,
      4 * stride,
      count,
      codes,
      entries,
      table,
      bits,
      unknownCode,
    );
    const words = new Uint32Array(memory, entries, 4 * distinct);
    const values = unknownCode === 0 ? [""] : ["", ""];
    for (let code = values.length; code < distinct; code++)
      values.push(this.#decode(words[4 * code + 2], words[4 * code + 3]));
    return { codes: new Int32Array(memory, codes, count).slice(), values };
  }
}
