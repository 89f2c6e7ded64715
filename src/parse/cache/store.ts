// Records by key, in two files for each machine that writes: the records end to end, and a list of where they lie.
// Appending is atomic among the processes of one machine, and on NFS only among those, so no lock is needed.
import { closeSync, existsSync, fstatSync, openSync, readdirSync, readSync, statSync, writeSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { getOrCreate } from "../../core/collections.js";
import { AtomloomError, faultOf } from "../../core/errors.js";
import { hostTag, makeFolder } from "../../core/files.js";

/** A line of the list: the key, then the record's offset as uint48, two zero bytes, its length and its CRC-32. */
const LINE = 32;
export const KEY_BYTES = 16;

const OFFSET_AT = KEY_BYTES;
const OFFSET_BYTES = 6;
const LENGTH_AT = 24;
const CRC_AT = 28;
/** A miss looks for what other processes have added, but not more often than this. */
const LOOK_EVERY_MS = 2000;

function readRange(path: string, offset: number, length: number): Buffer {
  const file = openSync(path, "r");
  try {
    const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(length, fstatSync(file).size - offset)));
    return bytes.subarray(0, bytes.length === 0 ? 0 : readSync(file, bytes, 0, bytes.length, offset));
  } finally {
    closeSync(file);
  }
}

/** One write, which another process's cannot split. `bytesFor` is given the file's size. Returns the sizes before and after. */
function append(path: string, bytesFor: (size: number) => Uint8Array): [before: number, after: number] {
  const file = openSync(path, "a");
  try {
    const before = fstatSync(file).size;
    const bytes = bytesFor(before);
    // Only a full disk writes less than it is given.
    const written = writeSync(file, bytes);
    if (written < bytes.length) throw Object.assign(new Error(), { syscall: "write", code: "ENOSPC" });
    return [before, fstatSync(file).size];
  } catch (cause) {
    throw new AtomloomError(faultOf(cause, { file: path }), { cause });
  } finally {
    closeSync(file);
  }
}

/** One machine's files. Its lines are chained by the first bytes of their keys, the latest first. */
class Pack {
  #lines = Buffer.alloc(0);
  #count = 0;
  #heads = new Int32Array(1);
  #before = new Int32Array(0);

  constructor(readonly stem: string) {}

  #link(from: number): void {
    for (let line = from; line < this.#count; line++) {
      const slot = this.#lines.readInt32LE(LINE * line) & (this.#heads.length - 1);
      this.#before[line] = this.#heads[slot];
      this.#heads[slot] = line + 1;
    }
  }

  /** Reads the lines that are new. */
  update(): void {
    const path = `${this.stem}.keys`;
    const count = Math.floor((statSync(path, { throwIfNoEntry: false })?.size ?? 0) / LINE);
    if (count === this.#count) return;
    // A list that has shrunk was deleted and begun again.
    const known = count < this.#count ? 0 : this.#count;
    const isRemade = known === 0 || count > this.#before.length;
    if (isRemade) {
      const room = 2 ** Math.ceil(Math.log2(count + 1));
      this.#lines = Buffer.concat([this.#lines], LINE * room);
      this.#heads = new Int32Array(room);
      this.#before = new Int32Array(room);
    }
    const added = readRange(path, LINE * known, LINE * (count - known));
    const copied = added.copy(this.#lines, LINE * known);
    this.#count = known + Math.floor(copied / LINE);
    this.#link(isRemade ? 0 : known);
  }

  /** The latest whole record of the key; `damaged` if it has only others. */
  find(key: Buffer): Uint8Array | "damaged" | null {
    const lines = this.#lines;
    let found: "damaged" | null = null;
    for (
      let next = this.#heads[key.readInt32LE() & (this.#heads.length - 1)];
      next > 0;
      next = this.#before[next - 1]
    ) {
      const at = LINE * (next - 1);
      if (key.compare(lines, at, at + KEY_BYTES) !== 0) continue;
      found = "damaged";
      if (!existsSync(`${this.stem}.pack`)) break;
      const record = readRange(
        `${this.stem}.pack`,
        lines.readUIntLE(at + OFFSET_AT, OFFSET_BYTES),
        lines.readUInt32LE(at + LENGTH_AT),
      );
      // zlib gives 0 for no bytes, whatever it starts from, so a line that ends in zeros would pass.
      if (record.length > 0 && crc32(record, crc32(key)) === lines.readUInt32LE(at + CRC_AT)) return record;
    }
    return found;
  }

  add(key: Uint8Array, record: Uint8Array): void {
    const path = `${this.stem}.pack`;
    const [before, after] = append(path, () => record);
    // If another process wrote at the same time, the record lies somewhere among the new bytes.
    const offset =
      before + (after - before === record.length ? 0 : readRange(path, before, after - before).indexOf(record));
    const line = Buffer.alloc(LINE);
    line.set(key);
    line.writeUIntLE(Math.max(0, offset), OFFSET_AT, OFFSET_BYTES);
    line.writeUInt32LE(record.length, LENGTH_AT);
    line.writeUInt32LE(crc32(record, crc32(key)), CRC_AT);
    // The padding completes a line that a full disk cut short.
    append(`${this.stem}.keys`, (size) => Buffer.concat([Buffer.alloc((LINE - (size % LINE)) % LINE), line]));
    this.update();
  }
}

export class Store {
  static readonly #opened = new Map<string, Store>();
  readonly #packs = new Map<string, Pack>();
  #looked = Number.NEGATIVE_INFINITY;

  constructor(readonly folder: string) {}

  /** One for each folder, so that its lists are read once. */
  static open(folder: string): Store {
    return getOrCreate(Store.#opened, folder, () => new Store(folder));
  }

  #pack(name: string): Pack {
    return getOrCreate(this.#packs, name, () => new Pack(join(this.folder, name)));
  }

  #search(key: Buffer): ReturnType<Pack["find"]> {
    let best: ReturnType<Pack["find"]> = null;
    for (const pack of this.#packs.values()) {
      best = pack.find(key) ?? best;
      if (best instanceof Uint8Array) break;
    }
    return best;
  }

  /** Reads what other processes have added. */
  update(): void {
    this.#looked = performance.now();
    if (existsSync(this.folder)) {
      for (const name of readdirSync(this.folder))
        if (name.endsWith(".keys")) this.#pack(name.slice(0, -".keys".length));
    }
    for (const pack of this.#packs.values()) pack.update();
  }

  get(key: Buffer): ReturnType<Pack["find"]> {
    const found = this.#search(key);
    if (found instanceof Uint8Array || performance.now() - this.#looked < LOOK_EVERY_MS) return found;
    this.update();
    return this.#search(key);
  }

  add(key: Uint8Array, record: Uint8Array): void {
    makeFolder(this.folder);
    this.#pack(hostTag()).add(key, record);
  }
}
