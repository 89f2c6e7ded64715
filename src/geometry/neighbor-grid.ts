import type { Coordinates } from "./motion.js";
import { hasPosition, squaredDistance } from "./points.js";

/** Finds the points within a fixed radius of a place. Points without a position are never found. */
export class NeighborGrid {
  readonly #low = [Infinity, Infinity, Infinity];
  readonly #size = [1, 1, 1];
  readonly #perAngstrom: number;
  /** Points sorted by cell, and where each cell's begin. x varies fastest, so a row of cells is one range. */
  readonly #members: Int32Array;
  readonly #starts: Int32Array;

  constructor(
    private readonly points: Coordinates,
    private readonly radius: number,
  ) {
    const count = points.length / 3;
    const low = this.#low;
    const size = this.#size;
    const extent = low.map((_, axis) => {
      let least = Infinity;
      let most = -Infinity;
      for (let at = axis; at < points.length; at += 3) {
        if (points[at] < least) least = points[at];
        if (points[at] > most) most = points[at];
      }
      low[axis] = least <= most ? least : 0;
      return least <= most ? most - least : 0;
    });
    // Cells grow past the radius until there are only a few for each point, however far apart the points lie.
    let cell = Math.max(radius, 1e-3);
    while (extent.reduce((cells, length) => cells * (Math.floor(length / cell) + 1), 1) > 4 * count + 64) cell *= 1.26;
    const scale = 1 / cell;
    this.#perAngstrom = scale;
    for (let axis = 0; axis < 3; axis++) size[axis] = Math.floor(extent[axis] * scale) + 1;

    const starts = new Int32Array(size[0] * size[1] * size[2] + 2);
    const cells = new Int32Array(count).fill(-1);
    for (let point = 0; point < count; point++) {
      if (Number.isNaN(points[3 * point])) continue;
      const x = ((points[3 * point] - low[0]) * scale) | 0;
      const y = ((points[3 * point + 1] - low[1]) * scale) | 0;
      const z = ((points[3 * point + 2] - low[2]) * scale) | 0;
      cells[point] = x + size[0] * (y + size[1] * z);
      starts[cells[point] + 2]++;
    }
    for (let at = 2; at < starts.length; at++) starts[at] += starts[at - 1];
    this.#members = new Int32Array(count);
    for (let point = 0; point < count; point++)
      if (cells[point] >= 0) this.#members[starts[cells[point] + 1]++] = point;
    this.#starts = starts;
  }

  /** Whether `test` holds for some point within the radius (inclusive) of `places[place]`. It stops at the first that does. */
  some(places: Coordinates, place: number, test: (point: number) => boolean): boolean {
    const size = this.#size;
    const x = Math.floor((places[3 * place] - this.#low[0]) * this.#perAngstrom);
    const y = Math.floor((places[3 * place + 1] - this.#low[1]) * this.#perAngstrom);
    const z = Math.floor((places[3 * place + 2] - this.#low[2]) * this.#perAngstrom);
    if (!(x >= -1 && x <= size[0])) return false;
    const limit = this.radius * this.radius;
    for (let k = Math.max(z - 1, 0); k <= Math.min(z + 1, size[2] - 1); k++) {
      for (let j = Math.max(y - 1, 0); j <= Math.min(y + 1, size[1] - 1); j++) {
        const row = size[0] * (j + size[1] * k);
        const end = this.#starts[row + Math.min(x + 2, size[0])];
        for (let at = this.#starts[row + Math.max(x - 1, 0)]; at < end; at++) {
          const point = this.#members[at];
          if (squaredDistance(this.points, point, places, place) <= limit && test(point)) return true;
        }
      }
    }
    return false;
  }

  forEach(places: Coordinates, place: number, visit: (point: number) => void): void {
    this.some(places, place, (point) => {
      visit(point);
      return false;
    });
  }
}

/** [points, k]: each point's nearest others, the nearest first and the earlier on a tie; −1 where there are no more. */
export function nearestNeighbors(points: Coordinates, k: number): Int32Array {
  const count = points.length / 3;
  const nearest = new Int32Array(count * k).fill(-1);
  const squared = new Float64Array(count);
  const placed = Array.from({ length: count }, (_, point) => point).filter((point) => hasPosition(points, point));
  const wanted = Math.min(k, placed.length - 1);
  // The radius doubles for the points that have too few within it.
  for (let radius = 2 * Math.cbrt(k), left = placed; left.length > 0 && Number.isFinite(radius); radius *= 2) {
    const grid = new NeighborGrid(points, radius);
    left = left.filter((point) => {
      const near: number[] = [];
      grid.forEach(points, point, (other) => {
        squared[other] = squaredDistance(points, point, points, other);
        if (other !== point) near.push(other);
      });
      if (near.length < wanted) return true;
      nearest.set(near.sort((a, b) => squared[a] - squared[b] || a - b).slice(0, k), point * k);
      return false;
    });
  }
  return nearest;
}
