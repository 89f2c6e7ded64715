import { readFileSync } from "node:fs";
import { getOrCreate } from "../core/collections.js";
import { packagePath } from "../core/files.js";

/** The kernels' own constants lie below this address; the caller lays out everything above it. */
export const HEAP_START = 4096;

const PAGE_BYTES = 65536;
const modules = new Map<string, WebAssembly.Module>();

/** An instance of `src/kernels/assembly/<name>.ts`, with a memory of its own. */
export class Kernel<Exports> {
  readonly exports: Exports;
  readonly #memory: WebAssembly.Memory;

  constructor(name: string) {
    const compile = (): WebAssembly.Module =>
      new WebAssembly.Module(readFileSync(packagePath(`dist/kernels/${name}.wasm`)));
    const { exports } = new WebAssembly.Instance(getOrCreate(modules, name, compile));
    this.exports = exports as Exports;
    this.#memory = exports.memory as WebAssembly.Memory;
  }

  /** The addresses of blocks of these sizes in bytes, and then the end of the last. At least 16 spare bytes follow each block. */
  lay(...sizes: number[]): number[] {
    const places = [HEAP_START];
    for (const size of sizes) places.push(places[places.length - 1] + 16 * Math.ceil(size / 16 + 1));
    return places;
  }

  /** The memory, grown to at least `bytes`. Growing detaches earlier views. */
  reserve(bytes: number): ArrayBuffer {
    const missing = bytes - this.#memory.buffer.byteLength;
    if (missing > 0) this.#memory.grow(Math.ceil(missing / PAGE_BYTES));
    return this.#memory.buffer;
  }
}
