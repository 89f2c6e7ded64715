import { describe, expect, test } from "vitest";
import { dihedral } from "../../../src/geometry/frames.js";
import * as loom from "../../../src/index.js";
import {
  cif,
  faultFrom,
  ligand,
  links,
  mean,
  namesIn,
  peptide,
  range,
  rowsIn,
  sample,
  TRAINING,
  through,
  valueAt,
  valuesOf,
} from "../../helpers.js";
import { A, chainsOf, EXPAND, perResidue, SMALL, TOKENS } from "../fixtures.js";

const { Rng } = loom;

describe("cleaning", () => {
  const HOLES = loom.parse(
    cif([
      peptide("A", ["ALA", { name: "CYS", omit: ["SG"] }, { name: "ASP", observed: false }, "GLY"]),
      ligand("B", { name: "ETA", omit: ["N", "O"] }),
    ]),
    TRAINING,
  );
  const sizes = ({ atoms }) =>
    range(atoms.residueCount).map((residue) => atoms.residueStarts[residue + 1] - atoms.residueStarts[residue]);

  test("unresolved atoms, tokens and ligand atoms go", () => {
    const clean = (...steps) => sizes(through(HOLES, [loom.RemoveTerminalOxygen(), ...steps]));
    expect(clean(loom.RemoveUnresolvedAtoms())).toEqual([5, 5, 4, 2]);
    expect(clean(...TOKENS, loom.RemoveUnresolvedTokens())).toEqual([5, 6, 4, 2]);
    expect(
      [1, 2].map((limit) =>
        clean(loom.RemoveUnresolvedLigandAtomsIfTooMany({ unresolved_ligand_atom_limit: limit })).at(-1),
      ),
    ).toEqual([2, 4]);
  });

  test("a residue is masked by the atoms named for its chain type", () => {
    const masked = (types) =>
      valueAt(
        through(HOLES, [loom.MaskResiduesWithSpecificUnresolvedAtoms({ chain_type_to_atom_names: types })]).atoms,
        "occupancy",
        "A/2/CA",
      );
    expect([masked({ POLYPEPTIDE_L: ["SG"] }), masked({ RNA: ["SG"] }), masked(null)]).toEqual([0, 1, 1]);
  });

  test("chains go by type, unless queried, and peptides by length", () => {
    const step = loom.RemoveUnsupportedChainTypes({ supported_chain_types: ["non_polymer"] });
    expect([
      chainsOf(through(SMALL, [step])),
      faultFrom(() => through(SMALL, [step], 0, { queryUnits: ["A_1"] })).code,
    ]).toEqual(["ZB", "clean/query-type"]);
    expect([3, 11].map((min_size) => chainsOf(through(sample("4zhl"), [loom.FilterToProteins({ min_size })])))).toEqual(
      ["AB", "A"],
    );
  });

  test("units go by a draw each, and a bonded ligand stays", () => {
    const left = range(200).map((seed) =>
      chainsOf(through(SMALL, [EXPAND, loom.RandomlyRemoveLigands({ delete_probability: 0.25 })], seed)),
    );
    expect(new Set(left)).toEqual(new Set(["ZAB", "AB", "ZA", "A"]));
    expect(mean(left.map((chains) => Number(chains.includes("Z"))))).toBeCloseTo(0.75, 0.8);
    const bonded = loom.parse(
      cif([A, ligand("B", "ETA"), ligand("C", "ZN")], links(["covale", "A/CYS/2/SG", "B/ETA/101/C"])),
      { ...TRAINING, long_bond_policy: "keep" },
    );
    expect(
      chainsOf(through(bonded, [EXPAND, loom.FlagAndReassignCovalentModifications(), loom.RandomlyRemoveLigands()])),
    ).toBe("AB");
    expect(
      chainsOf(
        through(SMALL, [EXPAND, loom.RandomlyRemovePNUnitsByAnnotationQuery({ query: "element in ['ZN', 'C']" })]),
      ),
    ).toBe("AB");
  });

  test("residues are atomized by draw, annotation or mask, and then sorted", () => {
    const flags = (step) => perResidue(through(SMALL, [EXPAND, step]), "atomize").join("");
    expect(flags(loom.RandomAtomizeResidues({ p_atomize: { CYS: 1, ALA: 0 } }))).toBe("0010000");
    expect(flags(loom.RandomAtomizeResidues({ p_atomize: 1 }))).toBe("0111110");
    expect([
      flags(loom.AtomizeByAnnotation({ annotation: "charge" })),
      flags(loom.AtomizeByAnnotation({ annotation: "element", condition: (value) => value === "S" })),
    ]).toEqual(["1000010", "0010000"]);
    const cysteine = loom.AtomizeByMaskFunction({
      mask_function: (atoms) => loom.queryMask(atoms, "atom_name == 'SG'"),
    });
    const sorted = (step) => perResidue(through(SMALL, [EXPAND, cysteine, step]), "res_name").join(" ");
    expect(sorted(loom.SortPolyThenNonPoly())).toBe("ALA ASP GLY LYS ZN CYS ETA");
    expect(sorted(loom.SortPolyThenNonPoly({ treat_atomized_as_non_poly: false }))).toBe("ALA CYS ASP GLY LYS ZN ETA");
    expect(sorted(loom.AtomizeByCCDName({ move_atomized_part_to_end: true }))).toBe("ALA ASP GLY LYS ZN CYS ETA");
  });

  test("a mirror image has D codes, and conformers of its own handedness", () => {
    const source = cif([A, ligand("B", "BTN"), ligand("C", "ZN")]);
    const example = through(source, [EXPAND, loom.RandomlyMirrorInputs({ mirror_prob: 1 }), loom.af3Pipeline()]);
    expect(perResidue(example, "res_name").join(" ")).toBe("DAL DCY DAS GLY DLY L:0 ZN");
    expect(example.atoms.coord[2]).toBe(-through(source, []).atoms.coord[2]);
    const signs = rowsIn(example, "feats.chiral_centers").map((row) =>
      Math.sign(dihedral(example.atoms.coord, ...row)),
    );
    expect([signs.length, signs]).toEqual([
      3 * (4 + 3),
      valuesOf(example, "feats.chiral_center_dihedral_angles").map(Math.sign),
    ]);
    expect(
      perResidue(through(sample("1lcd"), [EXPAND, loom.RandomlyMirrorInputs({ mirror_prob: 1 })]), "res_name"),
    ).not.toContain("DAL");
  });

  test("a placeholder becomes from its least to its most mask residues", () => {
    const bounds = (atoms, size) => Int32Array.from(loom.queryMask(atoms, "res_name == 'ASP'"), (is) => is * size);
    const mark = loom.ApplyFunctionToAtomArray({
      func: (atoms) =>
        atoms.with({ expandable_segment_min: bounds(atoms, 1), expandable_segment_max: bounds(atoms, 3) }),
    });
    const examples = range(20).map((seed) => through(SMALL, [EXPAND, mark, loom.RealizeExpandableSegments()], seed));
    expect(new Set(examples.map((example) => perResidue(example, "res_name").slice(2, -2).join(" ")))).toEqual(
      new Set([1, 2, 3].map((count) => `CYS ${"<M> ".repeat(count)}GLY`)),
    );
    const { atoms } = examples[0];
    expect([namesIn(atoms, "A/3"), valueAt(atoms, "element", "A/3/X"), valueAt(atoms, "occupancy", "A/3/X")]).toEqual([
      ["X"],
      "X",
      0,
    ]);
    expect(loom.af3Pipeline().apply(examples[0], Rng.fromSeed(0))["feats.restype"].shape).toEqual([
      atoms.residueCount + 3,
    ]);
  });
});
