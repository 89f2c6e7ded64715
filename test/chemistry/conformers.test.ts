// The uff and etkdg recipes. test/corpus/conformers.py sets whole distributions against RDKit's.
import { describe, expect, test } from "vitest";
import { ConformerGenerator } from "../../src/chemistry/conformers/etkdg/generator.js";
import { conformersOf, referenceOf } from "../../src/chemistry/conformers/reference.js";
import { neighborsOf, ringSizes, skeletonOf, smallestRings } from "../../src/chemistry/skeleton.js";
import { stereoOf, torsionOf } from "../../src/chemistry/stereo.js";
import { dihedral } from "../../src/geometry/frames.js";
import { gatherPoints } from "../../src/geometry/points.js";
import { openCcd, Rng } from "../../src/index.js";
import { between, deviation, mean, range } from "../helpers.js";
import { perceive } from "./perceive.js";

const unobserved = ({ slots }) => new Float32Array(3 * slots.length).fill(Number.NaN);
const idealOf = (component) => gatherPoints(component.ideal, skeletonOf(component).slots);

function draw(component, count, recipe = "uff") {
  const reference = referenceOf(component, unobserved, recipe);
  const series = conformersOf(reference, Rng.fromSeed(1));
  const drawn = range(count).map(() => {
    const { coord, source } = series.next().value;
    return { coord: coord.slice(), source };
  });
  return {
    ...reference,
    conformers: drawn.map(({ coord }) => coord),
    sources: [...new Set(drawn.map(({ source }) => source))],
  };
}

const drawCode = (id, ...rest) => draw(openCcd().get(id), ...rest);

describe.each(["uff", "etkdg"])("the recipe %s", (recipe) => {
  test.each([
    ["THR", "-pool"],
    ["DA", "-pool"],
    ["MAN", "-pool"],
    ["GAL", "-pool"],
    ["RET", "-pool"],
    ["STR", ""],
    ["PNN", ""],
    ["MOI", ""],
    ["ERY", ""],
    ["MAE", ""],
    ["FUM", ""],
  ])("keeps the stereoisomer of %s", (id, ending) => {
    const { skeleton, conformers, sources } = drawCode(id, 4, recipe);
    const { smiles } = perceive(skeleton, idealOf(skeleton.component));
    expect(sources).toEqual([recipe + ending]);
    for (const coord of conformers) expect(perceive(skeleton, coord).smiles).toBe(smiles);
  });

  test.each(["TRP", "NAG", "DG"])("generates %s with the distances of RDKit's own pool", (id) => {
    const { skeleton, conformers: pooled } = drawCode(id, 256, recipe);
    const generator = ConformerGenerator.of(skeleton, stereoOf(skeleton, pooled[0]));
    const generated = range(60).map((seed) => generator.generate(recipe, Rng.fromSeed(seed)));
    for (const a of range(skeleton.slots.length)) {
      for (const b of range(a)) {
        const [theirs, ours] = [pooled, generated].map((side) => side.map((coord) => between(coord, a, b)));
        // Four standard errors, and without UFF the slack that a bond has.
        const slack = recipe === "uff" ? 0.002 : 0.01;
        expect(Math.abs(mean(ours) - mean(theirs))).toBeLessThan(slack + 0.6 * deviation(theirs));
      }
    }
  });

  test.each([
    ["HEM", "ideal"],
    ["HEC", "model"],
    ["ZN", "ideal"],
  ])("leaves the metal of %s to the ccd recipe, and says so", (id, source) => {
    const { conformers, sources } = drawCode(id, 2, recipe);
    expect([sources, conformers]).toEqual([[source], drawCode(id, 2, "ccd").conformers]);
  });
});

describe("a pool", () => {
  test("repeats no conformer before it has given them all", () => {
    const { conformers } = drawCode("LEU", 513);
    expect(new Set(conformers.slice(0, 512).map(String)).size).toBe(512);
    expect(new Set(conformers.map(String)).size).toBe(512);
  });

  test("of etkdg has flat bases, as RDKit made them before they were rounded", () => {
    const { skeleton, conformers } = drawCode("DA", 21, "etkdg");
    const ring = ["N1", "C2", "N3", "C4"].map((name) => skeleton.byName.get(name));
    const twists = conformers.map((coord) => Math.abs(dihedral(coord, ...ring))).sort((a, b) => a - b);
    expect(twists[10]).toBeLessThan(2e-5);
  });

  test("is found by the molecule, whatever its code", () => {
    const named = (id, code) => draw({ ...openCcd().get(id), id: code }, 3).conformers;
    expect(named("ATP", "MINE")).toEqual(drawCode("ATP", 3).conformers);
    expect(named("STR", "ATP")).toEqual(drawCode("STR", 3).conformers);
  });

  test("serves the mirror image as well, and no other stereoisomer", () => {
    const component = openCcd().get("NAG");
    const mirrored = { ...component, ideal: component.ideal.map((value) => -value) };
    const { skeleton, conformers, sources } = draw(mirrored, 1);
    expect([sources, perceive(skeleton, conformers[0]).smiles]).toEqual([
      ["uff-pool"],
      perceive(skeleton, idealOf(mirrored)).smiles,
    ]);
    const [threonine, allo] = ["THR", "ALO"].map((id) => drawCode(id, 1));
    expect([threonine.sources, allo.sources]).toEqual([["uff-pool"], ["uff"]]);
  });
});

test.each([
  ["the macrocycle of ERY", "ERY", 14],
  ["the fused rings of STR", "STR", 6],
])("%s takes several shapes", (_, id, size) => {
  const { skeleton, conformers } = drawCode(id, 10);
  const spreads = smallestRings(skeleton)
    .filter((ring) => ring.length === size)
    .map(([bond]) => deviation(conformers.map((coord) => Math.abs(dihedral(coord, ...torsionOf(skeleton, bond))))));
  expect(ringSizes(skeleton)).toContain(size);
  expect(Math.max(...spreads)).toBeGreaterThan(0.25);
});

test("the atoms of E6S keep apart, though two of its ideal coordinates clash", () => {
  const { skeleton, conformers } = drawCode("E6S", 5);
  for (const a of range(skeleton.slots.length)) {
    const bonded = neighborsOf(skeleton, a).map(({ atom }) => atom);
    for (const b of range(a).filter((atom) => !bonded.includes(atom)))
      expect(Math.min(...conformers.map((coord) => between(coord, a, b)))).toBeGreaterThan(2.1);
  }
});

test("a centre that nothing tells has one hand in every conformer, which is that of the chirality rows", () => {
  const component = openCcd().get("ALO");
  const blank = { ...component, ideal: component.ideal.map(() => NaN), model: component.model.map(() => NaN) };
  const { chirality, conformers } = draw({ ...blank, flags: component.flags.map(() => 0) }, 8);
  expect(chirality).toHaveLength(6);
  for (const coord of conformers)
    expect(chirality.map(({ atoms }) => Math.sign(dihedral(coord, ...atoms)))).toEqual(
      chirality.map(({ sign }) => sign),
    );
});

test("a stereoisomer that cannot exist fails every try, and its draws name the fallback", () => {
  const component = openCcd().get("CAM");
  const skeleton = skeletonOf(component);
  // One bridgehead goes through the plane of its three neighbours.
  const centre = skeleton.byName.get("C4");
  const around = neighborsOf(skeleton, centre).map(({ atom }) => skeleton.slots[atom]);
  const ideal = component.ideal.slice();
  for (const axis of range(3)) {
    const at = 3 * skeleton.slots[centre] + axis;
    ideal[at] = 1.7 * mean(around.map((slot) => ideal[3 * slot + axis])) - 0.7 * ideal[at];
  }
  expect(draw({ ...component, ideal }, 2)).toMatchObject({ source: "uff", sources: ["ideal"] });
});
