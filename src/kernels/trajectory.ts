import { once } from "../core/lazy.js";
import { HEAP_START, Kernel } from "./wasm.js";

interface Exports {
  unpackXtc(from: number, start: number, end: number, count: number, out: number): number;
  interleave(from: number, stride: number, count: number, isSwapped: boolean, out: number): void;
}

const kernel = once(() => new Kernel<Exports>("trajectory"));
/** The kernels may read and write this far past their data. */
const SLACK = 256;

/** Room in the kernel's memory for a frame of `count` atoms. The two functions below take its end, or all of it, and answer in the same memory. */
export function frameBytes(size: number, count: number): Uint8Array {
  return new Uint8Array(kernel().reserve(HEAP_START + size + 12 * count + 3 * SLACK), HEAP_START, size);
}

const placeAfter = ({ byteOffset, length }: Uint8Array): number => SLACK * Math.ceil((byteOffset + length) / SLACK + 1);

const pointsAfter = (bytes: Uint8Array, count: number): Float32Array =>
  new Float32Array(bytes.buffer, placeAfter(bytes), 3 * count);

/** [count, 3] in Å, or null if the data is damaged. The bytes open with the precision, and the packed bits begin at `start`. */
export function unpackXtc(bytes: Uint8Array, start: number, count: number): Float32Array | null {
  const from = bytes.byteOffset;
  return kernel().exports.unpackXtc(from, from + start, from + bytes.length, count, placeAfter(bytes))
    ? pointsAfter(bytes, count)
    : null;
}

/** [count, 3], from all x, all y and all z as floats, `stride` bytes apart. */
export function interleave(bytes: Uint8Array, stride: number, count: number, isBigEndian: boolean): Float32Array {
  kernel().exports.interleave(bytes.byteOffset, stride, count, isBigEndian, placeAfter(bytes));
  return pointsAfter(bytes, count);
}
