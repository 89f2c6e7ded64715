import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { accessibleAreas } from "../../../src/analysis/surface/accessible.js";
import * as loom from "../../../src/index.js";
import { faultFrom, range } from "../../helpers.js";
import { atomsOf, complex, P, shifted, U } from "../complex.js";

describe("surface", () => {
  test("the kernel counts the points that a plain test of each leaves free", () => {
    const ball = fc.tuple(
      ...range(3).map(() => fc.double({ min: 0, max: 8, noNaN: true })),
      fc.constantFrom(1.1, 1.5, 1.88),
    );
    fc.assert(
      fc.property(
        fc.uniqueArray(ball, {
          minLength: 1,
          maxLength: 25,
          selector: (own) => own.slice(0, 3).map(Math.round).join(),
        }),
        fc.integer({ min: 1, max: 130 }),
        (balls, count) => {
          const areas = accessibleAreas(
            Float32Array.from(balls.flatMap((own) => own.slice(0, 3))),
            Float32Array.from(balls, (own) => own[3]),
            1.4,
            count,
          );
          for (const [at, own] of balls.entries()) {
            const radius = own[3] + 1.4;
            const depths = range(count).map((i) => {
              const [z, turn] = [1 - (2 * i + 1) / count, i * Math.PI * (3 - Math.sqrt(5))];
              const place = [Math.sqrt(1 - z * z) * Math.cos(turn), Math.sqrt(1 - z * z) * Math.sin(turn), z].map(
                (value, axis) => own[axis] + radius * value,
              );
              return Math.max(
                ...balls
                  .filter((other) => other !== own)
                  .map((other) => other[3] + 1.4 - Math.hypot(...place.map((value, axis) => value - other[axis]))),
              );
            });
            const free = Math.round((areas[at] * count) / (4 * Math.PI * radius ** 2));
            expect([
              depths.filter((depth) => depth < -1e-4).length <= free,
              free <= depths.filter((depth) => depth < 1e-4).length,
            ]).toEqual([true, true]);
          }
        },
      ),
    );
  });

  test("W6: what is buried is the difference of the areas; nothing if apart, and an error without radii", () => {
    const total = (atoms) => loom.residueSasa(atoms).reduce((a, b) => a + b);
    expect(loom.buriedSasa(U, P)).toBe(Math.round(total(U) + total(P) - total(complex)));
    expect(loom.buriedSasa(U, P)).toBeGreaterThan(500);
    expect(loom.buriedSasa(U, shifted(P, Array(P.length).fill(1), 200))).toBe(0);
    const blank = atomsOf(["A", 1, "", "", "", 0]);
    expect(faultFrom(() => loom.buriedSasa(blank, blank)).code).toBe("surface/no-radius");
    const ions = atomsOf(["A", 1, "ZN", "ZN", "ZN", 0], ["A", 2, "ALA", "XX", "C", 50]);
    expect([...loom.atomSasa(ions)]).toEqual([Number.NaN, expect.closeTo(4 * Math.PI * 3.1 ** 2, 3)]);
  });
});
