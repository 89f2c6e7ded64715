import fc from "fast-check";
import { expect, test } from "vitest";
import * as loom from "../../src/index.js";
import { blurred } from "../../src/kernels/blur.js";
import { range } from "../helpers.js";

test("the blur equals a plain sum over mirrored neighbours", () => {
  const side = fc.integer({ min: 1, max: 11 });
  const check = (shape, sigma, seed) => {
    const rng = loom.Rng.fromSeed(seed);
    const given = Float32Array.from({ length: shape[0] * shape[1] * shape[2] }, () => rng.uniform());
    const radius = Math.floor(4 * sigma + 0.5);
    const taps = range(2 * radius + 1).map((k) => [k - radius, Math.exp(-((k - radius) ** 2) / (2 * sigma ** 2))]);
    const total = taps.reduce((sum, [, weight]) => sum + weight, 0);
    const fold = (at, size) => (at < 0 ? fold(-1 - at, size) : at >= size ? fold(2 * size - 1 - at, size) : at);
    const plain = [shape[1] * shape[2], shape[2], 1].reduce(
      (values, stride, axis) =>
        values.map((_, at) => {
          const own = Math.floor(at / stride) % shape[axis];
          return (
            taps.reduce(
              (sum, [k, weight]) => sum + weight * values[at + stride * (fold(own + k, shape[axis]) - own)],
              0,
            ) / total
          );
        }),
      given,
    );
    const found = blurred(shape, sigma, (grid) => grid.set(given));
    expect(Math.max(...found.map((value, at) => Math.abs(value - plain[at])))).toBeLessThan(1e-5);
  };
  fc.assert(fc.property(fc.tuple(side, side, side), fc.double({ min: 0.05, max: 3, noNaN: true }), fc.nat(), check), {
    seed: 3,
    numRuns: 60,
  });
});
