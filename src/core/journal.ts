// What a run has learnt of each file, kept so that a second or a resumed run takes only what changed.
import { closeSync, existsSync, ftruncateSync, openSync, readSync } from "node:fs";
import { LINE_FEED, TAB } from "./ascii.js";
import { writeAtomically, writeWhole } from "./files.js";

export interface Head {
  /** Below the folder that the journal is about. */
  readonly name: string;
  /** Changes when the file does. */
  readonly stamp: string;
  readonly sha256: string | null;
}

interface Line {
  readonly head: Head;
  /** The bytes of its body. */
  readonly offset: number;
  readonly length: number;
}

/** Whole lines and their offsets. A last line with no end, as a killed run leaves, is not one. */
function* linesOf(file: number): Generator<[line: Buffer, offset: number]> {
  for (let offset = 0, size = 2 ** 22; ; ) {
    const buffer = Buffer.allocUnsafe(size);
    const chunk = buffer.subarray(0, readSync(file, buffer, 0, size, offset));
    let from = 0;
    for (let end = chunk.indexOf(LINE_FEED); end >= 0; end = chunk.indexOf(LINE_FEED, from)) {
      yield [chunk.subarray(from, end), offset + from];
      from = end + 1;
    }
    if (chunk.length < size) return;
    if (from === 0) size *= 2;
    offset += from;
  }
}

function readHead(line: Buffer): Head | undefined {
  try {
    return line.includes(0) ? undefined : JSON.parse(line.toString("utf8", 0, line.indexOf(TAB)));
  } catch {
    return undefined;
  }
}

/** A first line of settings, then lines of a head, a tab and a body. It is only appended to, and a later line wins. */
export class Journal {
  readonly #lines = new Map<string, Line>();
  readonly #file: number;
  #size = 0;
  #count = 0;

  /** One that was kept under other settings starts again. One that `isReadOnly` must exist, and is left as it is. */
  constructor(
    private readonly path: string,
    private readonly settings: string,
    isReadOnly = false,
  ) {
    const writeMode = existsSync(path) ? "r+" : "w+";
    this.#file = openSync(path, isReadOnly ? "r" : writeMode);
    for (const [line, offset] of linesOf(this.#file)) {
      const head = offset === 0 ? undefined : readHead(line);
      if (offset === 0 ? line.toString() !== settings : !head) break;
      if (head) this.#note(head, offset + line.indexOf(TAB) + 1, offset + line.length);
      this.#size = offset + line.length + 1;
    }
    if (isReadOnly) return;
    ftruncateSync(this.#file, this.#size);
    if (this.#size === 0) this.#append(`${settings}\n`);
  }

  /** The settings of a journal that has noted a file. */
  static settingsOf(path: string): string | undefined {
    if (!existsSync(path)) return undefined;
    const file = openSync(path, "r");
    try {
      const [settings, first] = linesOf(file);
      return first && settings[0].toString();
    } finally {
      closeSync(file);
    }
  }

  get names(): string[] {
    return [...this.#lines.keys()];
  }

  #note(head: Head, offset: number, end: number): void {
    this.#lines.set(head.name, { head, offset, length: end - offset });
    this.#count++;
  }

  #append(text: string): void {
    const bytes = Buffer.from(text);
    writeWhole(this.#file, this.path, bytes, this.#size);
    this.#size += bytes.length;
  }

  head(name: string): Head | undefined {
    return this.#lines.get(name)?.head;
  }

  body(name: string): string {
    const { offset, length } = this.#lines.get(name) as Line;
    const bytes = Buffer.allocUnsafe(length);
    return bytes.toString("utf8", 0, readSync(this.#file, bytes, 0, length, offset));
  }

  add(head: Head, body: string): void {
    this.#append(`${JSON.stringify(head)}\t${body}\n`);
    this.#note(head, this.#size - 1 - Buffer.byteLength(body), this.#size - 1);
  }

  *#text(names: readonly string[]): Generator<string> {
    yield `${this.settings}\n`;
    for (const name of names) yield `${JSON.stringify(this.head(name))}\t${this.body(name)}\n`;
  }

  /** Drops the lines of other files than these, once those are a good part of it. Nothing may be added afterwards. */
  compact(names: readonly string[]): void {
    if (this.#count > 1.25 * names.length) writeAtomically(this.path, this.#text(names));
  }

  close(): void {
    closeSync(this.#file);
  }
}
