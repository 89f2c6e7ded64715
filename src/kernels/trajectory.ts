import { once } from "../core/lazy.js";
import { HEAP_START, Kernel } from "./wasm.js";

interface Exports {
  unpackXtc(from: number, start: number, end: number, count: number, out: number): number;
  interleave(from: number, stride: number, count: number, isSwapped: boolean, out: number): void;
}

const kernel = once(() => new Kernel<Exports>("trajectory"));
/** The kernels may read and write this far past their data. */
const SLACK = 256;

/** Runs `fill` on a copy of the bytes at HEAP_START. It writes `count` points at `out`, or returns 0. */
function points(
  bytes: Uint8Array,
  count: number,
  fill: (exports: Exports, out: number) => unknown,
): Float32Array | null {
  const out = HEAP_START + 16 * Math.ceil(bytes.length / 16) + SLACK;
  const memory = kernel().reserve(out + 12 * count + SLACK);
  new Uint8Array(memory).set(bytes, HEAP_START);
  return fill(kernel().exports, out) === 0 ? null : new Float32Array(memory, out, 3 * count).slice();
}

/** [count, 3] in Å, or null if the data is damaged. The bytes open with the precision, and the packed bits begin at `start`. */
export function unpackXtc(bytes: Uint8Array, start: number, count: number): Float32Array | null {
  return points(bytes, count, (own, out) =>
    own.unpackXtc(HEAP_START, HEAP_START + start, HEAP_START + bytes.length, count, out),
  );
}

/** [count, 3], from all x, all y and all z as floats, `stride` bytes apart. */
export function interleave(bytes: Uint8Array, stride: number, count: number, isBigEndian: boolean): Float32Array {
  return points(bytes, count, (own, out) =>
    own.interleave(HEAP_START, stride, count, isBigEndian, out),
  ) as Float32Array;
}
