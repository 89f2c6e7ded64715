import { describe, expect, test } from "vitest";
import { dihedral } from "../../../src/geometry/frames.js";
import { expand, openCcd, parse, toRecord } from "../../../src/index.js";
import {
  between,
  cif,
  faultFrom,
  featurize,
  indexOf,
  ligand,
  links,
  namesIn,
  pathOf,
  peptide,
  pointAt,
  range,
  sample,
  sampleText,
  TRAINING,
} from "../../helpers.js";

const values = (example, name) => [...example[name].data];
const whole = (source, options = {}, more = {}) => featurize(source, { crop_size: null, ...options }, 0, more);
const ALA4 = "ALA ALA ALA ALA";

describe("cleaning and tokens", () => {
  test("short polymers, excluded ligands and terminal oxygens go", () => {
    const { atoms } = whole(
      cif([
        peptide("A", ALA4),
        peptide("B", "ALA ALA ALA"),
        ligand("C", "NA"),
        ligand("D", "ZN"),
        { id: "E", type: "dna", residues: ["DA", "DC", "DG", "DT"] },
      ]),
    );
    expect(atoms.perChain("chain_iid").codes.length).toBe(3);
    expect([namesIn(atoms, "A/4"), namesIn(atoms, "E/1")[0], namesIn(atoms, "D/101")]).toEqual([
      ["N", "CA", "C", "O", "CB"],
      "P",
      ["ZN"],
    ]);
  });

  test.each([
    [[peptide("A", "ALA ALA")], "RemovePolymersWithTooFewResolvedResidues"],
    [[ligand("A", "CL")], "HandleUndesiredResTokens"],
    [
      [
        peptide(
          "A",
          range(5).map(() => ({ name: "GLY", omit: ["N", "C", "O"] })),
        ),
      ],
      expect.stringMatching(/^Crop/),
    ],
  ])("an entry with nothing left fails, with the step: %#", (chains, step) => {
    expect(faultFrom(() => featurize(cif(chains)))).toMatchObject({ code: "clean/nothing-left", step });
  });

  test("a listed polymer residue becomes its parent or UNK, or is atomized", () => {
    const entry = parse(cif([peptide("A", "ACE ABA MSE SEP GLY")]), { ...TRAINING, convert_mse_to_met: false });
    const example = whole(entry);
    const { atoms } = example;
    expect(
      [2, 3].map(
        (number) => `${atoms.at("res_name", indexOf(atoms, `A/${number}/CA`))} ${namesIn(atoms, `A/${number}`)}`,
      ),
    ).toEqual(["ALA N,CA,C,O,CB", "UNK N,CA,C,O,CB,CG"]);
    // ACE has 3 atoms, UNK 6 and SEP 10; ALA and GLY are a token each.
    expect(values(example, "feats.is_atomized").join("")).toBe(`1110${"1".repeat(16)}0`);
    expect(values(example, "feats.restype")).toEqual([20, 20, 20, 0, ...Array(16).fill(20), 7]);
    expect(values(example, "feats.residue_index")).toEqual([0, 0, 0, 1, ...Array(6).fill(2), ...Array(10).fill(3), 4]);
  });

  test("a glycosylated residue is atomized, joins the sugar's unit, and is bonded to its neighbours", () => {
    const example = whole(
      cif([peptide("A", "ALA ASN ALA ALA"), ligand("B", "NAG")], links(["covale", "A/ASN/2/ND2", "B/NAG/101/C1"])),
    );
    expect(values(example, "feats.asym_id").join("")).toBe(`0${"1".repeat(8)}00${"1".repeat(14)}`);
    expect(values(example, "feats.is_ligand").join("")).toBe("0".repeat(11) + "1".repeat(14));
    const pairs = range(example["feats.token_bonds"].shape[0]).map((at) =>
      values(example, "feats.token_bonds")
        .slice(2 * at, 2 * at + 2)
        .join(),
    );
    // 7 bonds in ASN, 14 in NAG, 2 peptide bonds and the link; the bond between two alanines is not among them.
    expect([pairs.length, pairs.includes("0,1"), pairs.includes("8,11"), pairs.includes("9,10")]).toEqual([
      24,
      true,
      true,
      false,
    ]);
  });

  test("copies share an entity and count in sym_id", () => {
    const example = whole(cif([peptide("B", ALA4), peptide("A", "GLY GLY GLY GLY"), peptide("C", ALA4)]));
    expect(["asym_id", "entity_id", "sym_id"].map((name) => values(example, `feats.${name}`).join(""))).toEqual([
      "111100002222",
      "111100001111",
      "000000001111",
    ]);
  });

  test("the unit list in extra_info is read as a list, never run", () => {
    const kept = (list) =>
      JSON.parse(
        whole(sample("1a8o"), {}, { extraInfo: { all_pn_unit_iids_after_processing: list } }).metadata[
          "ground_truth.chain_iid_token_lvl"
        ],
      );
    for (const list of [["A_2"], '["A_2"]', "['A_2']"]) expect(new Set(kept(list))).toEqual(new Set(["A_2"]));
    expect(faultFrom(() => kept("process.exit(1)")).code).toBe("clean/unit-list");
  });

  test("B-factor limits and missing frame atoms mask atoms, and keep their coordinates", () => {
    // B-factors count up from 10 in each residue, so 13.5 masks CB.
    const example = whole(cif([peptide("A", ["ALA", { name: "ALA", omit: ["N"] }, "ALA", "ALA", "ALA"])]), {
      b_factor_max: 13.5,
    });
    expect(values(example, "ground_truth.mask_atom_lvl").join("")).toBe(`1111000000${"11110".repeat(3)}`);
    expect(values(example, "ground_truth.coord_atom_lvl").filter(Number.isNaN)).toHaveLength(3);
  });
});

test("unresolved atoms are placed on their token, or on the nearest in the chain", () => {
  const hidden = { name: "ALA", observed: false };
  const example = whole(
    cif([
      peptide("A", [
        hidden,
        { name: "SER", omit: ["OG"] },
        hidden,
        hidden,
        hidden,
        { name: "SER", omit: ["CB"] },
        "ALA",
        "ALA",
      ]),
    ]),
  );
  const at = (path) => pointAt(example["diffusion.coord"].data, indexOf(example.atoms, path));
  const hosts = { "A/1/N": "A/2/CB", "A/2/OG": "A/2/CB", "A/4/O": "A/2/CB", "A/5/CA": "A/6/CA", "A/6/CB": "A/6/CA" };
  for (const [path, host] of Object.entries(hosts)) expect(at(path), path).toEqual(at(host));
  expect(at("A/2/CB")).not.toEqual(at("A/6/CA"));
  expect(pointAt(example["ground_truth.coord_atom_lvl"].data, 0)).toEqual([NaN, NaN, NaN]);
});

describe("reference conformers", () => {
  const example = whole(sample("4cup"));
  const { atoms } = example;
  const positions = example["feats.ref_pos"].data;
  const residues = range(atoms.residueCount).map((residue) =>
    range(atoms.residueStarts[residue + 1]).slice(atoms.residueStarts[residue]),
  );

  test("have the dictionary's bond lengths with the recipe ccd", () => {
    const stored = whole(sample("4cup"), { conformers: "ccd" })["feats.ref_pos"].data;
    const inner = [...atoms.bonds].filter(([a, b]) => atoms.residueIndex[a] === atoms.residueIndex[b]);
    for (const [a, b] of inner) {
      const { atomNames, ideal } = openCcd().get(atoms.at("res_name", a));
      expect(between(stored, a, b)).toBeCloseTo(
        between(ideal, ...[a, b].map((atom) => atomNames.indexOf(atoms.at("atom_name", atom)))),
        atoms.at("res_name", a) === "PRO" ? 1.5 : 3,
      );
    }
    expect(values(example, "feats.ref_mask")).toEqual(Array(atoms.length).fill(1));
  });

  test("differ in shape between residues of one type", () => {
    const lysines = residues.filter(([first]) => atoms.at("res_name", first) === "LYS");
    expect(lysines.length).toBeGreaterThan(10);
    expect(new Set(lysines.map((own) => between(positions, own[3], own[8]).toFixed(4))).size).toBe(lysines.length);
  });

  test("have the handedness that the chirality rows state, as does the crystal", () => {
    const signs = values(example, "feats.chiral_center_dihedral_angles");
    expect(signs.length).toBeGreaterThan(600);
    for (const [row, value] of signs.entries()) {
      const four = example["feats.chiral_centers"].data.subarray(4 * row, 4 * row + 4);
      expect(Math.abs(value)).toBeCloseTo(0.61548, 5);
      expect(Math.abs(dihedral(positions, ...four) - value)).toBeLessThan(0.15);
      expect(Math.sign(dihedral(atoms.coord, ...four)) || Math.sign(value)).toBe(Math.sign(value));
    }
  });

  test("are embedded for a component that nothing defines, and masked for one too large to embed", () => {
    const unknown = whole(Buffer.from(sampleText("4cup").replaceAll("ZYB", "MINE1")));
    expect(JSON.parse(unknown.metadata.conformer_sources)).toMatchObject({ MINE1: "uff", ALA: "uff-pool" });
    expect(unknown["feats.ref_mask"].data.includes(0)).toBe(false);
    const zigzag = range(401).map(
      (at) => `HETATM C C${at} . MINE2 A 1 . 1 ${(1.26 * at).toFixed(2)} ${0.88 * (at % 2)} 0 1 10 1`,
    );
    const found = whole(
      Buffer.from(
        cif([ligand("A", "ZN")])
          .toString()
          .replace(/^HETATM.*/m, zigzag.join("\n")),
      ),
    );
    expect([JSON.parse(found.metadata.conformer_sources), found["feats.ref_mask"].data.includes(1)]).toEqual([
      { MINE2: "none" },
      false,
    ]);
    expect(found["feats.ref_pos"].data.every(Number.isFinite)).toBe(true);
  });
});

describe("automorphisms", () => {
  const groupsOf = (source) => {
    const example = whole(source);
    const { tensors } = toRecord(example, "atomworks");
    return range(example["automorphisms.shapes"].shape[0]).map((group) => {
      const { shape, data } = tensors[`automorphisms.${group}`];
      const rows = range(shape[0]).map((row) => [...data.subarray(row * shape[1], (row + 1) * shape[1])].map(Number));
      return {
        rows,
        atoms: example.atoms,
        moved: rows[0]
          .filter((atom, at) => rows.some((row) => row[at] !== atom))
          .map((atom) => example.atoms.at("atom_name", atom)),
      };
    });
  };

  test("are the standard swaps", () => {
    const groups = groupsOf(
      cif([
        peptide("A", "ARG ASP GLU LEU VAL PHE TYR ASN HIS ILE"),
        { id: "B", type: "rna", residues: ["A", "C", "G", "U"] },
      ]),
    );
    expect(groups.map(({ moved }) => moved.join(" "))).toEqual([
      "NH1 NH2",
      "OD1 OD2",
      "OE1 OE2",
      "CD1 CD2",
      "CG1 CG2",
      "CD1 CD2 CE1 CE2",
      "CD1 CD2 CE1 CE2",
      "",
      "",
      "",
      ...Array(4).fill("OP1 OP2"),
    ]);
  });

  // The orders of the graphs' symmetry groups: a hexagon; three phosphates; a cube's tetrahedral half; an octahedron.
  test.each([
    ["BNZ", 12],
    ["ATP", 2 * 2 * 6],
    ["SF4", 24],
    ["NCO", 720],
    ["IHP", 1000],
  ])("of %s are %i distinct permutations that keep its bonds", (name, order) => {
    const entry = parse(cif([ligand("A", name)]), TRAINING);
    const example = whole(entry, { undesired_res_names: [] });
    const [count, size] = example["automorphisms.shapes"].data;
    const rows = range(count).map((row) => [
      ...example["automorphisms.rows"].data.subarray(row * size, (row + 1) * size),
    ]);
    const bonds = (row) =>
      [...example.atoms.bonds]
        .map(([a, b]) => [row[a], row[b]].sort().join())
        .sort()
        .join(" ");
    expect([new Set(rows.map(String)).size, rows[0], new Set(rows.map(bonds)).size]).toEqual([order, range(size), 1]);
  });
});

describe("layouts", () => {
  const example = featurize(
    sample("4cup"),
    { crop_size: 60, diffusion_batch_size: 3, n_recycles: 2, crop_spatial_probability: 1 },
    0,
    { queryUnits: ["B_1"] },
  );
  const { tensors } = toRecord(example, "atomworks");
  const A = example.atoms.length;
  const classes = ({ shape, data }) =>
    range(data.length / shape.at(-1)).map((row) =>
      [...data.subarray(row * shape.at(-1), (row + 1) * shape.at(-1))].findIndex(Number),
    );

  test("atomworks has that library's dtypes and shapes", () => {
    const described = Object.fromEntries(
      Object.entries(tensors).map(([name, { dtype, shape }]) => [name, `${dtype} ${shape}`]),
    );
    expect(described).toMatchObject({
      "feats.restype": "I64 60,32",
      "feats.asym_id": "I64 60",
      "feats.sym_id": "I32 60",
      "feats.ref_element": `I64 ${A},128`,
      "feats.ref_atom_name_chars": `I64 ${A},4,64`,
      "feats.token_bonds": "BOOL 60,60",
      "feats.msa_stack": "F32 2,1,60,34",
      "feats.template_distogram": "F32 1,60,60,39",
      coord_atom_lvl_to_be_noised: `F32 3,${A},3`,
      t: "F32 3",
    });
    expect(Object.keys(described).filter((name) => name.startsWith("diffusion."))).toEqual([]);
  });

  test("its one-hots and tables say what the atoms say", () => {
    const letters = String.fromCharCode(...classes(tensors["feats.ref_atom_name_chars"]).map((code) => code + 32));
    expect(letters).toBe(
      range(A)
        .map((atom) => example.atoms.at("atom_name", atom).padEnd(4))
        .join(""),
    );
    expect(classes(tensors["feats.ref_element"])).toEqual([...example.atoms.get("atomic_number")]);
    for (const name of ["feats.restype", "feats.profile"])
      expect(classes(tensors[name])).toEqual(values(example, "feats.restype"));
    expect(new Set(classes(tensors["feats.template_distogram"]))).toEqual(new Set([38]));
    const bonded = tensors["feats.token_bonds"].data;
    expect(range(3600).filter((at) => bonded[at] !== bonded[60 * (at % 60) + Math.floor(at / 60)])).toEqual([]);
    expect(bonded.reduce((sum, value) => sum + value)).toBe(example["feats.token_bonds"].data.length);
    expect(bonded).toContain(1);
  });

  test("crop_mask leads from the crop to the atoms before it", () => {
    const rows = values(example, "symmetry_resolution.crop_mask");
    expect(rows.map((row) => pathOf(example.crop.uncropped, row))).toEqual(
      range(A).map((atom) => pathOf(example.atoms, atom)),
    );
    expect(rows.flatMap((row) => pointAt(tensors["symmetry_resolution.coord_atom_lvl"].data, row))).toEqual(
      values(example, "ground_truth.coord_atom_lvl"),
    );
  });

  test("another pass changes the draws and nothing else", () => {
    const later = expand(toRecord(example), { pass: 1 }).tensors;
    const changed = Object.keys(tensors).filter((name) => `${tensors[name].data}` !== `${later[name].data}`);
    expect(changed.sort()).toEqual(["coord_atom_lvl_to_be_noised", "noise", "t"]);
  });
});
