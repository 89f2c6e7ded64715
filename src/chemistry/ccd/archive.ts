// The dictionary as one indexed file: a signature, a JSON index, then Brotli blocks of components in id order.
import { createHash } from "node:crypto";
import { closeSync, openSync, readSync } from "node:fs";
import { brotliCompressSync, brotliDecompressSync, constants } from "node:zlib";
import { compareText } from "../../core/collections.js";
import { UsageError } from "../../core/errors.js";
import type { Component } from "../component.js";
import { decodeBlock, encodeBlock } from "./block.js";

const SIGNATURE = "ATOMLCCD";
const VERSION = 1;
/** The signature, the version and the index's length. */
const HEAD_BYTES = 16;
const BLOCK_COMPONENTS = 16;

interface Index {
  /** SHA-256 of the blocks before compression, so it names the contents whichever Brotli packed them. */
  hash: string;
  /** The newest change to any component. */
  date: string;
  count: number;
  /** Each block's first id and stored size. */
  firstIds: string[];
  sizes: number[];
}

export function packCcd(components: Iterable<Component>, quality = 11): Uint8Array[] {
  const sorted = [...components].sort((a, b) => compareText(a.id, b.id));
  const hash = createHash("sha256");
  const firstIds: string[] = [];
  const blocks: Uint8Array[] = [];
  for (let first = 0; first < sorted.length; first += BLOCK_COMPONENTS) {
    const block = Buffer.concat(encodeBlock(sorted.slice(first, first + BLOCK_COMPONENTS)));
    hash.update(block);
    firstIds.push(sorted[first].id);
    blocks.push(
      brotliCompressSync(block, {
        params: { [constants.BROTLI_PARAM_LGWIN]: 16, [constants.BROTLI_PARAM_QUALITY]: quality },
      }),
    );
  }
  const date =
    sorted
      .map(({ modified }) => modified)
      .sort(compareText)
      .at(-1) ?? "";
  const index: Index = {
    hash: hash.digest("hex"),
    date,
    count: sorted.length,
    firstIds,
    sizes: blocks.map(({ length }) => length),
  };
  const head = Buffer.alloc(HEAD_BYTES);
  const json = Buffer.from(JSON.stringify(index));
  head.write(SIGNATURE);
  head.writeUInt32LE(VERSION, 8);
  head.writeUInt32LE(json.length, 12);
  return [head, json, ...blocks];
}

/** Reads a block at a time and holds no file open, so threads share the dictionary through the system's page cache. */
export class CcdArchive {
  readonly index: Readonly<Index>;
  readonly #offsets: number[];

  constructor(readonly path: string) {
    const head = this.#read(0, HEAD_BYTES);
    if (head.toString("latin1", 0, 8) !== SIGNATURE) throw this.#refuse("this is not an atomloom dictionary file");
    if (head.readUInt32LE(8) > VERSION)
      throw this.#refuse(`the dictionary has the newer format ${head.readUInt32LE(8)}`);
    this.index = JSON.parse(this.#read(HEAD_BYTES, head.readUInt32LE(12)).toString());
    this.#offsets = [HEAD_BYTES + head.readUInt32LE(12)];
    for (const [block, size] of this.index.sizes.entries()) this.#offsets.push(this.#offsets[block] + size);
  }

  #refuse(problem: string): UsageError {
    return new UsageError({
      code: "ccd/damaged",
      file: this.path,
      problem,
      fix: "Install atomloom again, or pack the dictionary again.",
    });
  }

  #read(offset: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    const file = openSync(this.path, "r");
    try {
      if (readSync(file, bytes, 0, length, offset) < length) throw this.#refuse("the dictionary is cut off");
      return bytes;
    } finally {
      closeSync(file);
    }
  }

  #block(block: number): ReturnType<typeof decodeBlock> {
    return decodeBlock(
      brotliDecompressSync(this.#read(this.#offsets[block], this.index.sizes[block]), { chunkSize: 32768 }),
    );
  }

  get(id: string): Component | null {
    const { firstIds } = this.index;
    let low = 0;
    let high = firstIds.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (firstIds[middle] <= id) low = middle + 1;
      else high = middle;
    }
    if (low === 0) return null;
    const { ids, read } = this.#block(low - 1);
    return ids.includes(id) ? read(ids.indexOf(id)) : null;
  }

  *[Symbol.iterator](): Generator<Component> {
    for (let block = 0; block < this.index.sizes.length; block++) {
      const { ids, read } = this.#block(block);
      for (let index = 0; index < ids.length; index++) yield read(index);
    }
  }
}
