import { CARRIAGE_RETURN, LINE_FEED } from "../core/ascii.js";
import { type Fault, ParseError } from "../core/errors.js";

/** A text as lines, which end in LF, CR LF or CR. They stay bytes until one is asked for. */
export class Lines {
  readonly bytes: Buffer;
  readonly count: number;
  /** Line `i` is `bounds[2i]` up to `bounds[2i + 1]`, without its ending. */
  readonly bounds: Readonly<Int32Array>;

  constructor(
    readonly file: string,
    bytes: Uint8Array,
  ) {
    this.bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    const ending = this.bytes.includes(LINE_FEED) ? LINE_FEED : CARRIAGE_RETURN;
    const bounds: number[] = [];
    for (let from = 0; from < bytes.length; ) {
      const found = this.bytes.indexOf(ending, from);
      const next = found < 0 ? bytes.length : found;
      let to = next;
      while (to > from && bytes[to - 1] === CARRIAGE_RETURN) to--;
      bounds.push(from, to);
      from = next + 1;
    }
    this.bounds = new Int32Array(bounds);
    this.count = bounds.length / 2;
  }

  /** A byte a character, so that columns stay in place. "" past the end. */
  at(line: number): string {
    return line < this.count ? this.bytes.toString("latin1", this.bounds[2 * line], this.bounds[2 * line + 1]) : "";
  }

  /** The line as UTF-8 text, for formats without fixed columns. */
  text(line: number): string {
    return this.bytes.toString("utf8", this.bounds[2 * line], this.bounds[2 * line + 1]);
  }

  /** Makes a line start this many bytes later. */
  dropStart(line: number, count: number): void {
    (this.bounds as Int32Array)[2 * line] += count;
  }

  /** @param line from 0 */
  fail(line: number, code: string, problem: Fault["problem"], fix: Fault["fix"]): ParseError {
    return new ParseError({ code, file: this.file, line: Math.min(line + 1, this.count), problem, fix });
  }
}

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$/;

/** NaN unless the text is a plain decimal number, perhaps between blanks. */
export function decimal(text: string | undefined): number {
  const trimmed = text?.trim() ?? "";
  return DECIMAL.test(trimmed) ? Number(trimmed) : Number.NaN;
}
