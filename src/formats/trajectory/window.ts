import { closeSync, openSync, readSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { faultOf, ParseError } from "../../core/errors.js";
import { decompress, isPacked, readSource, type Source } from "../bytes.js";

/** Small frames are read many at a time. */
const LEAST_READ = 2 ** 16;

/** Any part of a file, through one buffer. The file is open only during a read, so there is nothing to close. */
export class FileWindow {
  readonly name: string;
  readonly size: number;
  #buffer: Uint8Array = new Uint8Array();
  #from = 0;
  #to = 0;

  /** Contents that are in memory or packed are held whole. */
  constructor(given: Source) {
    const source = given instanceof URL ? fileURLToPath(given) : given;
    this.name = typeof source === "string" ? source : readSource(source).name;
    this.size = typeof source === "string" ? this.#attempt(() => statSync(source).size) : 0;
    if (typeof source === "string" && !isPacked(this.bytes(0, Math.min(4, this.size)))) return;
    const stored = readSource(source);
    this.#buffer = isPacked(stored.bytes) ? decompress(stored) : stored.bytes;
    this.size = this.#to = this.#buffer.length;
  }

  #attempt<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (cause) {
      throw new ParseError(faultOf(cause, { file: this.name }), { cause });
    }
  }

  #fill(offset: number, length: number): void {
    if (this.#buffer.length < length) this.#buffer = new Uint8Array(Math.ceil(1.25 * length));
    const file = openSync(this.name, "r");
    try {
      this.#from = this.#to = offset;
      for (let read = 1; read > 0 && this.#to < offset + length; this.#to += read)
        read = readSync(file, this.#buffer, this.#to - offset, offset + length - this.#to, this.#to);
    } finally {
      closeSync(file);
    }
  }

  /** They hold until the next call. */
  bytes(offset: number, length: number): Uint8Array {
    if (!(offset >= 0 && length >= 0 && offset + length <= this.size))
      throw this.fail("damaged", `the file ends at byte ${this.size}, inside a header or record`);
    if (offset < this.#from || offset + length > this.#to)
      this.#attempt(() => this.#fill(offset, Math.min(this.size - offset, Math.max(length, LEAST_READ))));
    if (offset + length > this.#to) throw this.fail("changed", "the file has become shorter", "Open it again.");
    return this.#buffer.subarray(offset - this.#from, offset - this.#from + length);
  }

  view(offset: number, length: number): DataView {
    const { buffer, byteOffset } = this.bytes(offset, length);
    return new DataView(buffer, byteOffset, length);
  }

  text(offset: number, length: number): string {
    return Buffer.from(this.bytes(offset, length)).toString("latin1");
  }

  fail(code: string, problem: string, fix = "Copy or write the trajectory again."): ParseError {
    return new ParseError({ code: `trajectory/${code}`, file: this.name, problem, fix });
  }
}
