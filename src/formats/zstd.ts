// libzstd, as the WebAssembly of @bokuweb/zstd-wasm. Its own loader is async, and reading a file is not, so the module is
// set up here. The one-letter names are those of the pinned version.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { once, packageFile } from "../core/lazy.js";

interface Library {
  readonly f: WebAssembly.Memory;
  /** Runs the constructors. */
  g(): void;
  /** ZSTD_compressBound */
  i(size: number): number;
  /** ZSTD_compress */
  m(target: number, capacity: number, source: number, size: number, level: number): number;
  /** ZSTD_decompress */
  r(target: number, capacity: number, source: number, size: number): number;
  /** malloc */
  s(size: number): number;
  /** free */
  t(pointer: number): void;
}

const TARGET_TOO_SMALL = -70;
const SOURCE_SIZE_WRONG = -72;

const compiled = once(
  () => new WebAssembly.Module(readFileSync(join(dirname(packageFile("@bokuweb/zstd-wasm")), "zstd.wasm"))),
);

function instantiate(): Library {
  const abort = (): never => {
    throw new Error("zstd stopped");
  };
  const grow = (size: number): number => {
    try {
      library.f.grow(Math.ceil(((size >>> 0) - library.f.buffer.byteLength) / 65536));
      return 1;
    } catch {
      return 0;
    }
  };
  const imports = { a: { a: abort, b: abort, c: abort, d: abort, e: grow } };
  const library = new WebAssembly.Instance(compiled(), imports).exports as unknown as Library;
  library.g();
  // The first growth of any memory makes V8 drop all compiled code that reads a typed array, so it had best come early.
  library.f.grow(0);
  return library;
}

/** A memory cannot shrink, so an instance whose memory has grown past this is dropped after its use. */
const MOST_KEPT_BYTES = 2 ** 26;
let kept: Library | undefined;

/** `work` is given the input's address, and a way to get room for its output, which is 0 if there is none. */
function withInput<Result>(
  bytes: Uint8Array,
  work: (library: Library, source: number, room: (size: number) => number) => Result,
): Result {
  const library = kept ?? instantiate();
  kept = undefined;
  const source = library.s(bytes.length + 1);
  if (source === 0) throw new Error(`zstd has no room for ${bytes.length} bytes`);
  new Uint8Array(library.f.buffer).set(bytes, source);
  let target = 0;
  const result = work(library, source, (size) => {
    library.t(target);
    target = library.s(size);
    return target;
  });
  library.t(target);
  library.t(source);
  if (library.f.buffer.byteLength <= MOST_KEPT_BYTES) kept = library;
  return result;
}

export function decompressZstd(bytes: Uint8Array, limit: number): Uint8Array | "cut off" | "damaged" | "too large" {
  return withInput(bytes, (library, source, room) => {
    // A stream's frames need not state their sizes. Pages that are never written cost nothing.
    for (let capacity = Math.min(16 * bytes.length + 65536, limit); ; capacity = Math.min(4 * capacity, limit)) {
      const target = room(capacity);
      if (target === 0) return "too large";
      const size = library.r(target, capacity, source, bytes.length);
      if (size >= 0) return new Uint8Array(library.f.buffer, target, size).slice();
      if (size !== TARGET_TOO_SMALL) return size === SOURCE_SIZE_WRONG ? "cut off" : "damaged";
      if (capacity === limit) return "too large";
    }
  });
}

export function compressZstd(bytes: Uint8Array): Uint8Array {
  return withInput(bytes, (library, source, room) => {
    const capacity = library.i(bytes.length);
    const target = room(capacity);
    const size = target === 0 ? -1 : library.m(target, capacity, source, bytes.length, 3);
    if (size < 0) throw new Error(`zstd cannot compress ${bytes.length} bytes`);
    return new Uint8Array(library.f.buffer, target, size).slice();
  });
}
