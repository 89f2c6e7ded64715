import type { RandomKey } from "../core/random.js";
import { HEAP_START, Kernel } from "./wasm.js";

interface Exports {
  fillNormals(key0: number, key1: number, stream: number, pass: number, groups: number, out: number): void;
}

let kernel: Kernel<Exports> | undefined;

/**
 * `count` standard normal draws. Each (key, stream, pass) is an independent sequence, and a shorter one is a prefix of
 * a longer. docs/formats.md gives the formula, so that a trainer can repeat them.
 */
export function normals(key: RandomKey, stream: number, pass: number, count: number): Float32Array {
  kernel ??= new Kernel<Exports>("normals");
  const groups = Math.ceil(count / 16);
  const memory = kernel.reserve(HEAP_START + 64 * groups);
  kernel.exports.fillNormals(key[0], key[1], stream, pass, groups, HEAP_START);
  return new Float32Array(memory, HEAP_START, count).slice();
}
