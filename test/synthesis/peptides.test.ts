// The W numbers are the corrections of docs/synthetic.md.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { dihedral, placeAfter } from "../../src/geometry/frames.js";
import { moved, randomMotion } from "../../src/geometry/motion.js";
import { angle, handedness } from "../../src/geometry/points.js";
import * as loom from "../../src/index.js";
import { D_AMINO_ACIDS } from "../../src/structure/residue-names.js";
import { between, deviation, faultFrom, indexOf, mean, range, rowsIn, sample, scratch } from "../helpers.js";

const { generatePeptides: generate, orientations, textToStrings } = loom;
const DEGREES = 180 / Math.PI;
const ALL = "ACDEFGHIKLMNPQRSTVWY";
const atomsOf = (sequence, options) => generate(sequence, options).toStack().atoms;
const codes = (sequence, options) => generate(sequence, options).chainSequences.map((chain) => chain.join(" "));
const turn = (a, b) => Math.abs(((a - b + 540) % 360) - 180);

describe("the generator", () => {
  test("equals atoms placed one after another, for any torsions of either lane", () => {
    const angles = fc.array(fc.double({ min: -360, max: 360, noNaN: true }), { minLength: 15, maxLength: 15 });
    const check = (phi, psi, omega) => {
      const batch = generate("AGPSW", { count: 3, phi, psi, omega });
      for (const member of range(3)) {
        const points = new Float32Array(60);
        points.set([1.458, 0, 0, 1.458 - 1.525 * Math.cos(110 / DEGREES), 1.525 * Math.sin(110 / DEGREES)], 3);
        const place = (four, length, bend, twist) =>
          placeAfter(points, ...four, [length, bend / DEGREES, twist / DEGREES]);
        for (const residue of range(5)) {
          const [n, at] = [4 * residue, 5 * member + residue];
          if (residue > 0) {
            place([n - 4, n - 3, n - 2, n], 1.329, 116.2, psi[at - 1]);
            place([n - 3, n - 2, n, n + 1], 1.458, 121.7, omega[at - 1]);
            place([n - 2, n, n + 1, n + 2], 1.525, 110, phi[at]);
          }
          place([n, n + 1, n + 2, n + 3], 1.231, 120.8, psi[at] + 180);
        }
        expect(Math.max(...batch.coordOf(member).map((value, at) => Math.abs(value - points[at])))).toBeLessThan(1e-4);
      }
    };
    fc.assert(fc.property(angles, angles, angles, check), { seed: 1, numRuns: 40 });
  });

  test.each(["alpha", "beta", "ppii", "polyproline", "extended", "curved"])(
    "W1: %s has planar peptides",
    (conformation) => {
      for (const drift of [0, 25]) {
        const coord = generate("AAAAAA", { conformation, drift }).coordOf(0);
        for (const n of [0, 4, 8, 12, 16]) {
          expect(between(coord, n + 3, n + 4)).toBeCloseTo(2.25, 3);
          expect(DEGREES * angle(coord, n + 3, n + 2, n + 4)).toBeCloseTo(123, 2);
        }
      }
    },
  );

  test("W1: a helix has its hydrogen bonds", () => {
    expect(between(generate("AAAAAA").coordOf(0), 3, 16)).toBeCloseTo(2.955, 3);
  });

  test("drift is the SD of phi and psi, and omega's is 2", () => {
    const batch = generate("AAA", { count: 3000, drift: 7 });
    for (const [four, centre, spread] of [
      [[2, 4, 5, 6], -57, 7],
      [[4, 5, 6, 8], -47, 7],
      [[1, 2, 4, 5], 180, 2],
    ]) {
      const offsets = range(3000).map(
        (at) => ((DEGREES * dihedral(batch.coordOf(at), ...four) - centre + 540) % 360) - 180,
      );
      expect(Math.abs(mean(offsets))).toBeLessThan((4 * spread) / Math.sqrt(3000));
      expect(deviation(offsets) / spread).toBeCloseTo(1, 1);
    }
  });

  test.each([
    ["AXG", /"X" at position 2/],
    ["ALA-FOO", /"FOO" at position 2/],
    ["AG:A1", /"1" at position 2 of chain 2/],
    ["A G", /" " at position 2/],
    ["ALA-D-MSE", /"D-MSE"/],
    ["AG::A", /chain 2 is empty/],
    ["", /chain 1 is empty/],
  ])("W2: %j is refused", (sequence, problem) => {
    expect(faultFrom(() => generate(sequence)).problem).toMatch(problem);
  });

  test("W3: the notation can be chosen, and D marks only a code", () => {
    expect(codes("ALA:GLY")).toEqual(["ALA LEU ALA", "GLY LEU TYR"]);
    expect(codes("ala:gly", { notation: "codes" })).toEqual(["ALA", "GLY"]);
    expect(codes("A-D-G")).toEqual(["ALA ASP GLY"]);
    expect(codes("ASP - D-ALA--DPN-D")).toEqual(["ASP DAL DPN ASP"]);
    expect(faultFrom(() => generate("A-G", { notation: "letters" })).problem).toMatch(/"-" at position 2/);
  });

  test("W4: elements come from the template", () => {
    expect(textToStrings(atomsOf("U", { fullAtom: true }).get("element"))).toContain("SE");
  });

  test("W5: a D-peptide dimer survives writing and reading, and what PDB cannot hold is refused", () => {
    const batch = generate("D-ALA-D-PHE-GLY:D-LYS-D-SER", { fullAtom: true });
    const text = batch.toPdb();
    const read = loom.loadStructure(Buffer.from(text));
    expect(text.match(/^TER/gm)).toHaveLength(2);
    expect(textToStrings(read.perResidue("res_name"))).toEqual(["DAL", "DPN", "GLY", "DLY", "DSN"]);
    expect(textToStrings(read.perResidue("chain_id")).join("")).toBe("AAABB");
    expect([...read.perResidue("res_id")]).toEqual([1, 2, 3, 4, 5]);
    expect(Math.max(...read.coord.map((value, at) => Math.abs(value - batch.coords.data[at])))).toBeLessThan(6e-4);
    expect(
      faultFrom(() =>
        generate(
          range(27)
            .map(() => "AG")
            .join(":"),
        ).toPdb(),
      ).code,
    ).toBe("write/lossy");
  });

  test.each([
    [ALL, 1],
    [D_AMINO_ACIDS.join("-"), -1],
    ["MSE-SEP-HYP-SEC-PYL-ALA", 1],
  ])("W6: %s has sound hydrogens and hands", (sequence, hand) => {
    expect(textToStrings(atomsOf(sequence, { fullAtom: true }).get("element"))).not.toContain("H");
    const batch = generate(sequence, { hydrogens: true, drift: 20 });
    const { atoms } = batch.toStack();
    const { coord, residueStarts: starts } = atoms;
    expect(textToStrings(atoms.get("atom_name"))).toEqual(JSON.parse(batch.toRecord().metadata.atom_names));
    for (const residue of range(atoms.residueCount)) {
      const [n, ca, c, cb, h] = ["N", "CA", "C", "CB", "H"].map((name) => indexOf(atoms, `A/${residue + 1}/${name}`));
      for (let a = starts[residue]; a < starts[residue + 1]; a++)
        for (let b = starts[residue]; b < a; b++) expect(between(coord, a, b)).toBeGreaterThan(0.9);
      if (cb >= 0) expect(Math.sign(handedness(coord, ca, n, c, cb))).toBe(hand);
      expect(h < 0).toBe(["PRO", "DPR", "HYP"].includes(atoms.at("res_name", n)));
      if (h < 0 || residue === 0) continue;
      const [o, before] = ["O", "C"].map((name) => indexOf(atoms, `A/${residue}/${name}`));
      expect(turn(DEGREES * dihedral(coord, o, before, n, h), 180)).toBeLessThan(9);
    }
  });

  test("W7: a conformation must be known, and a seed gives its own batch", () => {
    expect(faultFrom(() => generate("AA", { conformation: "betta" })).fix).toBe("Did you mean beta?");
    const make = (seed, count = 3) => generate("AAAA", { count, drift: 5, seed });
    const [first, other, again] = [make(1), make(2), make(1, 8).slice(0, 3)];
    expect(again.coords).toEqual(first.coords);
    expect(other.coords).not.toEqual(first.coords);
  });

  test.each([
    { drift: -1 },
    { drift: Number.NaN },
    { count: 0 },
    { count: 1e9 },
    { phi: [1] },
    { psi: [1, Number.NaN] },
  ])("%j is refused by name", (options) =>
    expect(faultFrom(() => generate("AA", options)).problem).toContain(Object.keys(options)[0]),
  );

  test("W12: indices count from the end, and saving makes its folder", () => {
    const batch = generate("AGS", { count: 4, drift: 9, fullAtom: true });
    const rows = rowsIn({ flat: new loom.Tensor("F32", [4, 45], batch.coords.data) }, "flat");
    for (const [which, chosen] of [
      [-1, [3]],
      [
        [2, 0],
        [2, 0],
      ],
      [
        [false, true, false, true],
        [1, 3],
      ],
    ])
      expect([...batch.select(which).coords.data]).toEqual(chosen.flatMap((row) => rows[row]));
    for (const which of [4, -5, 0.5, [true]]) expect(faultFrom(() => batch.select(which)).code).toBe("peptide/index");
    const folder = join(scratch(), "a", "b");
    for (const ending of ["pdb", "cif", "safetensors"]) batch.save(join(folder, `x.${ending}`));
    expect(loom.readSafetensors(readFileSync(join(folder, "x.safetensors"))).tensors.coords).toEqual(batch.coords);
    for (const ending of ["pdb", "cif"])
      expect(loom.loadModels(join(folder, `x.${ending}`)).coords[3][20]).toBeCloseTo(rows[3][20], 2);
    expect(generate("AGS", { count: 4, drift: 9, fullAtom: true }).coords).toEqual(batch.coords);
  });

  test("a structure is an entry that the pipelines take", () => {
    const entry = generate("MKTW:MKTW:GSHE", { fullAtom: true }).toEntry(0, { hydrogen_policy: "remove" });
    const example = loom.af3Pipeline().apply(loom.exampleFromEntry(entry), loom.Rng.fromSeed(0));
    expect([...example["feats.entity_id"].data]).toEqual([0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1]);
  });
});

describe("6D orientations", () => {
  test("equal the angles of the four atoms, in whole and in slices", () => {
    const check = (seed, length) => {
      const { atoms } = generate(`${"ACDEFHIKLMN".slice(0, length)}:ST`, { fullAtom: true, drift: 60, seed }).toStack();
      const found = orientations(atoms);
      const [n, ca, cb] = ["N", "CA", "CB"].map((name) =>
        range(atoms.length).filter((atom) => atoms.at("atom_name", atom) === name),
      );
      for (const i of range(length + 2)) {
        for (const j of range(length + 2)) {
          const at = i * (length + 2) + j;
          const expected = {
            dist: between(atoms.coord, cb[i], cb[j]),
            omega: DEGREES * dihedral(atoms.coord, ca[i], cb[i], cb[j], ca[j]),
            theta: DEGREES * dihedral(atoms.coord, n[i], ca[i], cb[i], cb[j]),
            phi: DEGREES * angle(atoms.coord, ca[i], cb[i], cb[j]),
          };
          for (const [key, value] of Object.entries(expected))
            expect(turn(found[key].data[at], i === j ? 0 : value)).toBeLessThan(0.005);
          expect(found.omega.data[at]).toBe(found.omega.data[j * (length + 2) + i]);
        }
      }
      expect([...loom.orientationSlices(atoms, { pairs: 20 })].flatMap(({ theta }) => [...theta.data])).toEqual([
        ...found.theta.data,
      ]);
    };
    fc.assert(fc.property(fc.nat(), fc.integer({ min: 1, max: 11 }), check), { seed: 2, numRuns: 25 });
  });

  test("W8: a mirror negates omega and theta, and keeps phi", () => {
    const atoms = atomsOf("ACDEFHIK", { fullAtom: true, drift: 10 });
    const [own, mirror] = [1, -1].map((side) =>
      orientations(atoms.with({}, { coord: atoms.coord.map((value) => side * value) })),
    );
    expect(Math.min(...own.phi.data)).toBe(0);
    for (const [key, sign] of Object.entries({ omega: -1, theta: -1, phi: 1 }))
      expect(Math.max(...own[key].data.map((value, at) => turn(value, sign * mirror[key].data[at])))).toBeLessThan(
        1e-3,
      );
  });

  test.each([
    ["ALA-", -1],
    ["D-ALA", 1],
    ["D-GLY", -1],
  ])("W9: the virtual CB of %s is on its side, wherever O is", (sequence, side) => {
    for (const o of [2, 9]) {
      const coord = Float32Array.of(-0.525, 1.363, 0, 0, 0, 0, 1.526, 0, 0, o, o, 1);
      const { cb } = orientations(atomsOf(sequence).with({}, { coord }));
      for (const [axis, value] of [-0.523, -0.771, side * 1.203].entries()) expect(cb.data[axis]).toBeCloseTo(value, 2);
    }
  });

  test("a batch has a first axis, and one too large is refused", () => {
    const batch = generate("AGA", { count: 3, drift: 9 });
    const { dist } = orientations(batch);
    expect([dist.shape, dist.data.subarray(18)]).toEqual([[3, 3, 3], orientations(batch.toStack().model(2)).dist.data]);
    expect(faultFrom(() => orientations(generate("A".repeat(3000), { count: 15 }))).fix).toMatch(/orientationSlices/);
  });
});

describe("an ensemble", () => {
  test("W10: moved copies are one structure once they are fitted", () => {
    const atoms = atomsOf(ALL);
    const copies = range(4).map((at) =>
      moved(randomMotion([1, at, -2, 0.5, at, 1, 2], 0, 5, new Float64Array(12)), atoms.coord),
    );
    const stack = new loom.AtomArrayStack(atoms, copies);
    expect(loom.analyzeEnsemble(stack)).toMatchObject({ avgRmsd: expect.closeTo(0, 4), medoidIndex: 0 });
    expect(loom.analyzeEnsemble(stack, { superimpose: false }).avgRmsd).toBeGreaterThan(3);
  });

  test("has the plain mean and the middle member", () => {
    const atoms = atomsOf("AG");
    const [first, ...later] = [0, 9, 3].map((shift) => atoms.coord.map((value, at) => value + (at % 3 ? 0 : shift)));
    const found = loom.analyzeEnsemble(new loom.AtomArrayStack(atoms.with({}, { coord: first }), later), {
      superimpose: false,
    });
    expect([found.medoidIndex, found.avgCoords[0], found.avgRmsd]).toEqual([
      2,
      expect.closeTo(4, 4),
      expect.closeTo(10 / 3, 4),
    ]);
    expect(loom.analyzeEnsemble(generate("AG").slice(1))).toMatchObject({ avgRmsd: Number.NaN, medoidIndex: -1 });
    expect(faultFrom(() => loom.analyzeEnsemble(loom.parse(sample("4cup")).asymUnit)).code).toBe("ensemble/unresolved");
  });
});
