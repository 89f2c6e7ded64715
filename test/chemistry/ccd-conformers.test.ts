import { describe, expect, test } from "vitest";
import { flexibleRings } from "../../src/chemistry/conformers/ccd/puckers.js";
import { referenceOf as referenceBy } from "../../src/chemistry/conformers/reference.js";

import { stereocentres } from "../../src/chemistry/stereocentres.js";
import { dihedral } from "../../src/geometry/frames.js";
import { angle, gatherPoints } from "../../src/geometry/points.js";
import { AtomFlag, Bonds, openCcd, Rng } from "../../src/index.js";
import { between, range } from "../helpers.js";
import { perceive } from "./perceive.js";

const referenceOf = (component, observed) => referenceBy(component, observed, "ccd");
const stored = (id) => referenceOf(openCcd().get(id), () => expect.unreachable());
const DEGREE = Math.PI / 180;

describe.each(["GLY", "ILE", "THR", "ARG", "TRP", "PRO", "DA", "NAG", "RET", "CLR", "OLA", "BTN", "HYO", "STI"])(
  "conformers of %s",
  (id) => {
    const { skeleton, sampler } = stored(id);
    const rng = Rng.fromSeed(1);
    const conformers = range(20).map(() => sampler.sample(rng).slice());
    const count = skeleton.slots.length;
    const around = (atom) => [...skeleton.bonds].flatMap(([a, b]) => (a === atom ? [b] : b === atom ? [a] : []));

    test("keep bond lengths and angles, but for a little in a ring that puckers", () => {
      const [length, bend] = flexibleRings(skeleton).length > 0 ? [0.02, 8 * DEGREE] : [5e-4, 5e-4];
      for (const coord of conformers) {
        for (const [a, b] of skeleton.bonds)
          expect(Math.abs(between(coord, a, b) - between(sampler.base, a, b))).toBeLessThan(length);
        for (const centre of range(count)) {
          const [first, ...others] = around(centre);
          for (const other of others)
            expect(
              Math.abs(angle(coord, first, centre, other) - angle(sampler.base, first, centre, other)),
            ).toBeLessThan(bend);
        }
      }
    });

    test("are the same stereoisomer to RDKit, which finds the same centres", () => {
      const base = perceive(skeleton, sampler.base);
      expect(new Set(conformers.map((coord) => perceive(skeleton, coord).smiles))).toEqual(new Set([base.smiles]));
      expect(stereocentres(skeleton)).toEqual(base.centres.map(([atom]) => atom));
    });

    test("differ, and do not clash", () => {
      const shape = (coord) =>
        range(count)
          .flatMap((a) => range(a).map((b) => between(coord, a, b).toFixed(3)))
          .join();
      expect(new Set(conformers.map(shape)).size).toBeGreaterThan(15);
      for (const a of range(count)) {
        const near = [1, 2, 3].reduce((atoms) => [...new Set([...atoms, ...atoms.flatMap(around)])], [a]);
        for (const b of range(a).filter((atom) => !near.includes(atom))) {
          expect(Math.min(...conformers.map((coord) => between(coord, a, b)))).toBeGreaterThan(
            0.99 * Math.min(2.6, between(sampler.base, a, b)),
          );
        }
      }
    });
  },
);

test("a saturated bond is staggered in all three wells, and an amide stays flat", () => {
  const torsions = (id, names) => {
    const { skeleton, sampler } = stored(id);
    const rng = Rng.fromSeed(2);
    return range(600).map(
      () => dihedral(sampler.sample(rng), ...names.map((name) => skeleton.byName.get(name))) / DEGREE,
    );
  };
  const chi = torsions("SER", ["N", "CA", "CB", "OG"]);
  const shares = [-60, 60, 180].map(
    (well) => chi.filter((value) => Math.cos((value - well) * DEGREE) > Math.cos(35 * DEGREE)).length / chi.length,
  );
  expect(Math.min(...shares)).toBeGreaterThan(0.2);
  expect(shares[0] + shares[1] + shares[2]).toBeGreaterThan(0.99);
  for (const omega of torsions("NAG", ["C2", "N2", "C7", "C8"])) expect(Math.abs(omega)).toBeGreaterThan(170);
});

describe("the base conformer", () => {
  const without = (id, ...sets) => {
    const component = openCcd().get(id);
    return { ...component, ...Object.fromEntries(sets.map((set) => [set, component[set].map(() => NaN)])) };
  };
  const unobserved = ({ slots }) => new Float32Array(3 * slots.length).fill(NaN);

  test("falls back from ideal to model coordinates", () => {
    const collapsed = {
      ...openCcd().get("ATP"),
      ideal: openCcd()
        .get("ATP")
        .ideal.map(() => 0),
    };
    expect(
      [stored("ATP"), referenceOf(without("ATP", "ideal"), unobserved), referenceOf(collapsed, unobserved)].map(
        ({ source }) => source,
      ),
    ).toEqual(["ideal", "model", "model"]);
  });

  test.each(["ILE", "DIL", "RIB", "FUM", "MAE", "ERY"])(
    "is embedded for a %s with no coordinates, as the observed stereoisomer",
    (id) => {
      const { skeleton, sampler: real } = stored(id);
      const { source, sampler } = referenceOf(without(id, "ideal", "model"), () => real.base);
      expect([source, perceive(skeleton, sampler.base).smiles]).toEqual([
        "embedded",
        perceive(skeleton, real.base).smiles,
      ]);
      for (const [a, b] of skeleton.bonds)
        expect(Math.abs(between(sampler.base, a, b) - between(real.base, a, b))).toBeLessThan(0.16);
    },
  );

  test.each(["THR", "DTH", "CYS"])("is embedded for an unobserved %s by its R and S labels", (id) => {
    const { skeleton, sampler } = referenceOf(without(id, "ideal", "model"), unobserved);
    const labels = [...gatherLabels(skeleton)];
    expect(perceive(skeleton, sampler.base).centres).toEqual(labels);
  });

  function* gatherLabels({ component, slots }) {
    for (const [atom, slot] of slots.entries()) {
      if (component.flags[slot] & (AtomFlag.R | AtomFlag.S))
        yield [atom, component.flags[slot] & AtomFlag.R ? "(R)" : "(S)"];
    }
  }

  test("is embedded around a metal, and not for atoms without bonds", () => {
    const observed = ({ slots }) => gatherPoints(openCcd().get("HEM").ideal, slots);
    const { skeleton, sampler } = referenceOf(without("HEM", "ideal", "model"), observed);
    const [iron, nitrogen] = ["FE", "NA"].map((name) => skeleton.byName.get(name));
    expect(between(sampler.base, iron, nitrogen)).toBeCloseTo(2, 0);
    const loose = { ...without("EOH", "ideal", "model"), bonds: Bonds.NONE };
    expect(referenceOf(loose, unobserved)).toMatchObject({ source: "none", sampler: null });
  });
});

test.each([
  ["PRO", "N CA CB CG", 1],
  ["DA", "C1' C2' C3' C4'", 1],
  ["NAG", "C1 C2 C3 C4", 1],
  ["BTN", "C2 S1 C6 C5", 0],
  ["PHE", "CG CD1 CE1 CZ", 0],
])("the ring of %s through %s puckers both ways unless it is fused or aromatic", (id, names, count) => {
  const { skeleton, sampler } = stored(id);
  const [rng, atoms] = [Rng.fromSeed(0), names.split(" ").map((name) => skeleton.byName.get(name))];
  const torsions = range(200).map(() => dihedral(sampler.sample(rng), ...atoms) / DEGREE);
  expect(flexibleRings(skeleton)).toHaveLength(count);
  if (count === 0) expect(Math.max(...torsions) - Math.min(...torsions)).toBeLessThan(0.1);
  else expect([Math.min(...torsions) < -25, Math.max(...torsions) > 25]).toEqual([true, true]);
});
