import fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as loom from "../../../src/index.js";
import { between, faultFrom, range, rowsIn } from "../../helpers.js";
import { atomsOf, loop, shifted, U } from "../complex.js";

const { AtomArrayStack } = loom;
describe("contacts", () => {
  const point = fc.tuple(...range(3).map(() => fc.integer({ min: -12, max: 12 })));
  const cloud = fc.array(point, { minLength: 1, maxLength: 40, size: "max" });

  test("W2: pairs, indices and masks are those of a brute-force search", () => {
    fc.assert(
      fc.property(cloud, cloud, fc.constantFrom(0, 3, 5, 7.5, 50), (first, second, radius) => {
        const rows = (chain, points) =>
          points.map((own, at) => [chain, at >> 1, "GLY", at % 2 ? "N" : "CA", "C", ...own]);
        const [a, b, both] = [rows("A", first), rows("B", second), [...rows("A", first), ...rows("B", second)]].map(
          (own) => atomsOf(...own),
        );
        const near = second.map((place) =>
          first.map((own) =>
            Number(own.reduce((sum, value, axis) => sum + (value - place[axis]) ** 2, 0) <= radius ** 2),
          ),
        );
        const pairs = range(first.length).flatMap((i) =>
          range(second.length).flatMap((j) => (near[j][i] ? [[i, j]] : [])),
        );
        const { atomContacts, residueContacts } = loom.chainContacts(both, "A", ["B"], { radius });
        expect(atomContacts.map(String).sort()).toEqual(pairs.map((pair) => `A,B,${pair}`).sort());
        const residues = [...new Set(pairs.map(([i, j]) => `${i >> 1},${j >> 1}`))].sort();
        expect(residueContacts.map((own) => own.slice(2).join()).sort()).toEqual(residues);
        expect(
          loom
            .allChainContacts(both, radius)
            .flatMap(({ contacts }) => contacts.map(String))
            .sort(),
        ).toEqual(residues);
        expect(rowsIn({ mask: loom.atomsWithin(a, b, radius, { asMask: true }) }, "mask")).toEqual(near);
        const { shape, data } = loom.poseContacts(a, new AtomArrayStack(b, [b.coord]), radius);
        expect(
          range(2 * second.length).map((row) =>
            [...data.slice(row * shape[2], (row + 1) * shape[2]).sort()].filter((atom) => atom >= 0),
          ),
        ).toEqual([...near, ...near].map((row) => range(row.length).filter((at) => row[at])));
        expect([...loom.atomNeighbors(a, b, radius).coord]).toEqual(
          first.filter((_, i) => near.some((row) => row[i])).flat(),
        );
        const least = Math.min(
          ...range(first.length).flatMap((i) =>
            range(second.length).map((j) => between(both.coord, i, first.length + j)),
          ),
        );
        expect(loom.chainClashes(both).min_dist).toBeCloseTo(least, 6);
      }),
    );
  });

  test("W3: calcium, water and deuterium pass no filter by their names", () => {
    const protein = ["N", "CA", "C", "O", "CB"].map((name, at) => ["A", 1, "ALA", name, name[0], at]);
    const [plain, more] = [
      atomsOf(...protein),
      atomsOf(...protein, ["A", 1, "ALA", "D", "D", 1], ["A", 7, "CA", "CA", "CA", 9], ["A", 9, "HOH", "O", "O", 9]),
    ];
    for (const filters of [
      { calphaOnly: true },
      { backboneOnly: true },
      { backboneOnly: true, backboneDefinition: "biotite" },
    ])
      expect(loom.filterAtoms(more, filters).coord).toEqual(loom.filterAtoms(plain, filters).coord);
    expect([loom.filterAtoms(more).length, loom.resolvedResidues(more), loom.numberingGaps(more)]).toEqual([
      7,
      new Map([["A", [1]]]),
      [],
    ]);
    expect(
      loom.backboneMasks(plain, more, { backboneOnly: true, calphaOnly: true }).map((mask) => mask.join("")),
    ).toEqual(["11110", "11110000"]);
    expect(loom.residueNumberMask(more, [7, 9]).join("")).toBe("00000011");
  });

  test("W4: insertion codes keep residues apart", () => {
    const atoms = atomsOf(...loop("H"), ...loop("L", 3));
    const labels = [100, "100A", "100B"];
    expect(loom.chainContacts(atoms, "H", "L").residueContacts).toEqual(
      labels.map((label) => ["H", "L", label, label]),
    );
    expect([...loom.residueMaps(atoms, atoms).get("H").keys()]).toEqual(labels);
    expect(loom.removeDuplicateCalpha(atoms).length).toBe(6);
    expect(
      loom
        .chainContacts(new AtomArrayStack(atoms, [shifted(atoms, [1, 1], 50).coord]), "H", "L")
        .map(({ residueContacts }) => residueContacts.length),
    ).toEqual([3, 1]);
  });

  test("W9: the closest pair is the true one, among the filtered atoms, with its own radii", () => {
    const atoms = atomsOf(
      ["A", 1, "ALA", "CA", "C", 0],
      ["A", 1, "ALA", "HA", "H", 1],
      ["B", 1, "ALA", "HA", "H", 19],
      ["B", 1, "ALA", "CA", "C", 20],
    );
    expect(loom.chainClashes(atoms, { heavyOnly: true })).toMatchObject({
      min_dist: 20,
      vdw_sum: 3.76,
      atom_clashes: 0,
    });
    expect(loom.chainClashes(atoms)).toMatchObject({ min_dist: 18, vdw_sum: 2.2 });
    expect(loom.vdwRadius(atomsOf(["A", 1, "OS", "OS", "OS", 0]), 0)).toBe(1.8);
    expect(faultFrom(() => loom.chainClashes(U)).code).toBe("complex/chains");
  });
});
