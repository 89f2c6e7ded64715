import fc from "fast-check";
import { expect, test } from "vitest";
import { nearestNeighbors } from "../../src/geometry/neighbor-grid.js";
import { range } from "../helpers.js";

test("the nearest points are those of a full sort", () => {
  const cloud = fc.array(fc.option(fc.tuple(fc.nat(40), fc.nat(3), fc.nat(3)), { nil: Array(3).fill(Number.NaN) }), {
    maxLength: 60,
  });
  fc.assert(
    fc.property(cloud, fc.option(cloud), fc.nat(12), (points, places, k) => {
      const expected = (places ?? points).flatMap((place, own) => {
        const squared = points.map((point) => point.reduce((sum, value, axis) => sum + (value - place[axis]) ** 2, 0));
        const order = range(points.length)
          .filter((at) => squared[at] >= 0 && (places || at !== own))
          .sort((a, b) => squared[a] - squared[b]);
        return range(k).map((at) => order[at] ?? -1);
      });
      expect([
        ...nearestNeighbors(Float32Array.from(points.flat()), k, places ? Float32Array.from(places.flat()) : undefined),
      ]).toEqual(expected);
    }),
  );
});
