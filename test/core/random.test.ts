import fc from "fast-check";
import { expect, test } from "vitest";
import { permutedIndex, philox, Rng } from "../../src/core/random.js";
import { shuffled } from "../../src/datasets/samplers.js";
import { normals } from "../../src/kernels/normals.js";
import { ksStatistic, mean, normalCdf, range } from "../helpers.js";

const word = fc.integer({ min: 0, max: 2 ** 32 - 1 });

// The known answers that come with Random123, the authors' implementation.
test.each([
  [
    [0, 0, 0, 0],
    [0, 0],
    [0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8],
  ],
  [Array(4).fill(0xffffffff), [0xffffffff, 0xffffffff], [0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd]],
  [
    [0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344],
    [0xa4093822, 0x299f31d0],
    [0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1],
  ],
])("Philox4x32-10 gives known answer %#", (counter, key, expected) => {
  const words = Uint32Array.from(counter);
  philox(key, words);
  expect([...words]).toEqual(expected);
});

test("the SIMD normals follow the formula in docs/formats.md", () => {
  fc.assert(
    fc.property(word, word, word, word, fc.nat(70), (key0, key1, stream, pass, count) => {
      const expected = range(count).map((index) => {
        const words = Uint32Array.of(index >> 2, stream, pass, 1);
        philox([key0, key1], words);
        const [u, v] = [...words.subarray(index & 2, (index & 2) + 2)].map((value) => ((value >>> 9) + 0.5) / 2 ** 23);
        return Math.sqrt(-2 * Math.log(u)) * (index & 1 ? Math.sin : Math.cos)(2 * Math.PI * v);
      });
      expect([...normals([key0, key1], stream, pass, count)]).toEqual(
        expected.map((value) => expect.closeTo(value, 5)),
      );
    }),
  );
});

test("draws have their distributions", () => {
  const rng = Rng.fromSeed(1);
  expect(
    ksStatistic(
      range(20000).map(() => rng.uniform()),
      (x) => x,
    ),
  ).toBeLessThan(1.95);
  expect(
    ksStatistic(
      range(20000).map(() => rng.normal()),
      normalCdf,
    ),
  ).toBeLessThan(1.95);
  expect(ksStatistic(normals(rng.key, 0, 0, 50000), normalCdf)).toBeLessThan(1.95);
  // With 3·2³⁰ choices, a plain remainder would give the lowest third half of the draws.
  expect(mean(range(20000).map(() => Number(rng.integer(3 * 2 ** 30) < 2 ** 30)))).toBeCloseTo(1 / 3, 1);
  const picks = range(20000).map(() => rng.weighted([1, 0, 3]));
  expect(picks).not.toContain(1);
  expect(mean(picks)).toBeCloseTo(1.5, 1);
});

test("a fork depends on its label, and not on what has been drawn", () => {
  const used = Rng.fromSeed(5);
  used.uniform();
  expect(used.fork("crop").uniform()).toBe(Rng.fromSeed(5).fork("crop").uniform());
  const labels = ["", "a", "ab", "ba", "abc", "abd", "0", 0, 1, 2 ** 32, 2 ** 32 + 1];
  expect(new Set(labels.map((label) => `${used.fork(label).key}`)).size).toBe(labels.length);
  expect(Rng.forExample(1, 2, 3).key).not.toEqual(Rng.forExample(1, 3, 2).key);
});

test("shuffles and keyed permutations are permutations", () => {
  fc.assert(
    fc.property(word, fc.integer({ min: 1, max: 300 }), (seed, count) => {
      const rng = Rng.fromSeed(seed);
      for (const order of [
        [...rng.shuffled(count)],
        range(count).map((index) => permutedIndex(rng.key, index, count)),
      ]) {
        expect(order.sort((a, b) => a - b)).toEqual(range(count));
      }
    }),
    { numRuns: 30 },
  );
});

const drawRow = (count, seed, epoch, position, attempt) =>
  attempt === 0
    ? shuffled(count).draw(Rng.fromSeed(seed).fork(epoch), position)
    : shuffled(count).redraw(Rng.forExample(seed, epoch, position), attempt);

test("each order of three rows is as likely as another", () => {
  const counts = {};
  for (const seed of range(1200)) {
    const order = range(3)
      .map((position) => drawRow(3, seed, 0, position, 0))
      .join();
    counts[order] = (counts[order] ?? 0) + 1;
  }
  expect(Object.keys(counts)).toHaveLength(6);
  // χ² with 5 degrees of freedom passes 20.5 once in a thousand.
  expect(Object.values(counts).reduce((sum, count) => sum + (count - 200) ** 2 / 200, 0)).toBeLessThan(20.5);
});

test("an epoch draws every row once, then goes on in another order; so do a position's redraws", () => {
  const pass = (epoch, first) => range(40).map((at) => drawRow(40, 7, epoch, first + at, 0));
  const orders = [pass(0, 0), pass(0, 40), pass(1, 0), range(40).map((at) => drawRow(40, 7, 0, 3, at + 1))];
  expect(new Set(orders.map(String)).size).toBe(4);
  for (const order of orders) expect(new Set(order).size).toBe(40);
});
