import { grown } from "../../core/column.js";
/** Strings as UTF-8, end to end: string `i` is `bytes[offsets[i]]` up to `bytes[offsets[i + 1]]`. */
export interface Strings {
  readonly bytes: Readonly<Uint8Array>;
  readonly offsets: Readonly<Int32Array>;
}

export function stringAt({ bytes, offsets }: Strings, index: number): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("utf8", offsets[index], offsets[index + 1]);
}

function hashOf(bytes: Readonly<Uint8Array>, from: number, to: number): number {
  let hash = 0x811c9dc5 | 0;
  for (let at = from; at < to; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
  return hash ^ (hash >>> 15);
}

/** Hands out a code for each distinct run of bytes, and never makes a string of one. */
export class StringPool implements Strings {
  bytes = new Uint8Array(256);
  offsets = new Int32Array(16);
  size = 0;
  /** Open addressing. A slot holds one above a code. */
  #slots = new Int32Array(32);
  #last = -1;

  #equals(code: number, bytes: Readonly<Uint8Array>, from: number, to: number): boolean {
    const pooled = this.bytes;
    const shift = this.offsets[code] - from;
    if (this.offsets[code + 1] - shift !== to) return false;
    // Ids differ most often at their ends.
    for (let at = to - 1; at >= from; at--) if (pooled[at + shift] !== bytes[at]) return false;
    return true;
  }

  #slotOf(bytes: Readonly<Uint8Array>, from: number, to: number): number {
    const slots = this.#slots;
    let slot = hashOf(bytes, from, to) & (slots.length - 1);
    while (slots[slot] !== 0 && !this.#equals(slots[slot] - 1, bytes, from, to)) slot = (slot + 1) & (slots.length - 1);
    return slot;
  }

  #add(slot: number, bytes: Readonly<Uint8Array>, from: number, to: number): number {
    const start = this.offsets[this.size];
    if (start + to - from >= 2 ** 31) throw new RangeError("a column has over 2 GiB of distinct text");
    this.bytes = grown(this.bytes, start + to - from);
    for (let at = from; at < to; at++) this.bytes[start + at - from] = bytes[at];
    this.offsets = grown(this.offsets, this.size + 2);
    this.size++;
    this.offsets[this.size] = start + to - from;
    this.#slots[slot] = this.size;
    if (2 * this.size > this.#slots.length) {
      this.#slots = new Int32Array(2 * this.#slots.length);
      for (let code = 0; code < this.size; code++)
        this.#slots[this.#slotOf(this.bytes, this.offsets[code], this.offsets[code + 1])] = code + 1;
    }
    return this.size - 1;
  }

  code(bytes: Readonly<Uint8Array>, from: number, to: number): number {
    // The rows of one entry repeat most of their values.
    if (this.#last >= 0 && this.#equals(this.#last, bytes, from, to)) return this.#last;
    const slot = this.#slotOf(bytes, from, to);
    this.#last = this.#slots[slot] === 0 ? this.#add(slot, bytes, from, to) : this.#slots[slot] - 1;
    return this.#last;
  }

  /** −1 if it is not in the pool. */
  find(text: string): number {
    const bytes = Buffer.from(text);
    return this.#slots[this.#slotOf(bytes, 0, bytes.length)] - 1;
  }

  codeOf(text: string): number {
    const bytes = Buffer.from(text);
    return this.code(bytes, 0, bytes.length);
  }
}
