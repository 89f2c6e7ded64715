import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as loom from "../../../src/index.js";
import { faultFrom, range } from "../../helpers.js";
import { BOX, FILES, farthest, frames, models, saved } from "../../parse/trajectory/frames.js";
import { trr, xtc } from "../../trajectory-files.mjs";

const { atoms } = models;
describe.each(Object.entries(FILES))("%s", (name, bytes) => {
  test("W10: gives its frames in any order, as a file, packed or in memory", () => {
    for (const source of [saved("no ending", bytes), saved(name, gzipSync(bytes)), bytes]) {
      const trajectory = loom.openTrajectory(source, { start: 1, stride: 2 });
      expect([trajectory.frameCount, trajectory.length, trajectory.atomCount, trajectory.cut]).toEqual([
        4,
        2,
        atoms.length,
        null,
      ]);
      const read = [...trajectory, trajectory.frame(0), trajectory.frame(-2, new Float32Array(3 * atoms.length))];
      expect(read.map(({ index }) => index)).toEqual([1, 3, 0, 2]);
      for (const { index, coord, box } of read) {
        expect(farthest(coord, frames[index])).toBeLessThan(0.0051);
        if (name !== "a.cif")
          expect(farthest([...box.lengths, ...box.angles], [...BOX, 90, 90, 90])).toBeLessThan(1e-4);
      }
      expect(faultFrom(() => trajectory.frame(4)).fix).toBe("Give one from 0 to 3.");
    }
  });

  test("a cut last frame is an error, and those before it stay readable", () => {
    const cut = saved(name, bytes.subarray(0, -700));
    const [trajectory, read] = [loom.openTrajectory(cut), []];
    const fault = faultFrom(() => {
      for (const { coord } of trajectory) read.push(coord);
    });
    expect(fault).toMatchObject({ code: "trajectory/cut-off", file: cut, problem: "the last frame, 3, is cut off" });
    expect(farthest(read[2], frames[2])).toBeLessThan(0.0051);
    expect(faultFrom(() => trajectory.frame(3)).code).toBe("trajectory/cut-off");
    for (const options of [{ allow_cut: true }, { stop: 3 }])
      expect([...loom.openTrajectory(cut, options)].length).toBe(3);
  });
});

test("XTC's packing comes undone at every size", () => {
  const walk = (bits) =>
    fc.array(
      fc.tuple(
        ...range(3).map(() =>
          fc.oneof(fc.integer({ min: -9, max: 9 }), fc.integer({ min: -(2 ** bits), max: 2 ** bits })),
        ),
      ),
      { minLength: 1, maxLength: 40, size: "max" },
    );
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 24 }).chain(walk), fc.integer({ min: 9, max: 72 }), (steps, small) => {
      const frame = steps.flatMap((_, count) =>
        range(3).map((axis) => steps.slice(0, count + 1).reduce((sum, step) => sum + step[axis], 0) / 100),
      );
      const { coord } = loom.openTrajectory(xtc([frame], BOX, small)).frame(0);
      expect(frame.filter((value, at) => !(Math.abs(coord[at] - value) <= 3e-7 * Math.abs(value)))).toEqual([]);
    }),
    { numRuns: 400 },
  );
});

test("any frame of a long file is found", () => {
  const trajectory = loom.openTrajectory(
    saved(
      "long.trr",
      trr(
        range(3000).map((at) => [at, 0, 0]),
        BOX,
      ),
    ),
  );
  for (const index of [2999, 0, 31, 32, 33, 1500, 1499, 64])
    expect(trajectory.frame(index)).toMatchObject({ time: index, coord: { 0: expect.closeTo(index, 2) } });
});
