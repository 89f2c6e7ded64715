import { describe, expect, test } from "vitest";
import { ChainType, encodeStructure, loadAny, parse, textToStrings } from "../../src/index.js";
import {
  assembly,
  atomsOf,
  between,
  bondType,
  cif,
  faultFrom,
  indexOf,
  ligand,
  links,
  loop,
  namesIn,
  pathOf,
  peptide,
  pointAt,
  range,
  SAMPLE_IDS,
  sample,
  sampleText,
  TRAINING,
  valueAt,
} from "../helpers.js";

const edit = (file, from, to) => Buffer.from(file.toString().replace(from, to));
const perChain = (atoms, name) => range(atoms.chainCount).map((chain) => atoms.at(name, atoms.chainStarts[chain]));

describe.each(SAMPLE_IDS)("%s", (id) => {
  test("keeps every observed heavy atom where the file has it", () => {
    const text = sampleText(id);
    const columns = [...text.matchAll(/^_atom_site\.(\w+)/gm)].map(([, name]) => name);
    const rows = [...text.matchAll(/^(ATOM|HETATM).*/gm)].map(([line]) =>
      Object.fromEntries(
        line
          .trim()
          .split(/\s+/)
          .map((value, at) => [columns[at], value]),
      ),
    );
    const wanted = rows.filter(
      (row) => row.pdbx_PDB_model_num === "1" && [".", "A"].includes(row.label_alt_id) && row.type_symbol !== "H",
    );
    const atoms = atomsOf(sample(id), { model: 1, remove_waters: false, remove_ccds: [] });
    const found = new Map(range(atoms.length).map((atom) => [atoms.at("atom_id", atom), atom]));
    expect(wanted.length).toBeGreaterThan(100);
    for (const row of wanted) {
      const atom = found.get(Number(row.id));
      expect([
        pointAt(atoms.coord, atom),
        atoms.at("b_factor", atom),
        atoms.at("res_name", atom),
        atoms.at("auth_seq_id", atom),
      ]).toEqual([
        [row.Cartn_x, row.Cartn_y, row.Cartn_z].map(Math.fround),
        Math.fround(row.B_iso_or_equiv),
        row.label_comp_id,
        row.auth_seq_id,
      ]);
    }
  });

  test("leaves every C, N and O with its usual valence, and unresolved atoms with occupancy 0", () => {
    const atoms = atomsOf(sample(id), TRAINING);
    const valences = [...atoms.get("nhyd")];
    for (const [a, b, type] of atoms.bonds) for (const end of [a, b]) valences[end] += type === 8 ? 0 : type % 4;
    // A sulfur of a disulfide has one bond fewer, as that is not among the default bonds.
    const usual = (atom) => ({ C: 4, N: 3, O: 2 })[atoms.at("element", atom)] + atoms.at("charge", atom);
    expect(
      range(atoms.length)
        .filter((atom) => usual(atom) && valences[atom] !== usual(atom))
        .map((atom) => pathOf(atoms, atom)),
    ).toEqual([]);
    expect(
      range(atoms.length).filter((atom) => Number.isNaN(atoms.coord[3 * atom]) && atoms.at("occupancy", atom) !== 0),
    ).toEqual([]);
  });
});

describe("completion", () => {
  const file = cif([
    peptide("A", [
      { name: "GLY", observed: false },
      { name: "LYS", omit: ["NZ"] },
      { name: "ALA", omit: ["CB"], add: ["OXT"] },
      "SER",
    ]),
  ]);

  test("adds unobserved atoms and residues, and only the chain's end keeps its leaving atoms", () => {
    const atoms = atomsOf(file);
    expect([1, 3, 4].map((number) => namesIn(atoms, `A/${number}`).join(" "))).toEqual([
      "N CA C O",
      "N CA C O CB",
      "N CA C O CB OG OXT",
    ]);
    for (const path of ["A/1/CA", "A/2/NZ", "A/3/CB"]) {
      expect([
        pointAt(atoms.coord, indexOf(atoms, path))[0],
        valueAt(atoms, "occupancy", path),
        valueAt(atoms, "b_factor", path),
      ]).toEqual([NaN, 0, NaN]);
    }
    expect([
      valueAt(atoms, "charge", "A/2/NZ"),
      valueAt(atoms, "stereo", "A/2/CA"),
      bondType(atoms, "A/1/C", "A/2/N"),
    ]).toEqual([1, "S", 1]);
    expect(["A/1/N", "A/2/N", "A/2/NZ"].map((path) => valueAt(atoms, "nhyd", path))).toEqual([2, 1, 3]);
  });

  test("adds hydrogens under keep", () => {
    const atoms = atomsOf(file, { hydrogen_policy: "keep" });
    expect([1, 3].map((number) => namesIn(atoms, `A/${number}`).join(" "))).toEqual([
      "N CA C O H H2 HA2 HA3",
      "N CA C O CB H HA HB1 HB2 HB3",
    ]);
  });

  test("is off in the lighter presets, whose chain_info still has the whole sequence", () => {
    const { asymUnit, chainInfo } = parse(file, { preset: "lightweight" });
    expect([namesIn(asymUnit.atoms, "A/1"), namesIn(asymUnit.atoms, "A/3"), chainInfo.A.sequence]).toEqual([
      [],
      ["N", "CA", "C", "O", "OXT"],
      "GKAS",
    ]);
    expect(parse(file, { preset: "minimal" }).asymUnit.atoms.has("pn_unit_id")).toBe(false);
  });

  test("keeps observed hydrogens that the template names otherwise", () => {
    const atoms = atomsOf(sample("1as5"), { hydrogen_policy: "keep", model: 1 });
    expect(["H1", "H2", "H3"].map((name) => bondType(atoms, "A/1/N", `A/1/${name}`))).toEqual([1, 1, 1]);
    expect([indexOf(atoms, "A/1/H"), valueAt(atoms, "charge", "A/1/N")]).toEqual([-1, 1]);
    const heavy = edit(
      cif([peptide("A", [{ name: "GLY", add: ["HA2"], rename: { HA2: "DA2" } }])]),
      ' H "DA2"',
      ' D "DA2"',
    );
    const deuterated = atomsOf(heavy, { hydrogen_policy: "keep" });
    expect([valueAt(deuterated, "atomic_number", "A/1/DA2"), indexOf(deuterated, "A/1/HA2")]).toEqual([1, -1]);
  });

  test("maps alternate names, and refuses unknown and repeated ones", () => {
    expect(
      namesIn(
        atomsOf(
          cif([{ id: "A", type: "dna", residues: ["DA", { name: "DT", rename: { OP1: "O1P", "C1'": "C1*" } }] }]),
        ),
        "A/2",
      ),
    ).toEqual(expect.arrayContaining(["OP1", "C1'"]));
    expect(faultFrom(() => parse(cif([peptide("A", [{ name: "ALA", rename: { CB: "QB" } }])])))).toMatchObject({
      code: "parse/unknown-atom",
      problem: expect.stringContaining("A/ALA/1 has an atom QB"),
    });
    expect(faultFrom(() => parse(cif([peptide("A", [{ name: "ALA", rename: { CB: "CA" } }])]))).code).toBe(
      "parse/duplicate-atom",
    );
  });

  test("does not invent residues from a sequence table that the atoms contradict", () => {
    const renumbered = edit(cif([peptide("A", "ALA GLY SER")]), /^(ATOM .* A 1 )(\d)/gm, "$15$2");
    const { chainInfo, warnings } = parse(renumbered);
    expect([chainInfo.A.res_id, warnings[0]]).toEqual([
      [51, 52, 53],
      expect.stringContaining("ignored _entity_poly_seq"),
    ]);
  });

  test("carries extra fields, with their defaults", () => {
    const atoms = atomsOf(file, {
      extra_fields: { pdbx_PDB_model_num: { default: -1, dtype: "int" }, group_PDB: { default: "none" } },
    });
    expect(
      ["A/1/N", "A/2/N"].map((path) => [valueAt(atoms, "pdbx_PDB_model_num", path), valueAt(atoms, "group_PDB", path)]),
    ).toEqual([
      [-1, "none"],
      [1, "ATOM"],
    ]);
    expect(faultFrom(() => parse(file, { extra_fields: ["group_PDB"] })).problem).toMatch(/no default/);
  });
});

describe("altlocs", () => {
  const file = cif([
    peptide("A", [
      { name: "SER", alt: { OG: "AB" } },
      { name: "SER", alt: { OG: "CB" } },
      "GLY",
      "GLY",
      "GLY",
      "GLY",
      { name: "SER", alt: { OG: "12" } },
    ]),
  ]);
  const tags = (options) =>
    [1, 2, 7].map((number) => valueAt(atomsOf(file, options), "label_alt_id", `A/${number}/OG`)).join("");

  test("a residue without the chosen tag takes its own first", () => {
    expect([tags({}), tags({ altloc: "B" }), tags({ altloc: "C" }), tags({ altloc: 2 })]).toEqual([
      "AB1",
      "BB1",
      "AC1",
      "AB2",
    ]);
    expect(faultFrom(() => tags({ altloc: "Z" })).code).toBe("parse/unused-altloc");
  });

  test("the random modes follow their seed, and near residues agree on their commonest tag", () => {
    const draws = (altloc) => new Set(range(30).map((altloc_seed) => tags({ altloc, altloc_seed })));
    expect(draws("random_per_chain")).toEqual(new Set(["AB1", "BB1", "AC1", "AB2"]));
    expect(draws("random_clash_aware")).toEqual(new Set(["BB1", "BB2"]));
  });

  test("of two residue types at one position, the kept one names it", () => {
    // 3JQH has PRO (A) or SER (B) at position 4.
    expect(["A", "B"].map((altloc) => parse(sample("3jqh"), { altloc }).chainInfo.A.res_name[3])).toEqual([
      "PRO",
      "SER",
    ]);
    expect(parse(sample("3jqh")).chainInfo.A.has_sequence_heterogeneity).toBe(true);
  });
});

describe("links", () => {
  const sugar = cif(
    [peptide("A", "ALA ASN"), ligand("B", "NAG"), ligand("C", "NAG")],
    links(["covale", "A/ASN/2/ND2", "B/NAG/101/C1"], ["covale", "B/NAG/101/O4", "C/NAG/101/C1", 2.2]),
  );

  test("a glycan loses its leaving oxygens and is one unit, in its protein's molecule", () => {
    const atoms = atomsOf(sugar);
    expect([
      bondType(atoms, "A/2/ND2", "B/101/C1"),
      bondType(atoms, "B/101/O4", "C/101/C1"),
      indexOf(atoms, "B/101/O1"),
    ]).toEqual([1, 1, -1]);
    expect([valueAt(atoms, "nhyd", "A/2/ND2"), valueAt(atoms, "nhyd", "B/101/O4")]).toEqual([1, 0]);
    expect([perChain(atoms, "pn_unit_id"), perChain(atoms, "molecule_id")]).toEqual([
      ["A", "B,C", "B,C"],
      [0, 0, 0],
    ]);
  });

  test("the distance policy", () => {
    const file = edit(sugar, '"C1" 1.5', '"C1" 1.9');
    const found = (policy) => parse(file, { struct_conn_distance_policy: policy, long_bond_policy: "keep" });
    const outcomes = ["filter", "warn", "keep"]
      .map(found)
      .map(({ asymUnit, warnings }) => [bondType(asymUnit.atoms, "A/2/ND2", "B/101/C1"), warnings.length]);
    expect(outcomes).toEqual([
      [undefined, 1],
      [1, 1],
      [1, 0],
    ]);
    expect(faultFrom(() => found("raise")).code).toBe("parse/long-link");
  });

  test("the long-bond policy", () => {
    const linked = (policy) =>
      [
        ["A/2/ND2", "B/101/C1"],
        ["A/1/C", "A/2/N"],
      ].map((ends) => bondType(atomsOf(sugar, { long_bond_policy: policy }), ...ends));
    expect(["warn", "filter", "filter_nonstandard_only"].map(linked)).toEqual([
      [1, 1],
      [undefined, undefined],
      [undefined, 1],
    ]);
    expect(faultFrom(() => linked("raise")).code).toBe("parse/long-bond");
  });

  test("disulfides and metal bonds come when asked for, and a bridged sulfur never gains a hydrogen", () => {
    const file = cif(
      [peptide("A", "CYS CYS HIS CYS"), ligand("B", "ZN")],
      links(["disulf", "A/CYS/1/SG", "A/CYS/4/SG", 2], ["metalc", "A/HIS/3/NE2", "B/ZN/101/ZN", 2]),
    );
    for (const [kinds, types] of [
      [["covale"], [undefined, undefined]],
      [
        ["disulf", "metalc"],
        [1, 8],
      ],
    ]) {
      const atoms = atomsOf(file, { add_bond_types_from_struct_conn: kinds, hydrogen_policy: "keep" });
      expect([bondType(atoms, "A/1/SG", "A/4/SG"), bondType(atoms, "A/3/NE2", "B/101/ZN")]).toEqual(types);
      expect([1, 2, 4].map((number) => namesIn(atoms, `A/${number}`).includes("HG"))).toEqual([false, true, false]);
      expect(perChain(atoms, "molecule_id")).toEqual([0, 1]);
    }
    expect(bondType(atomsOf(cif([ligand("A", "HEM")])), "A/101/FE", "A/101/NA")).toBe(8);
  });

  const bondedTo = (residue, atom, name, other, extra = {}) =>
    atomsOf(
      cif(
        [peptide("A", ["ALA", residue, "ALA"]), ligand("B", { name, ...extra })],
        links(["covale", `A/${residue}/2/${atom}`, `B/${name}/101/${other}`]),
      ),
    );

  test("a Schiff base takes the order of the oxygen that leaves", () => {
    const atoms = bondedTo("LYS", "NZ", "PLP", "C4A");
    expect([
      bondType(atoms, "A/2/NZ", "B/101/C4A"),
      indexOf(atoms, "B/101/O4A"),
      valueAt(atoms, "nhyd", "A/2/NZ"),
    ]).toEqual([2, -1, 1]);
  });

  test("an acylated lysine is neutral", () => {
    const atoms = bondedTo("LYS", "NZ", "ACE", "C");
    expect([valueAt(atoms, "charge", "A/2/NZ"), valueAt(atoms, "nhyd", "A/2/NZ")]).toEqual([0, 1]);
  });

  test("an ester through the carbonyl oxygen moves the double bond to the other", () => {
    const atoms = bondedTo("ASP", "OD1", "GLC", "C1");
    expect([
      bondType(atoms, "A/2/CG", "A/2/OD1"),
      bondType(atoms, "A/2/CG", "A/2/OD2"),
      valueAt(atoms, "nhyd", "A/2/OD2"),
    ]).toEqual([1, 2, 0]);
  });

  test("addition to a ketone gives an alkoxide", () => {
    const atoms = bondedTo("SER", "OG", "ACN", "C");
    expect([
      bondType(atoms, "B/101/C", "B/101/O"),
      valueAt(atoms, "charge", "B/101/O"),
      valueAt(atoms, "nhyd", "A/2/OG"),
    ]).toEqual([1, -1, 0]);
  });

  test("a valence that cannot be repaired is named", () => {
    const file = cif([peptide("A", "ALA SER"), ligand("B", "TBU")], links(["covale", "A/SER/2/OG", "B/TBU/101/C"]));
    expect(parse(file).warnings).toContainEqual(expect.stringMatching(/impossible valence: B\/TBU\/101\/C$/));
  });

  test("with no sequence table, residues are bonded only if they touch", () => {
    const text = sampleText("6wqa");
    const moved = text.replace(/^(ATOM .* A \? 20 +\S+ +)\S+/gm, "$1999.0");
    expect([text, moved].map((each) => bondType(atomsOf(Buffer.from(each)), "A/19/C", "A/20/N"))).toEqual([
      1,
      undefined,
    ]);
  });
});

describe("cleaning", () => {
  test("waters and aids go, unless an aid is linked", () => {
    const file = cif(
      [peptide("A", "ALA SER"), ligand("B", "GOL"), ligand("C", "EDO"), ligand("D", "HOH")],
      links(["covale", "A/SER/2/OG", "C/EDO/101/C1"]),
    );
    expect([{}, { preset: "minimal" }].map((options) => Object.keys(parse(file, options).chainInfo).join(""))).toEqual([
      "AC",
      "ABCD",
    ]);
    for (const only of ["HOH", "SO4"]) {
      const solvent = cif([ligand("A", only)]);
      expect(faultFrom(() => parse(solvent, { solvent_only_policy: "raise" })).code).toBe("parse/nothing-left");
      expect(parse(solvent)).toMatchObject({
        chainInfo: { A: { res_name: [only] } },
        warnings: [expect.stringMatching(/only water/)],
      });
    }
  });

  test("selenomethionine becomes methionine under rcsb, in place", () => {
    const [kept, converted] = [atomsOf(sample("1a8o")), atomsOf(sample("1a8o"), { preset: "rcsb" })];
    expect(["res_name", "element", "hetero"].map((name) => valueAt(converted, name, "A/1/SD"))).toEqual([
      "MET",
      "S",
      0,
    ]);
    expect(pointAt(converted.coord, indexOf(converted, "A/1/SD"))).toEqual(
      pointAt(kept.coord, indexOf(kept, "A/1/SE")),
    );
    expect(
      [{}, { preset: "rcsb" }].map(
        (options) => parse(sample("1a8o"), options).chainInfo.A.processed_entity_non_canonical_sequence[0],
      ),
    ).toEqual(["X", "M"]);
  });

  test("NH1 becomes the nitrogen nearer CD, and its B-factor goes with it", () => {
    const [one, other] = [{}, { NH1: "NH2", NH2: "NH1" }].map((rename) =>
      atomsOf(cif([peptide("A", [{ name: "ARG", rename }])])),
    );
    const [cd, nh1, nh2] = ["CD", "NH1", "NH2"].map((name) => indexOf(one, `A/1/${name}`));
    expect(between(one.coord, cd, nh1)).toBeLessThan(between(one.coord, cd, nh2));
    expect([other.coord, other.get("b_factor")]).toEqual([one.coord, one.get("b_factor")]);
  });

  test("entities follow the ordered sequence", () => {
    const atoms = atomsOf(
      cif([peptide("A", "MET LYS VAL"), peptide("B", "VAL LYS MET"), peptide("C", "MET LYS VAL"), ligand("AA", "ZN")]),
    );
    expect(
      ["chain_entity", "pn_unit_entity", "molecule_entity", "molecule_id"].map((name) => perChain(atoms, name)),
    ).toEqual([
      [0, 2, 0, 1],
      [0, 2, 0, 1],
      [0, 2, 0, 1],
      [0, 2, 3, 1],
    ]);
  });

  test.each(["LIG", "UNL", "MINE1"])("%s keeps its own atoms, with bonds from distances", (code) => {
    const { asymUnit, warnings } = parse(edit(cif([ligand("A", "EOH")]), /EOH/g, code));
    expect([namesIn(asymUnit.atoms, "A/101"), asymUnit.atoms.bonds.count]).toEqual([["C1", "C2", "O"], 2]);
    expect(warnings).toEqual([expect.stringMatching(`from distances.*: ${code}$`)]);
  });

  test("the archive's UNL is dummy atoms, and gets no bonds", () => {
    const file = edit(cif([ligand("A", "EOH")], "_pdbx_database_status.status_code REL\n"), /EOH/g, "UNL");
    expect(parse(file).asymUnit.atoms.bonds.count).toBe(0);
  });

  test("a link that names no atom is reported", () => {
    const file = cif([peptide("A", "SER"), ligand("B", "EOH")], links(["covale", "A/SER/7/OG", "B/EOH/101/C1"]));
    expect(parse(file).warnings).toEqual([expect.stringMatching(/does not have: A\/SER\/7\/OG$/)]);
  });

  test("without tables, ligands and waters leave their polymer's chain", () => {
    const tables = cif([peptide("A", "ALA GLY"), ligand("B", "ATP"), ligand("C", "HOH")]).toString();
    const bare = tables.replace(/loop_\n_entity.*(?=loop_\n_atom_site)/s, "").replace(/ [BC] \d \. /g, " A 1 . ");
    const { chainInfo, inferred } = parse(Buffer.from(bare), { remove_waters: false });
    expect(Object.values(chainInfo).map(({ chain_type, res_name }) => `${chain_type} ${res_name}`)).toEqual([
      "6 ALA,GLY",
      "8 ATP",
      "9 HOH",
    ]);
    expect(inferred).toMatchObject({ chains: ["B", "C"], chain_types: ["A", "B", "C"], entities: ["A", "B", "C"] });
  });

  test("a link to a symmetry mate is made in the assembly that holds both ends", () => {
    const chains = [peptide("A", "SER"), ligand("B", "EOH")];
    const plain = atomsOf(cif(chains));
    const [oxygen, carbon] = ["A/1/OG", "B/101/C2"].map((path) => pointAt(plain.coord, indexOf(plain, path)));
    const shift = oxygen.map((value, axis) => value - carbon[axis] + (axis === 0 ? 1.4 : 0));
    const row = links(["covale", "A/SER/1/OG", "B/EOH/101/C2", "1.4 1_555 2_655"]).replace(
      "dist_value\n",
      "$&_struct_conn.ptnr1_symmetry\n_struct_conn.ptnr2_symmetry\n",
    );
    const [held, apart] = [shift, [50, 0, 0]].map((to) =>
      parse(cif(chains, row + assembly("1,2", "A,B", { 1: [0], 2: [0, ...to] })), { hydrogen_policy: "remove" }),
    );
    const crossing = (atoms) =>
      atoms.bonds
        .between(atoms.chainIndex)
        .map((bond) =>
          [...atoms.bonds.pairs.subarray(2 * bond, 2 * bond + 2)].map((atom) => atoms.at("chain_iid", atom)),
        );
    expect(
      [held, apart].map((entry) => [
        crossing(entry.assemblies.get("1").expand()),
        entry.asymUnit.atoms.bonds.count,
        valueAt(entry.asymUnit.atoms, "nhyd", "A/1/OG"),
      ]),
    ).toEqual([
      [[["A_1", "B_2"]], plain.bonds.count, 0],
      [[], plain.bonds.count, 1],
    ]);
    expect(crossing(parse(encodeStructure(held, "cif")).assemblies.get("1").expand())).toEqual([["A_1", "B_2"]]);
  });

  test("atoms that lie on each other get a warning", () => {
    const collapsed = edit(cif([peptide("A", "GLY")]), /-?\d+\.\d{3}/g, "0");
    expect(parse(collapsed).warnings).toEqual([expect.stringMatching(/lie on each other: A\/GLY\/1\/N to/)]);
  });

  test("a polymer without label_seq_id is aligned to its sequence, or counted", () => {
    const unnumbered = edit(
      cif([peptide("A", [{ name: "SER", observed: false }, "ALA", "GLY"])]),
      /^(ATOM .* A 1 )\d/gm,
      "$1.",
    );
    expect(parse(unnumbered)).toMatchObject({
      chainInfo: { A: { sequence: "SAG" } },
      inferred: { sequence_numbers: ["A"] },
    });
    expect(parse(edit(unnumbered, /_entity_poly_seq/g, "_other")).chainInfo.A).toMatchObject({
      res_id: [1, 2],
      sequence: "AG",
    });
  });

  test("atoms without a chain id get one of their own", () => {
    expect(perChain(atomsOf(cif([peptide("A", "ALA"), ligand(".", "ZN")])), "chain_id")).toEqual(["A", "B"]);
  });

  test("the file's definition of a component comes first", () => {
    const tables = (id) =>
      loop("chem_comp_atom", "comp_id atom_id type_symbol", [`${id} C C`, `${id} O O`, `${id} N9 N`]) +
      loop("chem_comp_bond", "comp_id atom_id_1 atom_id_2 value_order", [`${id} C O doub`, `${id} C N9 sing`]);
    const own = cif([ligand("A", "MOH")], tables("MOH"));
    expect(faultFrom(() => parse(own)).code).toBe("parse/component-mismatch");
    for (const atoms of [atomsOf(own, { cif_ccd_on_mismatch: "ignore" }), atomsOf(edit(own, /MOH/g, "MINE1"))]) {
      expect([namesIn(atoms, "A/101"), bondType(atoms, "A/101/C", "A/101/O")]).toEqual([["C", "O", "N9"], 2]);
    }
  });
});

describe("assemblies", () => {
  test("the rightmost bracket applies first and varies slowest", () => {
    const entry = parse(
      cif(
        [peptide("A", "GLY"), ligand("B", "ZN")],
        assembly("(X0)(1-2,4)", "A", { 1: [0], 2: [90], 4: [180], X0: [0, 100] }),
      ),
      { hydrogen_policy: "remove" },
    );
    const atoms = entry.assemblies.get("1").expand();
    const [x, y, z] = pointAt(entry.asymUnit.atoms.coord, 0);
    expect(perChain(atoms, "chain_iid")).toEqual(["A_1X0", "A_2X0", "A_4X0"]);
    expect(pointAt(atoms.coord, atoms.chainStarts[1])).toEqual(
      [100 - y, x, z].map((value) => expect.closeTo(value, 4)),
    );
    expect([entry.assemblies.get("1").atomCount, atoms.length, atoms.bonds.count]).toEqual([15, 15, 12]);
  });

  test("bonds between chains are copied within each transformation", () => {
    const file = cif(
      [peptide("A", "ALA ASN"), ligand("B", "NAG")],
      links(["covale", "A/ASN/2/ND2", "B/NAG/101/C1"]) + assembly("1,2", "A,B", { 1: [0], 2: [0, 50] }),
    );
    const atoms = parse(file).assemblies.get("1").expand();
    const joined = [...atoms.bonds]
      .map(([a, b]) => [a, b].map((atom) => atoms.at("chain_iid", atom)))
      .filter(([a, b]) => a !== b);
    expect([joined, perChain(atoms, "molecule_iid")]).toEqual([
      [
        ["A_1", "B_1"],
        ["A_2", "B_2"],
      ],
      [0, 0, 1, 1],
    ]);
  });

  test("ids that would join alike stay apart", () => {
    const chains = range(12).map((n) => ligand(`Z${String(n).padStart(2, "0")}`, "ZN"));
    const atoms = parse(
      cif(chains, assembly("(1,11)(1,11)", chains.map(({ id }) => id).join(), { 1: [0, 7], 11: [90, 0, 0, 300] })),
    )
      .assemblies.get("1")
      .expand();
    expect(["chain_iid", "molecule_iid"].map((name) => new Set(perChain(atoms, name)).size)).toEqual([48, 48]);
  });

  test("a ligand on the axis is kept once", () => {
    const file = cif(
      [ligand("A", "ZN", [0, 0, 5]), ligand("B", "MG", [9, 0, 0])],
      assembly("1-3", "A,B", { 1: [0], 2: [120], 3: [240] }),
    );
    const chains = (options) => perChain(parse(file, options).assemblies.get("1").expand(), "chain_iid").join();
    expect([chains({}), chains({ fix_ligands_at_symmetry_centers: false })]).toEqual([
      "A_1,B_1,B_2,B_3",
      "A_1,B_1,A_2,B_2,A_3,B_3",
    ]);
  });

  test.each([
    ["(1-2", "operator-expression"],
    ["1-99999999", "operator-expression"],
    ["(1-2000)(1-2000)", "operator-expression"],
    ["1,7", "unknown-operator"],
  ])("%s is refused with its line", (expression, code) => {
    const file = cif([ligand("A", "ZN")], assembly(expression, "A", { 1: [0] }));
    const line =
      file
        .toString()
        .split("\n")
        .findIndex((text) => text.includes(`'${expression}'`)) + 1;
    expect(faultFrom(() => parse(file))).toMatchObject({ code: `parse/${code}`, line });
  });

  test("build_assembly", () => {
    expect(
      ["all", "first", ["1"], 1, null].map(
        (build_assembly) => parse(sample("1a8o"), { build_assembly }).assemblies.size,
      ),
    ).toEqual([1, 1, 1, 1, 0]);
    expect(faultFrom(() => parse(sample("1a8o"), { build_assembly: "9" })).code).toBe("parse/unknown-assembly");
  });

  test("a file with a transformation_id column is its own assembly", () => {
    const text = cif([peptide("A", "ALA GLY")])
      .toString()
      .replace("pdbx_PDB_model_num", "transformation_id");
    const second = text
      .match(/^ATOM.*/gm)
      .map((row) => row.replace(/1$/, "2"))
      .join("\n");
    const atoms = parse(Buffer.from(text + second), TRAINING)
      .assemblies.get("1")
      .expand();
    expect([perChain(atoms, "chain_iid"), atoms.length, atoms.bonds.count]).toEqual([["A_1", "A_2"], 20, 18]);
  });
});

describe("models and metadata", () => {
  test("model counts from 1, or from the end", () => {
    const all = parse(sample("1as5"));
    expect(parse(sample("1as5"), { model: -1 }).asymUnit.coords).toEqual([all.asymUnit.coords[13]]);
    expect(all.assemblies.get("1").expandStack().coords[1]).toEqual(
      parse(sample("1as5"), { model: 2 }).asymUnit.atoms.coord.map((value) => value + 0),
    );
    expect(faultFrom(() => parse(sample("1as5"), { model: 15 })).fix).toContain("1 to 14");
  });

  test("models with different atoms come as separate entries", () => {
    const { asymUnit, laterModels, warnings } = parse(sample("2ofg"));
    expect([asymUnit.modelCount, laterModels.length, warnings[0]]).toEqual([
      1,
      2,
      expect.stringContaining("not stacked"),
    ]);
  });

  test("metadata, also from old files and from two refinements", () => {
    expect(parse(sample("1a8o")).metadata).toMatchObject({
      id: "1a8o",
      method: "X-RAY_DIFFRACTION",
      deposition_date: "1998-03-27",
      release_date: "1998-10-14",
      resolution: 1.7,
    });
    const more = `${loop("refine", "ls_d_res_high", [2.2, 1.6])}_exptl_crystal_grow.pdbx_details '20% PEG 4000, pH 6.5-7.5, 293K'\n${loop("pdbx_entity_instance_feature", "comp_id feature_type", ["ZN 'SUBJECT OF INVESTIGATION'"])}_msa_paths_by_chain_id.A a.a3m\n`;
    const { metadata, ligandInfo, chainInfo } = parse(cif([ligand("A", "ZN")], more));
    expect([metadata.resolution, metadata.crystallization_details.pH, metadata.method, chainInfo.A.msa_path]).toEqual([
      1.6,
      [6.5, 7.5],
      null,
      "a.a3m",
    ]);
    expect(ligandInfo).toEqual({ ligand_of_interest: ["ZN"], has_ligand_of_interest: true });
  });

  test("without entity tables, chain types are inferred", () => {
    const text = cif([
      peptide("A", "ALA DAL DAL"),
      { id: "B", type: "rna", residues: ["A", "DT"] },
      { id: "C", type: "rna", residues: ["G"] },
      ligand("D", "ALA"),
    ]).toString();
    const { chainInfo } = parse(Buffer.from(`data_x\n${text.slice(text.lastIndexOf("loop_"))}`));
    expect(Object.values(chainInfo).map(({ chain_type }) => chain_type)).toEqual([
      ChainType.POLYPEPTIDE_D,
      ChainType.DNA_RNA_HYBRID,
      ChainType.RNA,
      ChainType.NON_POLYMER,
    ]);
  });

  test("a misspelt option gets a suggestion", () => {
    expect(faultFrom(() => parse(sample("1a8o"), { hydrogen_polcy: "remove" })).fix).toBe(
      "Did you mean hydrogen_policy?",
    );
  });
});

test("loadAny cleans nothing and adds nothing", () => {
  const { atoms } = loadAny(sample("1a8o"));
  expect(atoms.length).toBe(sampleText("1a8o").match(/^(ATOM|HETATM)/gm).length);
  expect(textToStrings(atoms.perResidue("res_name"))).toEqual(expect.arrayContaining(["MSE", "HOH"]));
  expect([
    atoms.at("res_id", atoms.chainStarts[1]),
    bondType(atoms, "A/48/SG", "A/68/SG"),
    bondType(atoms, "A/2/C", "A/3/N"),
  ]).toEqual([1, 1, 1]);
});

test("an arginine's deuteriums follow their nitrogens through the swap", () => {
  const light = ["HH11", "HH12", "HH21", "HH22"];
  for (const [first, second] of ["12", "21"]) {
    const rename = {
      NH1: `NH${first}`,
      NH2: `NH${second}`,
      HH11: `DH${first}1`,
      HH12: `DH${first}2`,
      HH21: `DH${second}1`,
      HH22: `DH${second}2`,
    };
    const { atoms } = parse(cif([peptide("A", [{ name: "ARG", add: light, rename }])])).asymUnit;
    expect(between(atoms.coord, indexOf(atoms, "A/1/NH1"), indexOf(atoms, "A/1/DH11"))).toBeLessThan(1.1);
  }
});
