import { maskToRows } from "../core/column.js";
import type { Coordinates } from "./motion.js";

/** The least and the extent along one axis, of the points that have a position. */
function spanOf(points: Coordinates, axis: number): [low: number, extent: number] {
  let least = Infinity;
  let most = -Infinity;
  for (let at = axis; at < points.length; at += 3) {
    if (points[at] < least) least = points[at];
    if (points[at] > most) most = points[at];
  }
  return least <= most ? [least, most - least] : [0, 0];
}

/** Finds the points within a fixed radius, inclusive, of a place. Points without a position are never found. */
export class NeighborGrid {
  /** What the last `find` found, and the squared distance of each. */
  found = new Int32Array(64);
  squared = new Float64Array(64);
  readonly #low: Float64Array;
  readonly #size: Int32Array;
  readonly #perAngstrom: number;
  /** Points sorted by cell, their positions, and where each cell's begin. x varies fastest, so a row of cells is one range. */
  readonly #members: Int32Array;
  readonly #positions: Float32Array;
  readonly #starts: Int32Array;

  constructor(
    points: Coordinates,
    private readonly radius: number,
  ) {
    const count = points.length / 3;
    const spans = [0, 1, 2].map((axis) => spanOf(points, axis));
    // Cells grow past the radius until there are only a few for each point, however far apart the points lie.
    let cell = Math.max(radius, 1e-3);
    while (spans.reduce((cells, [, extent]) => cells * (Math.floor(extent / cell) + 1), 1) > 4 * count + 64)
      cell *= 1.26;
    this.#perAngstrom = 1 / cell;
    this.#low = Float64Array.from(spans, ([low]) => low);
    this.#size = Int32Array.from(spans, ([, extent]) => Math.floor(extent * this.#perAngstrom) + 1);
    this.#starts = new Int32Array(this.#size[0] * this.#size[1] * this.#size[2] + 2);
    this.#members = new Int32Array(count);
    this.#positions = new Float32Array(3 * count);
    this.#sort(points);
  }

  #sort(points: Coordinates): void {
    const low = this.#low;
    const size = this.#size;
    const scale = this.#perAngstrom;
    const starts = this.#starts;
    const cells = new Int32Array(points.length / 3).fill(-1);
    for (let point = 0; point < cells.length; point++) {
      if (Number.isNaN(points[3 * point])) continue;
      const x = ((points[3 * point] - low[0]) * scale) | 0;
      const y = ((points[3 * point + 1] - low[1]) * scale) | 0;
      const z = ((points[3 * point + 2] - low[2]) * scale) | 0;
      cells[point] = x + size[0] * (y + size[1] * z);
      starts[cells[point] + 2]++;
    }
    for (let at = 2; at < starts.length; at++) starts[at] += starts[at - 1];
    for (let point = 0; point < cells.length; point++) {
      if (cells[point] < 0) continue;
      const at = starts[cells[point] + 1]++;
      this.#members[at] = point;
      for (let axis = 0; axis < 3; axis++) this.#positions[3 * at + axis] = points[3 * point + axis];
    }
  }

  #makeRoom(size: number): void {
    const found = this.found;
    const squared = this.squared;
    this.found = new Int32Array(2 * size);
    this.squared = new Float64Array(2 * size);
    this.found.set(found);
    this.squared.set(squared);
  }

  /** How many points are near `places[place]`. They are the first of `found`. */
  find(places: Coordinates, place: number): number {
    const size = this.#size;
    const starts = this.#starts;
    const members = this.#members;
    const positions = this.#positions;
    const px = places[3 * place];
    const py = places[3 * place + 1];
    const pz = places[3 * place + 2];
    const x = Math.floor((px - this.#low[0]) * this.#perAngstrom);
    const y = Math.floor((py - this.#low[1]) * this.#perAngstrom);
    const z = Math.floor((pz - this.#low[2]) * this.#perAngstrom);
    if (!(x >= -1 && x <= size[0] && y >= -1 && y <= size[1] && z >= -1 && z <= size[2])) return 0;
    const limit = this.radius * this.radius;
    let count = 0;
    for (let k = Math.max(z - 1, 0) | 0; k <= z + 1 && k < size[2]; k++) {
      for (let j = Math.max(y - 1, 0) | 0; j <= y + 1 && j < size[1]; j++) {
        const row = size[0] * (j + size[1] * k);
        const start = starts[row + (Math.max(x - 1, 0) | 0)];
        const end = starts[row + (Math.min(x + 2, size[0]) | 0)];
        if (count + end - start > this.found.length) this.#makeRoom(count + end - start);
        const { found, squared } = this;
        for (let at = start; at < end; at++) {
          const dx = positions[3 * at] - px;
          const dy = positions[3 * at + 1] - py;
          const dz = positions[3 * at + 2] - pz;
          const apartSquared = dx * dx + dy * dy + dz * dz;
          // Every point is written and only a near one counted: a branch here would often be guessed wrongly.
          found[count] = members[at];
          squared[count] = apartSquared;
          count += +(apartSquared <= limit);
        }
      }
    }
    return count;
  }

  /** Whether `test` holds for some near point. It stops at the first that does, and must not search this grid. */
  some(places: Coordinates, place: number, test: (point: number) => boolean): boolean {
    for (let at = 0, count = this.find(places, place); at < count; at++) if (test(this.found[at])) return true;
    return false;
  }

  forEach(places: Coordinates, place: number, visit: (point: number) => void): void {
    for (let at = 0, count = this.find(places, place); at < count; at++) visit(this.found[at]);
  }
}

export function placedPoints(points: Coordinates): Int32Array {
  const isPlaced = new Uint8Array(points.length / 3);
  for (let point = 0; point < isPlaced.length; point++) isPlaced[point] = +!Number.isNaN(points[3 * point]);
  return maskToRows(isPlaced);
}

/** Writes the nearest `keys.length` of what the grid found, less the point `skipped`, in order at `out[from]`. */
function writeNearest(
  { found, squared }: NeighborGrid,
  count: number,
  skipped: number,
  keys: Float64Array,
  out: Int32Array,
  from: number,
): void {
  for (let next = 0, size = 0; next < count; next++) {
    const point = found[next];
    const key = squared[next];
    if (point === skipped) continue;
    let at = size;
    for (; at > 0 && (keys[at - 1] > key || (keys[at - 1] === key && out[from + at - 1] > point)); at--) {
      if (at === keys.length) continue;
      keys[at] = keys[at - 1];
      out[from + at] = out[from + at - 1];
    }
    if (at === keys.length) continue;
    keys[at] = key;
    out[from + at] = point;
    if (size < keys.length) size++;
  }
}

/**
 * [places, k]: the points nearest each place, the nearest first and the earlier on a tie; −1 where there are no more.
 * Without `places` they are each point's nearest others.
 */
export function nearestNeighbors(points: Coordinates, k: number, places?: Coordinates): Int32Array {
  const from = places ?? points;
  // Without `places`, each point finds itself too.
  const selfCount = places ? 0 : 1;
  const nearest = new Int32Array((from.length / 3) * k).fill(-1);
  const wanted = Math.min(k, placedPoints(points).length - selfCount);
  const keys = new Float64Array(Math.max(0, wanted));
  let left = placedPoints(from);
  // The radius grows for the places that have too few within it.
  for (let radius = 2 * Math.cbrt(k); wanted > 0 && left.length > 0 && Number.isFinite(radius); radius *= 1.4) {
    const grid = new NeighborGrid(points, radius);
    const unfinished: number[] = [];
    for (const place of left) {
      const count = grid.find(from, place);
      if (count - selfCount < wanted) unfinished.push(place);
      else writeNearest(grid, count, places ? -1 : place, keys, nearest, place * k);
    }
    left = Int32Array.from(unfinished);
  }
  return nearest;
}
