// libzstd, as WebAssembly. It is set up here because the packages' loaders are async, and reading a file is not.
// The build copies the module into dist/, with a table from the names below to its own minified ones.
import { readFileSync } from "node:fs";
import { packagePath } from "../core/files.js";
import { once } from "../core/lazy.js";

/** Sizes are in bytes. libzstd's functions return the size of their output, or a negative error code. */
interface Library {
  readonly memory: WebAssembly.Memory;
  initialize(): void;
  /** Returns 0 if there is no room. */
  malloc(size: number): number;
  free(address: number): void;
  ZSTD_compressBound(size: number): number;
  ZSTD_compress(target: number, capacity: number, source: number, size: number, level: number): number;
  ZSTD_decompress(target: number, capacity: number, source: number, size: number): number;
}

/** `imports` is the module from which it imports, and `resizeHeap` the import that grows its memory. */
type MinifiedNames = Record<keyof Library | "imports" | "resizeHeap", string>;

/** From libzstd's stable `ZSTD_ErrorCode`. */
const TARGET_TOO_SMALL = -70;
const SOURCE_SIZE_WRONG = -72;

const LEVEL = 3;
const PAGE_BYTES = 65536;

const compiled = once(() => ({
  module: new WebAssembly.Module(readFileSync(packagePath("dist/formats/zstd.wasm"))),
  names: JSON.parse(readFileSync(packagePath("dist/formats/zstd.names.json"), "utf8")) as MinifiedNames,
}));

/** Whether the memory could be grown to `size` bytes, which WebAssembly passes as a signed integer. */
function growTo(memory: WebAssembly.Memory, size: number): boolean {
  try {
    memory.grow(Math.ceil(((size >>> 0) - memory.buffer.byteLength) / PAGE_BYTES));
    return true;
  } catch {
    return false;
  }
}

function abort(): never {
  throw new Error("zstd stopped");
}

function instantiate(): Library {
  const { module, names } = compiled();
  // Its other imports are called only on the way to an abort.
  const imports: WebAssembly.ModuleImports = {};
  for (const { name } of WebAssembly.Module.imports(module)) imports[name] = abort;
  imports[names.resizeHeap] = (size: number) => growTo(library.memory, size);
  const { exports } = new WebAssembly.Instance(module, { [names.imports]: imports });
  const exported = <Name extends keyof Library>(name: Name) => exports[names[name]] as Library[Name];
  const library: Library = {
    memory: exported("memory"),
    initialize: exported("initialize"),
    malloc: exported("malloc"),
    free: exported("free"),
    ZSTD_compressBound: exported("ZSTD_compressBound"),
    ZSTD_compress: exported("ZSTD_compress"),
    ZSTD_decompress: exported("ZSTD_decompress"),
  };
  library.initialize();
  // The first growth of any memory makes V8 drop all compiled code that reads a typed array, so it had best come early.
  library.memory.grow(0);
  return library;
}

/** A memory cannot shrink, so an instance whose memory has grown past this is dropped after its use. */
const MOST_KEPT_BYTES = 2 ** 26;
let kept: Library | undefined;

/** `work` is given the input's address, and a function that gives the address of room for its output, or 0 if there is none. */
function withInput<Result>(
  bytes: Uint8Array,
  work: (library: Library, source: number, reserve: (size: number) => number) => Result,
): Result {
  const library = kept ?? instantiate();
  // An instance that throws is not used again.
  kept = undefined;
  const source = library.malloc(bytes.length + 1);
  if (source === 0) throw new Error(`zstd has no room for ${bytes.length} bytes`);
  new Uint8Array(library.memory.buffer).set(bytes, source);
  let target = 0;
  const result = work(library, source, (size) => {
    library.free(target);
    target = library.malloc(size);
    return target;
  });
  library.free(target);
  library.free(source);
  if (library.memory.buffer.byteLength <= MOST_KEPT_BYTES) kept = library;
  return result;
}

/** The contents of one frame or of several, if they take at most `limit` bytes. */
export function decompressZstd(bytes: Uint8Array, limit: number): Uint8Array | "cut off" | "damaged" | "too large" {
  return withInput(bytes, (library, source, reserve) => {
    // A stream's frames need not state their sizes. Pages that are never written cost nothing.
    for (let capacity = Math.min(16 * bytes.length + PAGE_BYTES, limit); ; capacity = Math.min(4 * capacity, limit)) {
      const target = reserve(capacity);
      if (target === 0) return "too large";
      const size = library.ZSTD_decompress(target, capacity, source, bytes.length);
      if (size >= 0) return new Uint8Array(library.memory.buffer, target, size).slice();
      if (size !== TARGET_TOO_SMALL) return size === SOURCE_SIZE_WRONG ? "cut off" : "damaged";
      if (capacity === limit) return "too large";
    }
  });
}

export function compressZstd(bytes: Uint8Array): Uint8Array {
  return withInput(bytes, (library, source, reserve) => {
    const capacity = library.ZSTD_compressBound(bytes.length);
    const target = reserve(capacity);
    const size = target === 0 ? -1 : library.ZSTD_compress(target, capacity, source, bytes.length, LEVEL);
    if (size < 0) throw new Error(`zstd cannot compress ${bytes.length} bytes`);
    return new Uint8Array(library.memory.buffer, target, size).slice();
  });
}
