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
    this.size = this.#buffer.length;
    this.#to = this.size;
  }

  #attempt<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (cause) {
      throw new ParseError(faultOf(cause, { file: this.name }), { cause });
    }
  }

  #read(target: Uint8Array, offset: number): void {
    const file = this.#attempt(() => openSync(this.name, "r"));
    try {
      for (let at = 0, read = 0; at < target.length; at += read) {
        read = this.#attempt(() => readSync(file, target, at, target.length - at, offset + at));
        if (read === 0) throw this.fail("changed", "the file has become shorter", "Open it again.");
      }
    } finally {
      closeSync(file);
    }
  }

  /** A view that is valid until the next call. */
  bytes(offset: number, length: number): Uint8Array {
    if (!(offset >= 0 && length >= 0 && offset + length <= this.size))
      throw this.fail("damaged", `the file ends at byte ${this.size}, inside a header or record`);
    if (offset < this.#from || offset + length > this.#to) {
      const size = Math.min(this.size - offset, Math.max(length, LEAST_READ));
      if (this.#buffer.length < size) this.#buffer = new Uint8Array(Math.ceil(1.25 * size));
      this.#from = offset;
      this.#to = offset;
      this.#read(this.#buffer.subarray(0, size), offset);
      this.#to += size;
    }
    return this.#buffer.subarray(offset - this.#from, offset - this.#from + length);
  }

  /** Fills `target`, and if that is large, does not copy twice. */
  readInto(target: Uint8Array, offset: number): void {
    if (target.length < LEAST_READ || this.#to - this.#from === this.size)
      target.set(this.bytes(offset, target.length));
    else this.#read(target, offset);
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
