import { describe, expect, test } from "vitest";
import * as loom from "../../../src/index.js";
import {
  assembly,
  cif,
  faultFrom,
  indexOf,
  ligand,
  peptide,
  rowsIn,
  TRAINING,
  through,
  valuesOf,
} from "../../helpers.js";
import { EXPAND, perResidue, SMALL, TOKENS } from "../fixtures.js";

describe("numbering and encoding", () => {
  test("residues, molecules and termini are marked", () => {
    const dimer = cif(
      [peptide("A", "ALA CYS GLY", [9, 0, 0]), ligand("B", "ZN", [9, 9, 0])],
      assembly("1,2", "A,B", { 1: [0], 2: [180] }),
    );
    const steps = [
      loom.AddGlobalResIdAnnotation,
      loom.AddMoleculeSymmetricIdAnnotation,
      loom.AddProteinTerminiAnnotation,
      loom.RenumberNonPolymerResidueIdx,
    ];
    const example = through(dimer, [EXPAND, ...steps.map((step) => step())]);
    const found = ["res_id_global", "molecule_symmetric_id", "is_N_terminus", "is_C_terminus", "res_id"].map((name) =>
      perResidue(example, name).join(""),
    );
    expect(found).toEqual(["01234567", "00001111", "10001000", "00100010", "12311231"]);
  });

  test("atoms go to their encoding's slots, and tokens get its names", () => {
    const example = through(SMALL, [
      ...TOKENS,
      loom.AddTokenAnnotation(),
      loom.EncodeAtomArray({ encoding: "AF2_ATOM37_WITH_ATOMIZATION", default_coord: 0 }),
    ]);
    expect([valuesOf(example, "encoded.seq"), valuesOf(example, "encoded.chain_id")]).toEqual([
      [21, 0, 4, 3, 7, 11, 21, 21, 21, 21],
      [0, 1, 1, 1, 1, 1, 2, 2, 2, 2],
    ]);
    // SG has slot 10 of 37.
    expect([
      rowsIn(example, "encoded.mask")[2].flatMap((is, slot) => (is ? slot : [])),
      rowsIn(example, "encoded.xyz")[2 * 37 + 10][0],
    ]).toEqual([[0, 1, 2, 3, 4, 10], example.atoms.coord[3 * indexOf(example.atoms, "A/2/SG")]]);
    expect(perResidue(example, "token")).toEqual(["30", "ALA", "CYS", "ASP", "GLY", "LYS", "6"]);
    expect(faultFrom(() => through(SMALL, [...TOKENS, loom.EncodeAtomArray({ encoding: "af2_atom14" })])).code).toBe(
      "encode/no-class",
    );
  });

  test("a hydrogen finds its slot by the CCD's other name", () => {
    const entry = loom.parse(cif([peptide("A", [{ name: "ALA", add: ["HB1"] }, "GLY"])]), {
      ...TRAINING,
      hydrogen_policy: "keep",
    });
    expect(rowsIn(through(entry, [...TOKENS, loom.EncodeAtomArray()]), "encoded.mask")[0].lastIndexOf(1)).toBe(25);
  });

  test("bonds are listed by token and tabled by atom", () => {
    const example = through(SMALL, [...TOKENS, loom.AddTokenBondAdjacency(), loom.AddAtomLevelBondAdjacencyMatrix()]);
    expect(rowsIn(example, "bonds.token_pairs").map((pair) => pair.join(""))).toEqual([
      "12",
      "23",
      "34",
      "45",
      "67",
      "68",
      "89",
    ]);
    expect(
      rowsIn(example, "bonds.atom_adjacency")
        .flatMap((row, a) => row.flatMap((is, b) => (is && a < b ? `${a} ${b}` : [])))
        .sort(),
    ).toEqual(Array.from(example.atoms.bonds, ([a, b]) => `${a} ${b}`).sort());
  });
});
