import { tableFromIPC, tableToIPC } from "apache-arrow";
import fc from "fast-check";
import { expect, test } from "vitest";
import { AtomArray, atomsFromArrow, atomsToArrow, Bonds, parse, textColumn } from "../../src/index.js";
import { atomsOf, faultFrom, pathOf, pointAt, range, sample } from "../helpers.js";

const atoms = atomsOf(sample("1as5"), { model: 1 });
const rowOf = (array, atom) => [pointAt(array.coord, atom), ...array.names.map((name) => array.at(name, atom))];
const rowsOf = (array) => range(array.length).map((atom) => rowOf(array, atom));
const bondsOf = (array) =>
  [...array.bonds].map(([a, b, type]) => `${[pathOf(array, a), pathOf(array, b)].sort()} ${type}`).sort();

test("select keeps each atom's values and the bonds among them, in any order, and leaves its input alone", () => {
  const before = rowsOf(atoms);
  fc.assert(
    fc.property(fc.shuffledSubarray(range(atoms.length)), fc.boolean(), (picked, asMask) => {
      const order = asMask ? picked.toSorted((a, b) => a - b) : picked;
      const which = asMask
        ? Uint8Array.from(range(atoms.length), (atom) => picked.includes(atom))
        : Int32Array.from(picked);
      const { atoms: some, rows } = atoms.select(which);
      expect([...rows]).toEqual(order);
      expect(rowsOf(some)).toEqual(order.map((atom) => before[atom]));
      const paths = order.map((atom) => pathOf(atoms, atom));
      expect(bondsOf(some)).toEqual(
        bondsOf(atoms).filter((bond) =>
          bond
            .split(" ")[0]
            .split(",")
            .every((path) => paths.includes(path)),
        ),
      );
      const starts = range(order.length).filter(
        (at) => at === 0 || some.at("res_id", at) !== some.at("res_id", at - 1),
      );
      expect([...some.residueStarts]).toEqual([...starts, order.length]);
    }),
    { numRuns: 30 },
  );
  expect(rowsOf(atoms)).toEqual(before);
});

test.each([
  [Int32Array.of(1, 1), "the index 1 more than once"],
  [Int32Array.of(2, 1, 2), "the index 2 more than once"],
  [Int32Array.of(-1), `the index -1, and there are ${atoms.length} atoms`],
  [Int32Array.of(1e6), `the index 1000000, and there are ${atoms.length} atoms`],
  [new Uint8Array(3), `3 values for ${atoms.length} atoms`],
  [[0, 1], "of the type Array"],
])("select refuses %o", (which, problem) => {
  expect(faultFrom(() => atoms.select(which))).toMatchObject({
    code: "atoms/selection",
    problem: expect.stringContaining(problem),
  });
});

test("with adds, replaces and removes columns, shares the rest, and finds residues again", () => {
  const small = new AtomArray(
    new Float32Array(9),
    { chain_id: textColumn(["A", "A", "B"]), res_id: Int32Array.of(1, 1, 1), mine: Float64Array.of(1, 2, 3) },
    Bonds.from([[1, 0, 2]]),
  );
  expect([[...small.residueStarts], [...small.chainStarts], [...small.bonds]]).toEqual([
    [0, 2, 3],
    [0, 2, 3],
    [[0, 1, 2]],
  ]);
  const next = small.with({ res_id: Int32Array.of(1, 2, 1), mine: undefined });
  expect([next.names, [...next.residueStarts], small.has("mine")]).toEqual([
    ["chain_id", "res_id"],
    [0, 1, 2, 3],
    true,
  ]);
  expect(next.get("chain_id")).toBe(small.get("chain_id"));
  expect(faultFrom(() => small.with({ mine: new Int8Array(2) })).code).toBe("atoms/column-length");
  expect(faultFrom(() => small.get("resid")).fix).toBe("Did you mean res_id?");
});

test("a stack selects atoms in every model", () => {
  const { asymUnit } = parse(sample("1as5"));
  const { stack } = asymUnit.select(Int32Array.of(9, 4));
  expect(stack.modelCount).toBe(14);
  expect(pointAt(stack.model(13).coord, 1)).toEqual(pointAt(asymUnit.coords[13], 4));
  expect(asymUnit.coords[13]).not.toEqual(asymUnit.coords[0]);
  expect(faultFrom(() => stack.model(14)).code).toBe("stack/no-model");
});

test("Arrow shares the numbers both ways, and a file keeps everything", () => {
  const table = atomsToArrow(atoms);
  const shared = atomsFromArrow(table);
  for (const pick of [
    (array) => array.coord,
    (array) => array.get("b_factor"),
    (array) => array.get("atom_name").codes,
  ]) {
    expect(pick(shared).buffer).toBe(pick(atoms).buffer);
  }
  const stored = atomsFromArrow(tableFromIPC(tableToIPC(table, "file")));
  expect([stored.names, rowsOf(stored), bondsOf(stored)]).toEqual([atoms.names, rowsOf(atoms), bondsOf(atoms)]);
  expect(table.get(1).atom_name).toBe("CA");
  expect(faultFrom(() => atomsFromArrow(table.slice(0, 2))).code).toBe("arrow/schema");
  expect(atomsFromArrow(atomsToArrow(atoms.select(new Int32Array()).atoms)).length).toBe(0);
});

test("selections of selections of a large structure give the values that plain filtering does", () => {
  const all = Int32Array.from(range(12_000));
  const step = fc.record({ every: fc.integer({ min: 20, max: 5000 }), isRead: fc.boolean() });
  fc.assert(
    fc.property(fc.array(step, { maxLength: 12, size: "max" }), (steps) => {
      let [atoms, plain] = [
        new AtomArray(new Float32Array(3 * all.length), { a: all, b: all.map((own) => -own) }),
        all,
      ];
      for (const { every, isRead } of steps) {
        atoms = atoms.select(Uint8Array.from(plain, (_, at) => Number(at % every > 0))).atoms;
        plain = plain.filter((_, at) => at % every > 0);
        const last = plain.length - 1;
        expect([atoms.at("a", last), ...atoms.gather("b", Int32Array.of(last, 7))]).toEqual([
          plain[last],
          -plain[last],
          -plain[7],
        ]);
        if (isRead) atoms.get("b");
      }
      expect(atoms.get("a").join()).toBe(plain.join());
    }),
    { numRuns: 25 },
  );
});
