// Dense residue arrays, model inputs and decoding. The W numbers are the corrections of docs/proteins.md.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { dihedral } from "../../src/geometry/frames.js";
import * as loom from "../../src/index.js";
import { between, cif, faultFrom, ligand, peptide, range, rowsIn, sample } from "../helpers.js";

const { Tensor, ATOM37 } = loom;
const floats = (shape, values) => new Tensor("F32", shape, Float32Array.from(values.flat(3)));
const typesOf = (letters) => loom.aatypeFromSequence(letters, "alphafold");
const ALL = typesOf("ARNDCQEGHILKMFPSTWYV");
const text = (mask) => rowsIn({ mask }, "mask").map((row) => row.join(""));
const farthest = (a, b) => Math.max(...Array.from(a, (value, at) => Math.abs(value - b[at])));

/** Ideal residues with these torsions, each on a backbone frame of its own. */
function built(aatype, angles) {
  const lead = aatype.shape;
  const point = (shift) =>
    floats(
      [...lead, 3],
      range(3 * aatype.data.length).map((at) => 5 * Math.sin(shift * (at + 1) ** 2)),
    );
  const torsions = floats(
    [...lead, 7, 2],
    range(7 * aatype.data.length).map((at) => [Math.sin, Math.cos].map((f) => f(angles[at % 7]))),
  );
  const frames = loom.torsionsToFrames(aatype, loom.framesFromPoints(point(1), point(2), point(3)), torsions);
  const atom14 = loom.framesToAtom14(aatype, frames);
  const { data: positions, mask } = loom.atom14ToAtom37(aatype, atom14);
  return { frames, atom14, atoms: { positions, mask } };
}
const ANGLES = [3, -1, 2, 1, -2, 0.5, 2.5];

describe("all-atom operations", () => {
  test("W1: 14 to 37 to 14 changes nothing, and frames and torsions come back from the atoms", () => {
    fc.assert(
      fc.property(
        fc.array(fc.double({ min: -3.1, max: 3.1, noNaN: true }), { minLength: 7, maxLength: 7 }),
        (angles) => {
          const { frames, atom14, atoms } = built(ALL, angles);
          expect(loom.atom37ToAtom14(ALL, atoms).positions.data).toEqual(atom14.data);
          const { gt_frames, gt_exists, group_exists } = loom.atom37ToFrames(ALL, atoms);
          expect(gt_exists.data).toEqual(group_exists.data);
          const existing = ({ data }) => data.filter((_, at) => gt_exists.data[at >> 4]);
          expect(farthest(existing(gt_frames), existing(frames))).toBeLessThan(0.012);
          const chis = loom.chiAngles(ALL, atoms);
          expect(
            farthest(
              chis.angles.data,
              chis.mask.data.map((is, at) => is * angles[3 + (at % 4)]),
            ),
          ).toBeLessThan(0.012);
        },
      ),
      { numRuns: 20 },
    );
  });

  test("a batch gives what its members give alone, and no torsion reaches into the member before", () => {
    const batch = new loom.Aatype("alphafold", ALL.data, [2, 2, 5]);
    const [flat, own] = [ALL, batch].map((aatype) => built(aatype, ANGLES).atoms);
    expect(own.positions.shape).toEqual([2, 2, 5, 37, 3]);
    expect(loom.atom37ToFrames(batch, own).alt_gt_frames.data).toEqual(
      loom.atom37ToFrames(ALL, flat).alt_gt_frames.data,
    );
    expect(text(loom.atom37ToTorsions(batch, own).mask).map((row) => row[1])).toEqual([..."01111".repeat(4)]);
    expect(loom.backboneFrames(own).frames.shape).toEqual([2, 2, 5, 4, 4]);
    expect(loom.atom14ToAtom37(batch, Tensor.zeros("I32", [2, 2, 5, 14])).data.shape).toEqual([2, 2, 5, 37]);
  });

  test("W2: the alternative swaps positions and mask, and twice is none", () => {
    const aatype = typesOf("D");
    const atoms = {
      positions: built(aatype, ANGLES).atom14,
      mask: floats(
        [1, 14],
        range(14).map((slot) => Number(slot < 8)),
      ),
    };
    const other = loom.alternativeAtom14(aatype, atoms);
    expect(other.positions.data.slice(18, 21)).toEqual(atoms.positions.data.slice(21, 24));
    expect(loom.alternativeAtom14(aatype, other)).toEqual(atoms);
    atoms.mask.data[7] = 0;
    expect(text(loom.alternativeAtom14(aatype, atoms).mask)).toEqual(["11111101000000"]);
  });

  test("W3: without a mask every atom is there, and a gap counts as X", () => {
    const aatype = new loom.Aatype("alphafold", [1, 15, 21]);
    expect(text(loom.chiAngles(aatype, { positions: built(aatype, ANGLES).atoms.positions }).mask)).toEqual([
      "1111",
      "1000",
      "0000",
    ]);
  });

  test("W4: violations are a share of the steps", () => {
    const positions = floats(
      [6, 14, 3],
      [0, 3.8, 4, 10, 13.8, 50].map((x) => Array(14).fill([x, 0, 0])),
    );
    expect(loom.extremeCaCaFraction({ positions }, floats([6], [1, 2, 3, 4, 5, 9]))).toBeCloseTo(1 / 4.0001, 9);
  });

  test("W5: X has no atom14 atoms", () => {
    expect(
      text(loom.atom37ToAtom14(typesOf("X"), { positions: built(typesOf("A"), ANGLES).atoms.positions }).mask),
    ).toEqual(["0".repeat(14)]);
  });

  test("points in one place give zeros, and wrong shapes, types and orders are refused", () => {
    const zero = Tensor.zeros("F32", [3]);
    expect([...loom.framesFromPoints(zero, zero, zero).data].map(Math.abs)).toEqual([...Array(15).fill(0), 1]);
    const { atoms, atom14 } = built(ALL, ANGLES);
    expect(faultFrom(() => loom.chiAngles(ALL, { positions: atom14 })).problem).toMatch(
      /\[20, 37, 3\], and has \[20, 14, 3\]/,
    );
    expect(faultFrom(() => loom.atom14ToAtom37(ALL, Tensor.zeros("F32", [20, 14, 3, 1]))).code).toBe("tensor/shape");
    expect(faultFrom(() => loom.atom37ToFrames(ALL.to("mpnn"), atoms)).fix).toContain('.to("alphafold")');
    for (const code of [22, -1, 0.5, 256])
      expect(faultFrom(() => new loom.Aatype("mpnn", [code])).code).toBe("protein/aatype");
  });
});

describe("structure input", () => {
  test("W6 and W7: letters and names have one order, a caller's map is left alone, and codes decode", () => {
    expect(
      [loom.aatypeFromSequence("R"), loom.aatypeFromNames(["ARG"]), typesOf("R")].map(({ data }) => data[0]),
    ).toEqual([14, 14, 1]);
    expect(String(loom.aatypeFromSequence("ACDEFGHIKLMNPQRSTVWYXaB").to("alphafold"))).toBe("ACDEFGHIKLMNPQRSTVWYXXX");
    expect([...loom.keysToIndices("RAz", { A: 5, R: 0 }, 20), ...loom.keysToIndices(["z"], { A: 5, R: 0 })]).toEqual([
      0, 5, 20, 2,
    ]);
    expect(loom.decodeSequence([0, 5, 7], { A: 5, R: 0 })).toBe("RAX");
  });

  test("W8: every chain has its own index, which a selection keeps", () => {
    const file = cif(["AA", "AB", "C", "1"].map((id) => peptide(id, "ALA GLY")));
    expect([...loom.proteinFromFile(file).chainIndex]).toEqual([26, 26, 27, 27, 2, 2, 28, 28]);
    expect([...loom.proteinFromFile(file, { chains: ["AB"] }).chainIndex]).toEqual([27, 27]);
    expect(faultFrom(() => loom.proteinFromFile(file, { chains: "B" }))).toMatchObject({
      problem: "there is no chain B",
      fix: "The chains are AA, AB, C, 1.",
    });
    expect(faultFrom(() => loom.proteinFromFile(file, { chains: 1 })).problem).toMatch(/is a string/);
  });

  test("W9: ligands add no row, a missing N takes none away, and a map fills its own slots", () => {
    const file = cif([
      peptide("A", ["ALA", { name: "SER", omit: ["N"] }, "GLY"]),
      ligand("B", "SAM"),
      ligand("C", "GLU"),
    ]);
    const protein = loom.proteinFromText(file.toString());
    expect([String(protein.aatype), ...protein.residueIndex]).toEqual(["ASG", 101, 102, 103]);
    expect(text(loom.proteinFromFile(file, { atomMap: { OG: 0, N: 2 } }).atomMask)).toEqual(["001", "100", "001"]);
    expect(faultFrom(() => loom.proteinFromFile(file, { chains: "B" })).code).toBe("protein/none");
    expect(
      [() => loom.proteinFromText(" \n"), () => loom.proteinFromFile(file, { model: 2 })].map(
        (own) => faultFrom(own).code,
      ),
    ).toEqual(["file/empty", "parse/no-model"]);
  });

  test("W11: a bias has 21 columns", () => {
    const protein = loom.proteinFromFile(sample("1as5"));
    const [count] = protein.aatype.shape;
    expect(loom.toModelInputs(protein).bias.shape).toEqual([count, 21]);
    for (const shape of [[count, 20], [21], [count + 1, 21]])
      expect(faultFrom(() => loom.toModelInputs(protein, Tensor.zeros("F32", shape))).code).toBe("tensor/shape");
  });

  test("only glycine gets a CB, at the stated length and torsion", () => {
    const protein = loom.proteinFromFile(cif([peptide("A", ["GLY", { name: "ALA", omit: ["CB"] }])]));
    const { data } = loom.withGlycineCb(protein).coordinates;
    const [n, ca, c, cb] = ["N", "CA", "C", "CB"].map((name) => ATOM37.indexOf(name));
    expect(farthest([between(data, ca, cb), dihedral(data, c, n, ca, cb)], [1.522, -2.143])).toBeLessThan(1e-4);
    expect(data.slice(111)).toEqual(protein.coordinates.data.slice(111));
  });
});

describe("decoding", () => {
  test("W12: an order is a permutation", () => {
    for (const tieGroups of [null, [0, 1, 2]])
      expect(text(loom.autoregressiveMask([2, 0, 1], { tieGroups }))).toEqual(["101", "111", "001"]);
    expect(faultFrom(() => loom.autoregressiveMask([0, 0, 1])).problem).toMatch(/not a permutation: 0 comes twice/);
    for (const last of [3, -1, 0.5])
      expect(faultFrom(() => loom.autoregressiveMask([0, 1, last])).problem).toMatch(/is not from 0 to 2/);
    expect(faultFrom(() => loom.autoregressiveMask([0, 1], { tieGroups: [0] })).problem).toMatch(/1 values for 2/);
    expect(faultFrom(() => loom.decodingSteps([0, 2], [1, 0])).problem).toMatch(/group 2/);
  });

  test("W13: a strict mask has each pair once, and a drawn order keeps ties together", () => {
    fc.assert(
      fc.property(fc.array(fc.nat(5), { minLength: 1 }), fc.nat(), (ties, seed) => {
        const [count, rng] = [ties.length, loom.Rng.fromSeed(seed)];
        expect(
          loom.autoregressiveMask(loom.randomDecodingOrder(count, rng), { strict: true }).data.filter(Boolean).length,
        ).toBe((count * (count - 1)) / 2);
        const groups = Array.from(loom.randomDecodingOrder(count, rng, ties), (position) => ties[position]);
        expect(groups.filter((group, at) => group !== groups[at - 1]).length).toBe(new Set(ties).size);
      }),
    );
  });

  test("W14: overlaps merge, and uneven lengths and unknown positions are refused", () => {
    const residues = (count, more) => ({ chainIndex: Array(count).fill(0), residueIndex: range(count), ...more });
    expect([
      ...loom.tieGroups(residues(4), {
        tiedPositions: "auto",
        structureMappings: [
          [0, 1],
          [1, 2],
        ],
      }),
    ]).toEqual([1, 1, 1, 0]);
    const refused = [
      [residues(6), { tiedPositions: "direct", numStructures: 4 }],
      [residues(10, { mapping: range(10).map((at) => Number(at > 3)) }), { tiedPositions: "direct" }],
      [residues(4), { tiedPositions: "direct" }],
      [residues(4), { tiedPositions: "auto" }],
      [residues(4), { tiedPositions: "auto", structureMappings: [[0, 4]] }],
      [
        residues(4),
        {
          tiedPositions: [
            [
              [0, 1],
              [1, 1],
            ],
          ],
        },
      ],
      [
        residues(4),
        {
          tiedPositions: [
            [0, 1],
            [0, 2],
          ],
        },
      ],
    ];
    for (const args of refused) expect(faultFrom(() => loom.tieGroups(...args)).code).toBe("protein/ties");
  });

  test.each(["cif", "pdb"])("the copies of a chain are tied by their entity, in a %s file", (format) => {
    const entry = loom.fromComponents({
      components: ["AGS", "AWS", "AGS"].map((seq) => ({ seq, chain_type: "protein" })),
    });
    const { atoms } = entry.asymUnit;
    const placed = atoms.with({}, { coord: atoms.coord.map((_, at) => (at % 3 === 0 ? 0.15 * at : Math.sin(at))) });
    const protein = loom.proteinFromFile(loom.encodeStructure(placed, format));
    expect([...loom.tieGroups(protein, { tiedPositions: "entities" })]).toEqual([0, 1, 2, 3, 4, 5, 0, 1, 2]);
  });
});
