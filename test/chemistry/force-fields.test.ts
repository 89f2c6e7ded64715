// The parts of the uff and etkdg recipes, against figures from RDKit 2026.9.3.
import { describe, expect, test } from "vitest";
import { neighborsIn, topologyOf } from "../../src/chemistry/component.js";
import { rawBounds } from "../../src/chemistry/conformers/etkdg/bounds.js";
import { preferredTorsions } from "../../src/chemistry/conformers/etkdg/torsion-preferences.js";
import { cosDegrees } from "../../src/chemistry/conformers/etkdg/trigonometry.js";
import { typedMolecule } from "../../src/chemistry/conformers/etkdg/typed-molecule.js";
import { uffField } from "../../src/chemistry/conformers/etkdg/uff.js";
import { moleculeFrom } from "../../src/chemistry/from-molecule.js";
import { skeletonOf } from "../../src/chemistry/skeleton.js";
import { readSmiles } from "../../src/formats/molecules/smiles.js";
import { openCcd, Rng } from "../../src/index.js";
import { Bounds, forceField, minimize, PairKind, PairTable, Terms } from "../../src/kernels/conformer.js";
import { pointAt, range } from "../helpers.js";

const NO_STEREO = { centres: [], doubles: [] };
const fromSmiles = (smiles) => typedMolecule(skeletonOf(moleculeFrom(readSmiles(smiles)).component), NO_STEREO);

/** A component's UFF, and its ideal coordinates in that field's order of atoms. */
function atIdealPoints(id) {
  const component = openCcd().get(id);
  const skeleton = skeletonOf(component);
  const { adjacency, atomicNumbers } = topologyOf(component);
  const hydrogens = [...skeleton.slots].flatMap((slot) =>
    [...neighborsIn(adjacency, slot)].filter((other) => atomicNumbers[other] === 1),
  );
  const order = [...skeleton.slots, ...hydrogens];
  const points = new Float32Array(16 * Math.ceil(order.length / 4));
  for (const [atom, slot] of order.entries()) points.set(pointAt(component.ideal, slot), 4 * atom);
  return { field: uffField(typedMolecule(skeleton, NO_STEREO)), points };
}

function expectTrueGradient(field, points, dimensions) {
  const gradient = points.slice();
  minimize(field, points, 0, 0, gradient);
  const step = 0.004;
  for (const at of range(4 * field.pairs.count).filter((place) => place % 4 < dimensions)) {
    const [before, after] = [-step, step].map((by) => minimize(field, points.with(at, points[at] + by), 0, 0));
    expect(Math.abs((after - before) / (2 * step) - gradient[at])).toBeLessThan(0.06 + 0.002 * Math.abs(gradient[at]));
  }
}

describe("UFF", () => {
  test.each([
    ["ATP", 163.743],
    ["STI", 162.34],
    ["PNN", 148.764],
    ["SAM", 142.806],
    ["MSE", 30.225],
    ["CPF", 413.416],
    ["AZM", 131.899],
    ["TCE", 45.188],
    ["FMN", 162.593],
    ["PBC", 39.017],
  ])("gives the ideal coordinates of %s RDKit's energy", (id, energy) => {
    const { field, points } = atIdealPoints(id);
    expect(minimize(field, points, 0, 0)).toBeCloseTo(energy, 1);
  });

  test.each(["PNN", "AZM", "TCE"])("has the gradient of its energy for %s", (id) => {
    const { field, points } = atIdealPoints(id);
    const rng = Rng.fromSeed(0);
    expectTrueGradient(
      field,
      points.map((value, at) => (at % 4 === 3 ? 0 : value + 0.05 * rng.normal())),
      3,
    );
  });

  test("is brought to the same minimum in far fewer steps when it is preconditioned", () => {
    const { field, points } = atIdealPoints("BTN");
    const plain = { ...field, stiffness: null };
    const lowest = minimize(plain, points.slice(), 3000, 1e-3);
    expect(minimize(field, points.slice(), 60, 1e-3)).toBeCloseTo(lowest, 2);
    expect(minimize(plain, points.slice(), 60, 1e-3)).toBeGreaterThan(lowest + 0.05);
  });
});

test.each([
  [PairKind.BOUNDS, [4, 1 / 6, 0], 4],
  [PairKind.SPRINGS, [2, 2.5, 3], 3],
])("pairs of kind %d, with a volume, have the gradient of their energy", (kind, values, dimensions) => {
  const pairs = new PairTable(kind, 7);
  for (const a of range(7)) for (const b of range(a)) pairs.set(a, b, ...values);
  const volumes = new Terms(1);
  volumes.add(0, 1, 2, 3, 12, 0.5);
  const rng = Rng.fromSeed(1);
  const points = Float32Array.from(range(32), (at) => (at < 28 && at % 4 < dimensions ? rng.normal() : 0));
  expectTrueGradient(forceField(pairs, { volumes, flattening: 0.5 }), points, dimensions);
});

describe("bounds", () => {
  const rangeOf = ({ lower, upper, stride }, a, b) => [lower[a * stride + b], upper[a * stride + b]];

  test.each([
    ["across a benzene ring", "c1ccccc1", 0, 3, 2.6547, 2.8619],
    ["across a nitrile", "N#Cc1ccccc1", 0, 2, 2.5718, 2.6121],
    ["across thiophene's sulfur", "c1sccc1", 0, 2, 2.3502, 3.1694],
    ["across an amide", "CNC(=O)C", 0, 3, 2.6793, 2.8827],
    ["across a urea", "CNC(=O)N", 0, 3, 2.6793, 3.6925],
    ["across a macrocycle's amide", "C1NC(=O)CCCCCCCCC1", 0, 3, 2.7793, 2.9827],
  ])("%s are RDKit's", (_, smiles, a, b, lower, upper) => {
    expect(rangeOf(rawBounds(fromSmiles(smiles), true), a, b)).toEqual([
      expect.closeTo(lower, 3),
      expect.closeTo(upper, 3),
    ]);
  });

  test("are tightened by the triangle inequality, which also finds a contradiction", () => {
    const triangle = (least) => {
      const bounds = new Bounds(3);
      bounds.set(0, 1, 3, 3);
      bounds.set(1, 2, 1, 1);
      bounds.set(0, 2, least, 1000);
      return bounds;
    };
    const sound = triangle(0.5);
    expect([sound.smooth(), rangeOf(sound, 0, 2), triangle(4.5).smooth()]).toEqual([true, [2, 4], false]);
  });
});

test("lidocaine has RDKit's torsion preferences, and a flat ring", () => {
  const torsions = preferredTorsions(fromSmiles("CCN(CC)CC(=O)Nc1c(C)cccc1C"));
  const byBond = Object.fromEntries(
    torsions.map(({ bond, weights }) => [bond.ends.map(({ index }) => index).join("-"), weights.slice(1).join(" ")]),
  );
  const ring = ["9-10", "10-12", "12-13", "13-14", "14-15", "9-15"].map((bond) => [bond, "0 -100 0 0 0 0"]);
  expect(byBond).toEqual({
    "1-2": "4 3.1 3.9 0.8 0 0.7",
    "2-3": "4 3.1 3.9 0.8 0 0.7",
    "2-5": "4 3.1 3.9 0.8 0 0.7",
    "5-6": "0 -10 0 0 0 0",
    "6-8": "-100 0 0 0 0 0",
    "8-9": "0 0 0 -0.8 0 0",
    ...Object.fromEntries(ring),
  });
});

test("the series for the cosine is exact to rounding", () => {
  for (const degrees of range(181)) expect(cosDegrees(degrees)).toBeCloseTo(Math.cos((degrees * Math.PI) / 180), 14);
});
