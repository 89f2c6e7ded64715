import { BoundedCache } from "../core/collections.js";
import { once } from "../core/lazy.js";
import { Kernel } from "./wasm.js";

const kernel = once(() => new Kernel<{ bury(...args: number[]): number }>("sphere"));
const lattices = new BoundedCache<number, Float32Array>(4);

/** A Fibonacci lattice on the unit sphere, in groups of four x, four y and four z. It is sorted in bands, so that a group lies together. */
function lattice(count: number): Float32Array {
  const bands = Math.ceil(Math.sqrt(count) / 2.5);
  const points = Array.from({ length: count }, (_, at) => {
    const z = 1 - (2 * at + 1) / count;
    const azimuth = (at * Math.PI * (3 - Math.sqrt(5))) % (2 * Math.PI);
    const band = Math.floor((bands * Math.acos(z)) / Math.PI);
    return [Math.sqrt(1 - z * z) * Math.cos(azimuth), Math.sqrt(1 - z * z) * Math.sin(azimuth), z, 7 * band + azimuth];
  }).sort((a, b) => a[3] - b[3]);
  return Float32Array.from(
    { length: 12 * Math.ceil(count / 4) },
    (_, at) => points[4 * Math.floor(at / 12) + (at % 4)]?.[(at >> 2) % 3] ?? 0,
  );
}

/** The points of a unit sphere, and the caps that bury them. They share one memory, so only the newest may be used. */
export class SphereKernel {
  readonly #places: number[];
  readonly #groups: number;
  #caps: Float32Array = new Float32Array();

  constructor(count: number) {
    this.#groups = Math.ceil(count / 4);
    this.#places = kernel().lay(48 * this.#groups, 16 * this.#groups, 16 * this.#groups);
    const [points, all, , caps] = this.#places;
    const memory = kernel().reserve(caps);
    new Float32Array(memory, points).set(lattices.get(count, () => lattice(count)));
    new Int32Array(memory, all, 4 * this.#groups).fill(0).fill(-1, 0, count);
  }

  /** A [count, 4] view for the caller to fill. A cap (x, y, z, w) buries the direction d if d · (x, y, z) > w. */
  caps(count: number): Float32Array {
    if (this.#caps.length < 4 * count)
      this.#caps = new Float32Array(kernel().reserve(this.#places[3] + 16 * count), this.#places[3]);
    return this.#caps;
  }

  /** How many points the caps from `from` up to `to` leave free: of all, or of those that the last call left. */
  bury(from: number, to: number, isFresh: boolean): number {
    const places = this.#places;
    return kernel().exports.bury(
      places[0],
      this.#groups,
      places[isFresh ? 1 : 2],
      places[2],
      places[3] + 16 * from,
      places[3] + 16 * to,
    );
  }
}
