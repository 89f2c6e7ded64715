import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { bestMapping } from "../../../src/analysis/score/mapping.js";
import * as loom from "../../../src/index.js";
import { cif, faultFrom, ligand, range, sample } from "../../helpers.js";
import { atomsOf, complex, part, shifted, TURN } from "../complex.js";

describe("scoring", () => {
  test("a moved copy is perfect, and a shifted ligand has the scores of the formulas", () => {
    const near = (value) => expect.closeTo(value, 3);
    expect(loom.scoreModel(loom.moveAtoms(complex, TURN), complex)).toMatchObject({
      rmsd: near(0),
      lddt: near(1),
      dockq: near(1),
      coverage: 1,
      warnings: [],
    });
    const model = shifted(complex, loom.chainMask(complex, "P"), 3);
    const {
      interfaces: [own],
      lddt,
    } = loom.scoreModel(model, complex);
    const [native, made] = [complex, model].map((atoms) =>
      loom.chainContacts(atoms, "U", "P").residueContacts.map(String),
    );
    const fnat = native.filter((pair) => made.includes(pair)).length / native.length;
    expect(own).toMatchObject({
      LRMSD: near(3),
      fnat,
      model_total: made.length,
      DockQ: near((fnat + 1 / (1 + (own.iRMSD / 1.5) ** 2) + 1 / (1 + (3 / 8.5) ** 2)) / 3),
    });
    expect(lddt).toBeCloseTo(loom.lddt(complex, model), 9);
  });

  test("lDDT counts four tolerances over the pairs within 15 Å", () => {
    const line = (...places) => atomsOf(...places.map((x, at) => ["A", at, "GLY", "CA", "C", x]));
    expect(loom.lddt(line(0, 10, 20), line(0, 11.5, 21.5))).toBe((0.5 + 1) / 2);
    expect(faultFrom(() => loom.lddt(line(0, 20), line(0, 20))).code).toBe("complex/too-few");
  });

  test("copies of a chain are mapped whatever their names, nucleic acids too", () => {
    const [assembly] = loom.parse(sample("1a7g"), { build_assembly: "first" }).assemblies.values();
    const all = loom.query(assembly.expand(), "is_polymer & (occupancy > 0)");
    const dimer = all.with({ chain_id: all.get("chain_iid") });
    const [first, second] = loom.chainIds(dimer);
    const bent = shifted(
      dimer,
      loom.chainMask(dimer, first).map((is, atom) => is & Number(atom % 3 === 0)),
      1,
    );
    expect(loom.scoreModel(loom.renameChains(bent, { [first]: second, [second]: first }), bent)).toMatchObject({
      mapping: { [first]: second },
      dockq: expect.closeTo(1, 6),
    });
    expect(loom.scoreModel(dimer, dimer).mapping[first]).toBe(first);
    expect(loom.scoreModel(part(dimer, first), dimer)).toMatchObject({
      dockq: null,
      coverage: 0.5,
      warnings: [expect.stringMatching(/no match/)],
    });
    expect(loom.scoreModel(sample("1lcd"), sample("1lcd")).interfaces.map(({ DockQ }) => DockQ)).toEqual(
      Array(3).fill(expect.closeTo(1, 6)),
    );
    for (const other of [sample("4cup"), cif([ligand("A", "ATP")])])
      expect(faultFrom(() => loom.scoreModel(other, complex)).code).toBe("complex/nothing-in-common");
  });

  test("the search finds the best of all mappings", () => {
    const orders = (left) =>
      left.length === 0
        ? [[]]
        : left.flatMap((own) => orders(left.filter((other) => other !== own)).map((rest) => [own, ...rest]));
    fc.assert(
      fc.property(
        fc.subarray(
          range(25)
            .map((at) => [at % 5, Math.floor(at / 5)])
            .filter(([a, b]) => a < b),
        ),
        fc.nat(),
        (interfaces, seed) => {
          const score = (index, a, b) =>
            loom.Rng.fromSeed(seed)
              .fork(25 * index + 5 * a + b)
              .uniform();
          const total = (mapping) =>
            interfaces.reduce((sum, [a, b], index) => sum + score(index, mapping[a], mapping[b]), 0);
          expect(
            total(bestMapping({ candidates: range(5).map(() => range(5)), interfaces, score }).mapping),
          ).toBeCloseTo(Math.max(...orders(range(5)).map(total)), 5);
        },
      ),
      { numRuns: 25 },
    );
  });
});
