import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeHybrid36, encodeHybrid36 } from "../../../src/formats/pdb/hybrid36.js";

test("hybrid-36 goes on from 9999 to A000 and from ZZZZ to a000, and reads back", () => {
  const lowerStart = 10000 + 26 * 36 ** 3;
  expect(
    [9999, 10000, 10035, lowerStart - 1, lowerStart, -999, -1000].map((value) => encodeHybrid36(value, 4)),
  ).toEqual(["9999", "A000", "A00Z", "ZZZZ", "a000", "-999", null]);
  fc.assert(
    fc.property(
      fc.integer({ min: -9999, max: 87_440_031 }),
      (value) => decodeHybrid36(encodeHybrid36(value, 5).trim(), 5) === value,
    ),
    { seed: 1 },
  );
});
