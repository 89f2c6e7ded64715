import fc from "fast-check";
import { expect, test } from "vitest";
import { NeighborGrid } from "../../src/geometry/neighbor-grid.js";
import { between, range } from "../helpers.js";

test("the neighbour grid finds what a full search finds", () => {
  const coordinate = fc.oneof(
    { arbitrary: fc.integer({ min: -40, max: 40 }).map((n) => n / 4), weight: 30 },
    { arbitrary: fc.constant(9000), weight: 1 },
  );
  const point = fc.oneof(
    { arbitrary: fc.tuple(coordinate, coordinate, coordinate), weight: 9 },
    { arbitrary: fc.constant([NaN, NaN, NaN]), weight: 1 },
  );
  fc.assert(
    fc.property(fc.array(point, { maxLength: 80, size: "max" }), fc.constantFrom(1, 2.5, 5, 15), (list, radius) => {
      const points = Float32Array.from(list.flat());
      const count = list.length >> 1;
      const grid = new NeighborGrid(points.subarray(0, 3 * count), radius);
      for (const place of range(list.length)) {
        const found = [];
        grid.forEach(points, place, (other) => found.push(other));
        expect(found.sort((a, b) => a - b)).toEqual(
          range(count).filter((other) => between(points, place, other) <= radius + 1e-9),
        );
      }
    }),
  );
});
