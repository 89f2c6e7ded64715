import { expect, test } from "vitest";
import * as loom from "../../src/index.js";
import { faultFrom, sample } from "../helpers.js";

const { encodeMap, readMap } = loom;
test("a file's starts give its origin, along its own axes", () => {
  const bytes = Buffer.from(
    encodeMap({
      density: loom.Tensor.zeros("F32", [2, 3, 4]),
      origin: [0, 0, 0],
      spacing: [1, 2, 3],
      angles: [90, 90, 60],
    }),
  );
  for (const [at, value] of [5, -1, 2].entries()) bytes.writeInt32LE(value, 16 + 4 * at);
  expect(readMap(bytes).origin).toEqual([4, -Math.sqrt(3), 6].map((value) => expect.closeTo(value, 5)));
  expect(faultFrom(() => readMap(bytes.subarray(0, -1))).problem).toMatch(/cut off/);
  expect(faultFrom(() => readMap(bytes.fill(4, 12, 13))).problem).toMatch(/mode 4/);
  expect(faultFrom(() => readMap(sample("1a8o"))).code).toBe("map/invalid");
});
