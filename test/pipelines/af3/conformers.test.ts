// What the pipeline makes of a user's ligand: its conformers never come from its pose, and its amides are trans.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ConformerGenerator } from "../../../src/chemistry/conformers/etkdg/generator.js";
import { stereoOfPose } from "../../../src/chemistry/conformers/handedness.js";
import { moleculeFrom } from "../../../src/chemistry/from-molecule.js";
import { skeletonOf } from "../../../src/chemistry/skeleton.js";
import { readSmiles } from "../../../src/formats/molecules/smiles.js";
import { dihedral } from "../../../src/geometry/frames.js";
import { gatherPoints } from "../../../src/geometry/points.js";
import { fromComponents, parse, Rng } from "../../../src/index.js";
import { BOND_ORDER } from "../../../src/structure/bonds.js";
import { canonical, perceive } from "../../chemistry/perceive.js";
import { featurize, loop, pointAt, range, scratch } from "../../helpers.js";

const RECIPES = ["uff", "etkdg", "ccd"];
const INFERENCE = { is_inference: true, undesired_res_names: [] };
const sourcesOf = (example) => JSON.parse(example.metadata.conformer_sources);

function moleculeOf(smiles) {
  const skeleton = skeletonOf(moleculeFrom(readSmiles(smiles)).component);
  const stereo = stereoOfPose(skeleton, gatherPoints(skeleton.component.ideal, skeleton.slots));
  return {
    skeleton,
    generator: ConformerGenerator.of(skeleton, stereo),
    names: Array.from(skeleton.slots, (slot) => skeleton.component.atomNames[slot]),
    elements: Array.from(skeleton.slots, (slot) => skeleton.component.elements[slot]),
    bonds: Array.from(skeleton.bonds, ([a, b, type]) => [a, b, BOND_ORDER[type]]),
  };
}

/** A macrocycle with stereocentres and a double bond; and a phosphate and an alkene whose like ends a pose could tell apart. */
const MOLECULES = ["C[C@H]1CC/C=C/CC[C@@H](O)CCC(=O)O1", "CC(C)=CCOP(=O)(O)OC[C@H](C)O"].map(moleculeOf);

/** Another shape of the same stereoisomer, somewhere else, with a little noise in its lengths and angles. */
function poseOf({ generator, names }, seed) {
  const rng = Rng.fromSeed(seed);
  const shift = range(3).map(() => 10 * rng.normal());
  const coord = generator.generate("uff", rng).map((value, at) => value + shift[at % 3] + 0.004 * rng.normal());
  return names.map((_, atom) => pointAt(coord, atom).map((value) => value.toFixed(3)));
}

function sdf({ elements, bonds }, pose) {
  const three = (...numbers) => numbers.map((number) => String(number).padStart(3)).join("");
  return [
    "ligand\n     test          3D\n",
    `${three(elements.length, bonds.length)}  0  0  0  0  0  0  0  0999 V2000`,
    ...elements.map((element, atom) => `${pose[atom].map((x) => x.padStart(10)).join("")} ${element.padEnd(3)} 0  0`),
    ...bonds.map(([a, b, order]) => three(a + 1, b + 1, order, 0)),
    "M  END\n$$$$\n",
  ].join("\n");
}

function mol2({ names, elements, bonds }, pose) {
  const typeOf = (atom) => {
    const isDoubled = bonds.some(([a, b, order]) => order === 2 && (a === atom || b === atom));
    return `${elements[atom]}.${isDoubled && elements[atom] !== "P" ? 2 : 3}`;
  };
  return [
    `@<TRIPOS>MOLECULE\nligand\n${names.length} ${bonds.length}\nSMALL\nNO_CHARGES\n@<TRIPOS>ATOM`,
    ...names.map((name, atom) => `${atom + 1} ${name} ${pose[atom].join(" ")} ${typeOf(atom)} 1 LIG 0`),
    "@<TRIPOS>BOND",
    ...bonds.map(([a, b, order], bond) => `${bond + 1} ${a + 1} ${b + 1} ${order}`),
    "",
  ].join("\n");
}

/** @param columns the names of the three columns that hold the pose, with `?` for the axis; null for none */
function componentRows({ names, elements, bonds }, pose, columns) {
  const axes = columns ? ["x", "y", "z"].map((axis) => ` ${columns.replace("?", axis)}`).join("") : "";
  const atoms = names.map((name, atom) => `LIG ${name} ${elements[atom]} ${columns ? pose[atom].join(" ") : ""}`);
  const rows = bonds.map(([a, b, order]) => `LIG ${names[a]} ${names[b]} ${order === 2 ? "doub" : "sing"}`);
  return [
    "_chem_comp.id LIG\n_chem_comp.type non-polymer\n",
    loop("chem_comp_atom", `comp_id atom_id type_symbol${axes}`, atoms),
    loop("chem_comp_bond", "comp_id atom_id_1 atom_id_2 value_order", rows),
  ].join("");
}

function structure({ names, elements }, pose, more = "") {
  const columns =
    "group_PDB id type_symbol label_atom_id label_comp_id label_asym_id auth_seq_id Cartn_x Cartn_y Cartn_z";
  const rows = names.map(
    (name, atom) => `HETATM ${atom + 1} ${elements[atom]} ${name} LIG A 1 ${pose[atom].join(" ")}`,
  );
  return { name: "complex.cif", bytes: Buffer.from(`data_test\n${more}${loop("atom_site", columns, rows)}`) };
}

function saved(name, text) {
  const path = join(scratch(), name);
  writeFileSync(path, text);
  return path;
}

const withLigandFile = (name, write) => (molecule, pose) => [
  structure(molecule, pose),
  { ligands: { LIG: saved(name, write(molecule, pose)) } },
];
const withRows = (columns) => (molecule, pose) => [structure(molecule, pose, componentRows(molecule, pose, columns))];

/** Each gives the arguments of `parse`. */
const WAYS = {
  "an SDF file": (molecule, pose) => [{ name: "ligand.sdf", bytes: Buffer.from(sdf(molecule, pose)) }],
  "a MOL2 file": (molecule, pose) => [{ name: "ligand.mol2", bytes: Buffer.from(mol2(molecule, pose)) }],
  "ligands= with an SDF file": withLigandFile("ligand.sdf", sdf),
  "ligands= with a component file": withLigandFile(
    "ligand.cif",
    (molecule, pose) => `data_LIG\n${componentRows(molecule, pose, "model_Cartn_?")}`,
  ),
  "the file's rows": withRows(null),
  "the file's rows, with the pose as their model": withRows("model_Cartn_?"),
  "the file's rows, with the pose called ideal": withRows("pdbx_model_Cartn_?_ideal"),
  "guessed bonds": (molecule, pose) => [structure(molecule, pose)],
};

function exampleOf(way, molecule, pose, conformers) {
  const [source, options] = WAYS[way](molecule, pose);
  return featurize(parse(source, { hydrogen_policy: "remove", ...options }), { ...INFERENCE, conformers });
}

describe.each(RECIPES)("with the recipe %s", (recipe) => {
  test.each(Object.keys(WAYS))("ref_pos does not change with the pose, for a ligand given by %s", (way) => {
    for (const molecule of MOLECULES) {
      const first = exampleOf(way, molecule, poseOf(molecule, 0), recipe);
      expect(Object.values(sourcesOf(first))).toEqual([recipe === "ccd" ? "embedded" : recipe]);
      expect(first["feats.ref_mask"].data).not.toContain(0);
      // RDKit takes the phosphorus for a centre, which it is not.
      const [meant, drawn] = [first.atoms.coord, first["feats.ref_pos"].data].map((coord) =>
        perceive(molecule.skeleton, coord).smiles.replace(/\[P@+\]/, "P"),
      );
      expect(drawn).toBe(meant);
      const isUnchanged = fc.property(fc.integer({ min: 1, max: 1e6 }), (seed) => {
        const other = exampleOf(way, molecule, poseOf(molecule, seed), recipe);
        expect(other.atoms.coord).not.toEqual(first.atoms.coord);
        expect(other["feats.ref_pos"].data).toEqual(first["feats.ref_pos"].data);
      });
      fc.assert(isUnchanged, { seed: 1, numRuns: 4 });
    }
  });

  test("the pose's handedness is kept", () => {
    const [molecule] = MOLECULES;
    const pose = poseOf(molecule, 0);
    for (const given of [pose, pose.map(([x, y, z]) => [x, y, (-z).toFixed(3)])]) {
      const example = exampleOf("an SDF file", molecule, given, recipe);
      const rows = example["feats.chiral_centers"].data;
      const signsIn = (coord) =>
        range(rows.length / 4).map((row) => Math.sign(dihedral(coord, ...rows.subarray(4 * row, 4 * row + 4))));
      expect(rows.length).toBe(24);
      expect(signsIn(example["feats.ref_pos"].data)).toEqual(signsIn(example.atoms.coord));
      expect([...example["feats.chiral_center_dihedral_angles"].data].map(Math.sign)).toEqual(
        signsIn(example.atoms.coord),
      );
    }
  });

  test.each([
    ["lidocaine", "CCN(CC)CC(=O)Nc1c(C)cccc1C", [[7, 6, 8, 9]]],
    ["aspirin", "CC(=O)Oc1ccccc1C(=O)O", [[2, 1, 3, 4]]],
    [
      "sorafenib",
      "CNC(=O)c1cc(Oc2ccc(NC(=O)Nc3ccc(Cl)c(c3)C(F)(F)F)cc2)ccn1",
      [
        [3, 2, 1, 0],
        [14, 13, 12, 11],
        [14, 13, 15, 16],
      ],
    ],
  ])("%s from its SMILES has no cis amide or ester", (_, smiles, torsions) => {
    const entry = fromComponents({ components: [{ smiles }] }, { hydrogen_policy: "remove" });
    const drawn = range(6).map((seed) => featurize(entry, { ...INFERENCE, conformers: recipe }, seed));
    for (const coord of [entry.asymUnit.atoms.coord, ...drawn.map((example) => example["feats.ref_pos"].data)])
      for (const atoms of torsions) expect(Math.abs(dihedral(coord, ...atoms))).toBeLessThan(Math.PI / 4);
  });

  test("tropine and pseudotropine, which differ at a centre between mirrored branches, stay apart", () => {
    const isomers = ["CN1[C@@H]2CC[C@H]1C[C@H](O)C2", "CN1[C@@H]2CC[C@H]1C[C@@H](O)C2"];
    const entry = fromComponents({ components: isomers.map((smiles) => ({ smiles })) }, { hydrogen_policy: "remove" });
    const both = featurize(entry, { ...INFERENCE, conformers: recipe })["feats.ref_pos"].data;
    for (const [at, smiles] of isomers.entries()) {
      const molecule = moleculeOf(smiles);
      const coord = both.subarray(30 * at, 30 * at + 30);
      const pose = range(10).map((atom) => pointAt(coord, atom).map((value) => value.toFixed(3)));
      const again = ["an SDF file", "the file's rows"].map((way) => exampleOf(way, molecule, pose, recipe));
      for (const drawn of [coord, ...again.map((example) => example["feats.ref_pos"].data)])
        expect(perceive(molecule.skeleton, drawn).smiles).toBe(canonical(smiles));
    }
  });

  test("a code that the library lacks falls back to the recipe", () => {
    const entry = fromComponents(
      { components: [{ ccd_code: "ATP" }, { ccd_code: "STI" }] },
      { hydrogen_policy: "remove" },
    );
    const [plain, withLibrary] = [null, scratch()].map((conformer_library) =>
      featurize(entry, { ...INFERENCE, conformers: recipe, conformer_library }),
    );
    expect(sourcesOf(withLibrary)).toEqual(
      recipe === "ccd" ? { ATP: "ideal", STI: "ideal" } : { ATP: `${recipe}-pool`, STI: recipe },
    );
    expect(withLibrary["feats.ref_pos"].data).toEqual(plain["feats.ref_pos"].data);
  });
});
