import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  BondType,
  ChainType,
  encodeStructure,
  fromComponents,
  openCcd,
  parse,
  query,
  textToStrings,
} from "../../../src/index.js";
import { bondType, faultFrom, featurize, indexOf, namesIn, pointAt, sample, scratch, valueAt } from "../../helpers.js";

const built = (components, bonds) => fromComponents({ components, bonds }, { hydrogen_policy: "remove" });
const fasta = (text) => parse(Buffer.from(text), { hydrogen_policy: "remove" });
const summary = ({ chainInfo }) =>
  Object.entries(chainInfo).map(([id, { chain_type, res_name }]) => `${id} ${chain_type} ${res_name.join(" ")}`);

describe("sequences", () => {
  test.each([
    [{ seq: "mk(SEP)u" }, "6 MET LYS SEP SEC"],
    [{ seq: "(ACE)AW(DAL)(NH2)" }, "6 ACE ALA TRP DAL NH2"],
    [{ seq: "ACGU" }, "7 A C G U"],
    [{ sequence: "AC GT" }, "3 DA DC DG DT"],
    [{ seq: "ACG", chain_type: "polypeptide(D)" }, "5 DAL DCY GLY"],
    [{ seq: "A(DA)T", chain_type: ChainType.DNA_RNA_HYBRID }, "4 A DA DT"],
    [{ seq: "GG", chain_type: 0 }, "0 GLY GLY"],
    [{ seq: "MXB*" }, "6 MET UNK UNK"],
  ])("%j", (spec, expected) => expect(summary(built([spec]))).toEqual([`A ${expected}`]));

  test("are whole chains with no coordinates", () => {
    const { atoms } = built([{ seq: "MG" }]).asymUnit;
    expect([namesIn(atoms, "A/2"), atoms.length, atoms.bonds.count, valueAt(atoms, "nhyd", "A/2/N")]).toEqual([
      ["N", "CA", "C", "O", "OXT"],
      13,
      12,
      1,
    ]);
    expect([atoms.coord.every(Number.isNaN), atoms.get("occupancy").every((value) => value === 1)]).toEqual([
      true,
      true,
    ]);
  });
});

test.each([
  [[{ seq: "MK-V" }], /"-" at position 3/],
  [[{ seq: "MKL(DA)" }], /does not suit/],
  [[{ seq: "MK(QQQQQ)" }], /not in the CCD/],
  [[{ seq: "ACGUT" }], /do not tell/],
  [[{ seq: "MK", chain_type: "water" }], /not a polymer/],
  [
    [
      { seq: "MK", id: "A" },
      { ccd_code: "ZN", chain_id: "A" },
    ],
    /used 2 times/,
  ],
  [[{ seq: "MK", smiles: "C" }], /has 2 sources/],
  [[{ inchi: "InChI=1S/CH4/h1H4" }], /InChI/],
  [
    [
      { smiles: "CO", res_name: "X" },
      { smiles: "CN", res_name: "X" },
    ],
    /two different molecules/,
  ],
  [[{ glycan: "NAG(4-1 NAG" }], /cannot be read/],
  [[{ smile: "C" }], /no component key smile/],
])("%j is refused", (components, problem) => expect(faultFrom(() => built(components)).problem).toMatch(problem));

test("one molecule has one name and entity, whatever its atom order, and its mirror image another", () => {
  const { atoms } = built(
    ["CCO", "OCC", "C[C@H](N)O", "C[C@@H](N)O", "N[C@H](C)O"].map((smiles) => ({ smiles })),
  ).asymUnit;
  expect([textToStrings(atoms.perChain("res_name")), [...atoms.perChain("chain_entity")]]).toEqual([
    ["L:0", "L:0", "L:1", "L:2", "L:2"],
    [0, 0, 1, 2, 2],
  ]);
});

test("an extra bond displaces leaving groups and joins molecules; a CCD ligand keeps its ideal coordinates", () => {
  const components = [{ ccd_code: "NAG" }, { seq: "GNCW", chain_id: ["A", "C"] }, { smiles: "CC(=O)C=C" }];
  const { atoms } = built(components, [
    ["A/ASN/2/ND2", "B/NAG/1/C1"],
    ["C/CYS/3/SG", "D/*/0/C3"],
  ]).asymUnit;
  expect([
    bondType(atoms, "A/2/ND2", "B/1/C1"),
    indexOf(atoms, "B/1/O1"),
    valueAt(atoms, "nhyd", "A/2/ND2"),
    valueAt(atoms, "nhyd", "C/3/SG"),
  ]).toEqual([BondType.SINGLE, -1, 1, 0]);
  expect([...atoms.perChain("molecule_id")]).toEqual([0, 0, 1, 1]);
  expect(pointAt(atoms.coord, indexOf(atoms, "B/1/C1"))).toEqual(pointAt(openCcd().get("NAG").ideal, 0));
  expect(faultFrom(() => built(components, [["A/ASN", "B/NAG/1/C1"]])).problem).toMatch(/matches 9 atoms/);
});

test("a YAML file lists components, and its paths start from its folder", () => {
  const folder = scratch();
  writeFileSync(join(folder, "one.smi"), "CCO\n");
  writeFileSync(
    join(folder, "job.yaml"),
    `components:\n  - path: ${JSON.stringify(sample("1a7g"))}\n  - path: one.smi\n  - {ccd_code: 001}\n`,
  );
  const { atoms } = parse(join(folder, "job.yaml")).asymUnit;
  const alone = parse(sample("1a7g"), { preset: "rcsb", add_missing_atoms: false })
    .assemblies.values()
    .next()
    .value.expand();
  const part = query(atoms, "is_polymer");
  expect([part.length, part.bonds.count, textToStrings(atoms.perChain("res_name")).slice(-2)]).toEqual([
    alone.length,
    alone.bonds.count,
    ["L:0", "001"],
  ]);
});

describe("FASTA", () => {
  test.each([
    [
      ">dna|name=internal\nACG\n>protein|name=internal\nAC\nG\n>protein|name=internal\nW",
      ["A 3 DA DC DG", "B 6 ALA CYS GLY", "C 6 TRP"],
    ],
    [">NP_1 DNA polymerase\n;note\nMK\n\n>some dna\nACG", ["A 6 MET LYS", "B 3 DA DC DG"]],
    [">H|protein|h.a3m\nGA\n>Z|ccd\nzn\n>S|smiles\nCO", ["H 6 GLY ALA", "Z 8 ZN", "S 8 L:0"]],
    [
      ">complex\nMK:W\n>ligand|x\nCO\n>glycan\nNAG(4-1 NAG(6-1 MAN))",
      ["A 6 MET LYS", "B 6 TRP", "C 8 L:0", "D 10 NAG NAG MAN"],
    ],
  ])("%j", (text, expected) => expect(summary(fasta(text))).toEqual(expected));

  test("keeps an MSA's path and a glycan's links, and names the line of a fault", () => {
    expect(fasta(">H|protein|h.a3m\nGA").chainInfo.H.msa_path).toBe("h.a3m");
    expect(bondType(fasta(">glycan\nNAG(4-1 NAG)(6-1 FUC)").asymUnit.atoms, "A/1/O6", "A/3/C1")).toBe(BondType.SINGLE);
    expect(
      [">a\nMK\n>b\nM1", ">a\nMK\n>b\n", ">a\nMK\n>ligand\nC("].map((text) => faultFrom(() => fasta(text)).line),
    ).toEqual([3, 3, 3]);
  });

  test("atoms without positions never become ground truth", () => {
    const example = featurize(fasta(">protein\nMKVLW\n>ligand\nCCO"), { crop_size: null });
    expect(example["ground_truth.mask_atom_lvl"].data.reduce((sum, flag) => sum + flag, 0)).toBe(3);
  });
});

test("an acid becomes an amide, a chloride is displaced, and a ring closes within a residue, also when read back", () => {
  const entry = built(
    [{ seq: "KDC" }, { smiles: "ClCC(N)=O" }, { smiles: "CCCCCC" }],
    [
      ["A/LYS/1/NZ", "A/ASP/2/CG"],
      ["A/CYS/3/SG", "B/*/0/C0"],
      ["C/*/0/C0", "C/*/0/C5"],
    ],
  );
  for (const { atoms } of [
    entry.asymUnit,
    parse(encodeStructure(entry, "cif"), { hydrogen_policy: "remove" }).asymUnit,
  ]) {
    expect([indexOf(atoms, "A/2/OD2"), indexOf(atoms, "B/0/CL0"), atoms.get("charge").some(Boolean)]).toEqual([
      -1,
      -1,
      false,
    ]);
    expect([bondType(atoms, "C/0/C0", "C/0/C5"), valueAt(atoms, "nhyd", "C/0/C0")]).toEqual([BondType.SINGLE, 2]);
  }
});
