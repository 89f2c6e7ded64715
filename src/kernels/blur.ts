// A Gaussian blur of a grid.
import { once } from "../core/lazy.js";
import { zeroedBytes } from "../core/recycling.js";
import { Kernel } from "./wasm.js";

const newKernel = () => new Kernel<{ blurPlane(...args: number[]): void }>("blur");
const shared = once(newKernel);
/** A WebAssembly memory never shrinks, so a larger grid gets one that can be let go. */
const SHARED_VOXELS = 2 ** 24;

/** In voxels. */
export const blurRadius = (sigma: number): number => Math.floor(4 * sigma + 0.5);

/** The [x][y][z] grid that `fill` makes from zeros, blurred. The edges are mirrors, so the sum stays. `sigma` is in voxels. */
export function blurred(
  [nx, ny, nz]: readonly number[],
  sigma: number,
  fill: (grid: Float32Array) => void,
): Float32Array {
  const radius = blurRadius(sigma);
  const area = ny * nz;
  const weights = Array.from({ length: radius + 1 }, (_, k) => (k === 0 ? 1 : Math.exp(-0.5 * (k / sigma) ** 2)));
  const total = 2 * weights.reduce((sum, weight) => sum + weight) - 1;
  const kernel = nx * area > SHARED_VOXELS ? newKernel() : shared();
  const sizes = [4 * nx * area, 4 * radius + 4, 8 * radius + 8, 4 * area, 4 * (nz + 2 * radius), 4 * area];
  const [grid, weightsAt, taps, plane, line, out, end] = kernel.lay(...sizes.map((size) => size + 32));
  const memory = kernel.reserve(end);
  new Float32Array(memory, weightsAt).set(weights.map((weight) => weight / total));
  fill(new Float32Array(memory, grid, nx * area).fill(0));
  const result = new Float32Array(zeroedBytes(4 * nx * area), 0, nx * area);
  const made = new Float32Array(memory, out, area);
  for (let x = 0; x < nx; x++) {
    kernel.exports.blurPlane(grid, nx, ny, nz, x, weightsAt, radius, taps, plane, line, out);
    result.set(made, x * area);
  }
  return result;
}
