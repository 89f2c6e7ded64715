import { writeFileSync } from "node:fs";
import { join } from "node:path";
import initRdkit from "@rdkit/rdkit";
import { describe, expect, test } from "vitest";
import { energyOf } from "../../src/chemistry/conformers/ccd/embed/energy.js";
import { fieldOf } from "../../src/chemistry/conformers/ccd/embed/field.js";
import { skeletonOf } from "../../src/chemistry/skeleton.js";
import { stereoOf } from "../../src/chemistry/stereo.js";
import { gatherPoints } from "../../src/geometry/points.js";
import { BondType, encodeStructure, fromComponents, openCcd, parse, query, textToStrings } from "../../src/index.js";
import {
  atomsOf,
  bondType,
  cif,
  faultFrom,
  featurize,
  ligand,
  links,
  namesIn,
  peptide,
  range,
  scratch,
  valueAt,
} from "../helpers.js";

const rdkit = await initRdkit();
function ask(text, question, removeHs = false) {
  const molecule = rdkit.get_mol(text, JSON.stringify({ removeHs }));
  const answer = question(molecule);
  molecule.delete();
  return answer;
}
const canonical = (text) => ask(text, (molecule) => molecule.get_smiles(), true);
const sdfOf = (entry) => Buffer.from(encodeStructure(entry, "sdf")).toString();
const fromSmiles = (smiles, options) => fromComponents({ components: [{ smiles }] }, options);
const read = (text, options) => parse(Buffer.from(text), options);
const renamed = (file, from, to) => Buffer.from(file.toString().replaceAll(from, to));

const MOLECULES = [
  "N[C@@H](Cc1ccc(O)cc1)C(=O)O",
  "[C@H]1(O)CC[C@@H](C)CC1",
  "C/C=C\\C(=O)N/C(F)=C/Cl",
  "Cn1cnc2c1c(=O)n(C)c(=O)n2C",
  "c1ccccc1c1cc[nH]n1",
  "C[S@](=O)c1ccc2cccc-2cc1",
  "O=N(=O)c1cc[n+](C)cc1.[Cl-]",
  "C1[C@@H]2CC[C@H]1C(C#N)=C2",
  "O=C1CC/C=C/CCC[C@H](C)OC(=O)CN1",
];

describe("SMILES", () => {
  test.each(MOLECULES)(
    "%s has RDKit's hydrogens, aromatic atoms and labels, and a conformer of that isomer",
    (smiles) => {
      const { atoms } = fromSmiles(smiles, { hydrogen_policy: "remove" }).asymUnit;
      const [{ atoms: theirs, extensions }] = JSON.parse(ask(smiles, (molecule) => molecule.get_json())).molecules;
      expect([...atoms.get("nhyd")]).toEqual(theirs.map(({ impHs = 0 }) => impHs));
      expect(range(atoms.length).filter((atom) => atoms.at("is_aromatic", atom))).toEqual(
        extensions[0].aromaticAtoms ?? [],
      );
      for (const [atom, label] of JSON.parse(ask(smiles, (molecule) => molecule.get_stereo_tags())).CIP_atoms)
        if (/[RS]/.test(label)) expect(atoms.at("stereo", atom)).toBe(label[1]);
      expect(canonical(sdfOf(fromSmiles(smiles)))).toBe(canonical(smiles));
    },
  );

  test.each([
    "C(",
    "C)",
    "C1CC",
    "C==C",
    "CC()C",
    "C..C",
    "c1cccc1",
    "c1ccnc1",
    "cC",
    "CC(C)(C)(C)C",
    "[Xx]",
    "C*",
    "C11",
    "C=1CC#1",
    "C C",
    "[CH",
    "InChI=1S/CH4/h1H4",
    "",
  ])("%j is refused", (smiles) => expect(faultFrom(() => fromSmiles(smiles)).code).toBe("smiles/invalid"));

  test("atoms are named by element and count, in residue 0", () => {
    expect(namesIn(fromSmiles("ClCCO", { hydrogen_policy: "remove" }).asymUnit.atoms, "A/0")).toEqual([
      "CL0",
      "C0",
      "C1",
      "O0",
    ]);
  });

  test("a file has a molecule a line, and model chooses", () => {
    const text = "CCO ethanol\nc1ccccc1 benzene\n";
    expect([read(text).warnings, read(text, { model: 2 }).asymUnit.atoms.length]).toEqual([
      [expect.stringMatching(/first of 2/)],
      12,
    ]);
  });
});

test("the embedder's gradient is the slope of its energy", () => {
  const skeleton = skeletonOf(openCcd().get("PNN"));
  const field = fieldOf(skeleton, stereoOf(skeleton, gatherPoints(skeleton.component.ideal, skeleton.slots)));
  const x = Float64Array.from(range(4 * skeleton.component.atomNames.length), (at) => 3 * Math.sin(at * at));
  const [gradient, spare] = [x.slice(), x.slice()];
  energyOf(field, 1, true, x, gradient);
  for (const at of x.keys()) {
    const [low, high] = [-1e-6, 1e-6].map((step) => energyOf(field, 1, true, x.with(at, x[at] + step), spare));
    expect((high - low) / 2e-6).toBeCloseTo(gradient[at], 1);
  }
});

describe("molfiles", () => {
  test.each(
    MOLECULES.flatMap((smiles) => [
      [smiles, "V2000"],
      [smiles, "V3000"],
    ]),
  )("RDKit's drawing of %s in %s is the same isomer", (smiles, version) => {
    const text = ask(smiles, (molecule) => molecule.get_molblock(JSON.stringify({ forceMDLVersion: version })));
    expect(text).toContain(version);
    const entry = read(text);
    const labels = (own) => textToStrings(own.asymUnit.atoms.get("stereo")).join("");
    expect([labels(entry), entry.warnings]).toEqual([
      labels(fromSmiles(smiles)),
      ["L:0: its coordinates are a flat drawing"],
    ]);
    expect([...entry.asymUnit.atoms.get("charge")].sort()).toEqual(
      [...fromSmiles(smiles).asymUnit.atoms.get("charge")].sort(),
    );
  });

  test("aromatic bonds get orders, and a ring nitrogen the hydrogen that is left", () => {
    const text = ask("Cc1c[nH]cn1", (molecule) => molecule.get_molblock(JSON.stringify({ kekulize: false })));
    expect(text).toMatch(/^ +\d+ +\d+ +4/m);
    expect(["Cc1c[nH]cn1", "Cc1cnc[nH]1"].map(canonical)).toContain(canonical(sdfOf(read(text))));
  });

  test.each([
    [(lines) => lines.slice(0, 6), 6, /stops before/],
    [(lines) => lines.with(5, lines[5].replace(/\d\.\d{4}/, "1,2345")), 6, /not a number/],
    [(lines) => lines.with(7, "  1  9  1  0"), 8, /not among the 3/],
    [(lines) => lines.with(7, "  1  2  5  0"), 8, /query/],
  ])("a damaged record is named: %#", (damage, line, problem) => {
    const lines = ask("CCO", (molecule) => molecule.get_molblock()).split("\n");
    expect(faultFrom(() => read(damage(lines).join("\n")))).toMatchObject({
      line,
      problem: expect.stringMatching(problem),
    });
  });
});

describe("MOL2", () => {
  const mol2 = (atoms, bonds) =>
    `# a comment\n@<TRIPOS>MOLECULE\nname\n${atoms.length} ${bonds.length}\nSMALL\nUSER_CHARGES\n\n@<TRIPOS>ATOM\n${atoms.map((row, at) => `${at + 1} ${row}`).join("\n")}\n@<TRIPOS>BOND\n${bonds.map((row, at) => `${at + 1} ${row}`).join("\n")}\n`;

  test("keeps its names, and takes charges from its atom types", () => {
    const text = mol2(
      ["NZ 0 0 0 N.4", "CA 1.47 0 0 C.3", "C 2 1.4 0 C.2", "O1 1.2 2.4 0 O.co2", "O2 3.25 1.5 0.1 O.co2"],
      ["1 2 1", "2 3 1", "3 4 ar", "3 5 ar"],
    );
    expect([canonical(sdfOf(read(text))), namesIn(atomsOf(Buffer.from(text)), "A/0")]).toEqual([
      canonical("[NH3+]CC(=O)[O-]"),
      ["NZ", "CA", "C", "O1", "O2"],
    ]);
    expect(faultFrom(() => read(text.slice(0, -9))).code).toBe("mol2/malformed");
  });

  test("several substructures are a structure", () => {
    const glycine = (number, x) =>
      [
        ["N", 0, 0],
        ["CA", 1.2, 0.8],
        ["C", 2.4, 0],
        ["O", 2.4, -1.2],
      ].map(([name, dx, y]) => `${name} ${x + dx} ${y} 0 ${name[0]}.3 ${number} GLY${number + 4}`);
    const entry = read(mol2([...glycine(1, 0), ...glycine(2, 3.7)], ["3 5 am"]));
    expect([entry.chainInfo.A.sequence, bondType(entry.asymUnit.atoms, "A/5/C", "A/6/N")]).toEqual([
      "GG",
      BondType.SINGLE,
    ]);
  });
});

describe("a ligand that the CCD does not describe", () => {
  const aspirin = renamed(cif([ligand("A", "AIN")]), "AIN", "LIG");
  const ASPIRIN = "CC(=O)Oc1ccccc1C(=O)O";
  const flat = (entry) => canonical(sdfOf(entry)).replace(/\[(\w)@+H?\]/g, "$1");

  test.each(["AIN", "CFF", "STI", "ZYB"])(
    "%s gets the CCD's bond orders back from its coordinates, with a warning",
    (code) => {
      const [known, unknown] = [code, "LIG"].map((name) => parse(renamed(cif([ligand("A", code)]), code, name)));
      expect([flat(unknown), unknown.inferred.bonds, unknown.warnings]).toEqual([
        flat(known),
        ["LIG"],
        [expect.stringMatching(/bonds from distances.*LIG$/)],
      ]);
    },
  );

  test("takes a SMILES or an SDF file, keeps its names, and gains the atoms that it lacks", () => {
    const path = join(scratch(), "aspirin.sdf");
    writeFileSync(path, sdfOf(fromSmiles(ASPIRIN)));
    const partial = renamed(cif([ligand("A", { name: "AIN", omit: ["C9"] })]), "AIN", "LIG");
    for (const LIG of [ASPIRIN, path]) {
      const entry = parse(aspirin, { ligands: { LIG }, hydrogen_policy: "remove" });
      expect([entry.warnings, valueAt(entry.asymUnit.atoms, "nhyd", "A/101/C9"), flat(entry)]).toEqual([
        [],
        3,
        canonical(ASPIRIN),
      ]);
      expect(query(atomsOf(partial, { ligands: { LIG } }), "has_nan_coord()").length).toBe(1);
    }
    expect(faultFrom(() => parse(aspirin, { ligands: { LIG: "CCO" } })).problem).toMatch(/C9 O4.*C2 O1/);
    expect(faultFrom(() => parse(aspirin, { ligands: { LIG: "C(" } })).problem).toMatch(/ligands\.LIG/);
  });

  test("under another molecule's code it is not made into that one", () => {
    const entry = parse(renamed(cif([ligand("A", "AIN")]), "AIN", "ATP"));
    expect([entry.asymUnit.atoms.length, entry.warnings[0]]).toEqual([13, expect.stringMatching(/not the CCD's.*ATP/)]);
  });

  test("is a whole molecule to a pipeline", () => {
    const example = featurize(aspirin, { crop_size: null });
    expect([...example["feats.ref_mask"].data]).toEqual(new Array(13).fill(1));
  });

  test("two under one code are different entities, and repeated atom names are told apart", () => {
    const file = cif([ligand("A", "EOH"), ligand("B", "DME"), ligand("C", "EOH")])
      .toString()
      .replace(/EOH|DME/g, "UNL")
      .replace(/"([A-Z])\w*"/g, "$1");
    const atoms = atomsOf(Buffer.from(file));
    expect([[...atoms.perChain("chain_entity")], namesIn(atoms, "A/101")]).toEqual([
      [0, 1, 0],
      ["C0", "C1", "O"],
    ]);
  });
});

test("a CCD ligand under other atom names is matched by its bonds, and its link follows", () => {
  const rename = { C: "CX", O1: "OA", O2: "OB", C1: "K1" };
  const file = cif(
    [peptide("A", "SER"), ligand("B", { name: "BEZ", rename, omit: ["O2"] })],
    links(["covale", "A/SER/1/OG", "B/BEZ/101/CX"]),
  );
  const entry = parse(file, { hydrogen_policy: "remove" });
  expect([bondType(entry.asymUnit.atoms, "A/1/OG", "B/101/C"), entry.inferred.atom_names]).toEqual([
    BondType.SINGLE,
    expect.arrayContaining(["BEZ/CX → C", "BEZ/OA → O1"]),
  ]);
});

test.each(["C[C@H](N)[C@@H](O)c1ccccc1", "CC1(C)CCCC(C)(C)N1[O]"])(
  "the drawing of %s is written as the same molecule",
  (smiles) => {
    expect(canonical(sdfOf(read(ask(smiles, (molecule) => molecule.get_molblock()))))).toBe(canonical(smiles));
  },
);

test("a file's charges choose the single bond of a carboxylate, and give way to those of a given molecule", () => {
  const rows = [
    ["C1", 0, 0, "  "],
    ["C2", 1.5, 0, "  "],
    ["O1", 2.12, 1.06, "1-"],
    ["O2", 2.14, -1.09, "  "],
  ];
  const text = rows
    .map(
      ([name, x, y, charge], at) =>
        `HETATM    ${at + 1}  ${name}  UNK A   1    ${[x, y, 0.5].map((value) => value.toFixed(3).padStart(8)).join("")}  1.00  0.00           ${name[0]}${charge}`,
    )
    .join("\n");
  for (const ligands of [{}, { UNK: "CC(=O)[O-]" }])
    expect(canonical(sdfOf(read(text, { ligands })))).toBe(canonical("CC(=O)[O-]"));
});

test("a given molecule of the other hand gets a warning", () => {
  const file = renamed(cif([ligand("A", "2OP")]), "2OP", "LIG");
  const warned = ["C[C@H](O)C(=O)O", "C[C@@H](O)C(=O)O"].map(
    (LIG) => parse(file, { ligands: { LIG } }).warnings.length,
  );
  expect(warned).toEqual([0, 1]);
});
