// Puts libzstd's WebAssembly into dist/, so that no install can bring another build of it.
// Its imports and exports have one-letter names that change from build to build. The loader beside it says which is which.
import { cpSync, readFileSync, writeFileSync } from "node:fs";

const PACKAGE = "node_modules/@bokuweb/zstd-wasm/dist/common";

/** Where the loader gives the letter of each name that src/formats/zstd.ts uses. */
const LOOKUPS = {
  imports: /return \{ (\w+): wasmImports \}/,
  resizeHeap: /(\w+): _emscripten_resize_heap\b/,
  memory: /\bwasmMemory = wasmExports\['(\w+)'\]/,
  initialize: /\b___wasm_call_ctors = wasmExports\['(\w+)'\]/,
  malloc: /\['_malloc'\] = wasmExports\['(\w+)'\]/,
  free: /\['_free'\] = wasmExports\['(\w+)'\]/,
  ZSTD_compressBound: /\['_ZSTD_compressBound'\] = wasmExports\['(\w+)'\]/,
  ZSTD_compress: /\['_ZSTD_compress'\] = wasmExports\['(\w+)'\]/,
  ZSTD_decompress: /\['_ZSTD_decompress'\] = wasmExports\['(\w+)'\]/,
};

export function copyZstd() {
  const loader = readFileSync(`${PACKAGE}/zstd.js`, "utf8");
  const letters = Object.entries(LOOKUPS).map(([name, pattern]) => {
    const found = pattern.exec(loader);
    if (!found) throw new Error(`${PACKAGE}/zstd.js does not name ${name} as it did. Update scripts/copy-zstd.mjs.`);
    return [name, found[1]];
  });
  cpSync(`${PACKAGE}/zstd.wasm`, "dist/formats/zstd.wasm");
  cpSync("scripts/zstd.LICENSE.txt", "dist/formats/zstd.LICENSE.txt");
  writeFileSync("dist/formats/zstd.names.json", JSON.stringify(Object.fromEntries(letters)));
}
