import { describe, expect, test } from "vitest";
import { BondType, ChainType, encodeStructure, parse, query, textToStrings } from "../../src/index.js";
import { atomsOf, bondType, faultFrom, namesIn, range, sample, valueAt } from "../helpers.js";

/** A sample's observed atoms in PDB format, under the author's ids. */
const asPdb = (id, options = {}) =>
  Buffer.from(
    encodeStructure(parse(sample(id), { model: 1, preset: "minimal", ...options }), "pdb", { use_author_ids: true }),
  ).toString();
const only = (text, pattern) =>
  text
    .split("\n")
    .filter((line) => pattern.test(line))
    .join("\n");
const edited = (text, change) =>
  text
    .split("\n")
    .map((line) => (/^(ATOM|HETATM)/.test(line) ? change(line) : line))
    .join("\n");
const put = (line, at, field) => line.slice(0, at) + field + line.slice(at + field.length);
const read = (text, options) => parse(Buffer.from(text), { hydrogen_policy: "remove", ...options });
const chainsOf = ({ chainInfo }) =>
  Object.entries(chainInfo).map(([id, { is_polymer, res_name }]) => `${id} ${is_polymer ? res_name.length : res_name}`);
const atom = (serial, name, residue, xyz, record = "ATOM  ") =>
  `${record}${String(serial).padStart(5)} ${name.padEnd(4)} ${residue.padEnd(10)}   ${xyz.map((value) => value.toFixed(3).padStart(8)).join("")}`;

test("an atom's record behind other text is read, or refused if its columns are not whole", () => {
  const text = only(asPdb("1a8o"), /^(ATOM|HETATM)/);
  expect(read(`pasted${text}`).asymUnit.atoms.coord).toEqual(read(text).asymUnit.atoms.coord);
  expect(faultFrom(() => read(`${text}\n  ATOM 1 N GLY B 1 1.000 2.000 3.000\n`)).code).toBe("pdb/shifted");
});

describe("an entry of the archive", () => {
  test.each(["4cup", "1a8o", "4zhl", "1lcd"])("%s has the atoms, charges and bonds of its mmCIF file", (id) => {
    const [own, twin] = [read(asPdb(id)).asymUnit.atoms, atomsOf(sample(id), { model: 1 })];
    const rows = (atoms) =>
      range(atoms.length)
        .map(
          (at) =>
            `${["res_name", "atom_name", "charge", "nhyd", "chain_type"].map((name) => atoms.at(name, at))} ${atoms.coord[3 * at]}`,
        )
        .sort();
    expect(rows(own).join("\n")).toBe(rows(twin).join("\n"));
    expect(own.bonds.count).toBe(twin.bonds.count);
  });

  test("keeps author numbers, leaves MSE in its chain and gives each ligand one", () => {
    const entry = read(asPdb("1a8o"), { remove_waters: false });
    expect([entry.chainInfo.A.res_id[0], entry.chainInfo.A.res_name[0], entry.chainInfo.B.chain_type]).toEqual([
      151,
      "MSE",
      ChainType.WATER,
    ]);
    expect(entry.metadata).toMatchObject({
      id: "1a8o",
      resolution: 1.7,
      method: "X-RAY_DIFFRACTION",
      deposition_date: "1998-03-27",
    });
    const ligands = read(asPdb("4cup"));
    expect([chainsOf(ligands), ligands.inferred.chains]).toEqual([
      ["A 117", "B ZYB", "C MOH", "D MOH", "E MOH"],
      ["B", "C", "D", "E"],
    ]);
  });

  test("REMARK 350 moves a chain's ligands with it", () => {
    const [own, twin] = [read(asPdb("4cup")), parse(sample("4cup"), { hydrogen_policy: "remove" })].map((entry) =>
      entry.assemblies.get("1").expand(),
    );
    expect(own.length).toBe(twin.length);
    expect(Math.max(...own.coord.map((value, at) => Math.abs(value - twin.coord[at]) || 0))).toBeLessThan(0.01);
  });

  test("SSBOND and CONECT follow the bond-type option, and a bridged sulfur gains no hydrogen", () => {
    const text = asPdb("1a8o");
    const sulfurs = only(text, / SG .CYS/)
      .split("\n")
      .map((line) => line.slice(6, 11));
    const bare = only(text, /^(ATOM|HETATM)/);
    for (const file of [text, `${bare}\nCONECT${sulfurs.join("")}`, bare]) {
      const [plain, bonded] = [undefined, ["disulf"]].map(
        (kinds) => read(file, { add_bond_types_from_struct_conn: kinds }).asymUnit.atoms,
      );
      expect([
        bondType(plain, "A/198/SG", "A/218/SG"),
        valueAt(plain, "nhyd", "A/198/SG"),
        bondType(bonded, "A/198/SG", "A/218/SG"),
      ]).toEqual([undefined, 0, BondType.SINGLE]);
    }
    expect([read(text).inferred.links, read(bare).inferred.links]).toEqual([
      undefined,
      ["A/CYS/198/SG to A/CYS/218/SG"],
    ]);
  });

  test("a file of the archive that stops among its atoms is refused", () => {
    const text = asPdb("1a8o").replace(/\n/, "\nREVDAT   1   28-OCT-98 1A8O    0\n");
    expect(read(text).metadata.release_date).toBe("1998-10-28");
    expect(faultFrom(() => read(text.slice(0, text.indexOf("ATOM    300")))).code).toBe("pdb/cut-off");
  });
});

describe("a modelling program's file", () => {
  const protein = only(asPdb("4cup"), /^ATOM/);
  const clean = read(protein);

  test("Amber and CHARMM names, no chain id and no elements give the same atoms", () => {
    const names = { HIS: "HIP", CYS: "CYM", GLU: "GLH", ASP: "ASH", LYS: "LYN" };
    const text = edited(protein, (line) =>
      put(line.slice(0, 66), 17, `${names[line.slice(17, 20)] ?? line.slice(17, 20)}  `).replace(
        " CD1 ILE",
        " CD  ILE",
      ),
    );
    const entry = read(text);
    for (const name of ["res_name", "atom_name", "element", "chain_id"])
      expect(textToStrings(entry.asymUnit.atoms.get(name)).join()).toBe(
        textToStrings(clean.asymUnit.atoms.get(name)).join(),
      );
    expect(entry.inferred).toMatchObject({
      residue_names: expect.arrayContaining(["HIP → HIS"]),
      atom_names: ["ILE/CD → CD1"],
      chains: ["A"],
    });
  });

  test("SOL is water and CLA chloride, but an adenine base is no nucleotide", () => {
    const lines = [
      atom(1, "OW", "SOL     1", [0, 0, 0]),
      atom(2, "CLA", "CLA     2", [9, 0, 0]),
      atom(3, "N9", "ADE     3", [0, 9, 0]),
    ];
    expect(chainsOf(read(lines.join("\n"), { remove_waters: false }))).toEqual(["A CL", "B ADE", "C HOH"]);
  });

  test("falling numbers and insertion codes are kept, and neighbours are bonded by distance", () => {
    const text = edited(protein, (line) => {
      const number = Number(line.slice(22, 26));
      return put(line, 22, number === 1870 ? "1131A" : String(3000 - number));
    });
    const { atoms } = read(text).asymUnit;
    expect([atoms.bonds.count, atoms.at("res_id", 0), query(atoms, "ins_code == 'A'").residueCount]).toEqual([
      clean.asymUnit.atoms.bonds.count,
      3000 - clean.asymUnit.atoms.at("res_id", 0),
      1,
    ]);
  });

  test("TER, a segment id or numbers that start again begin a new chain; END between like frames a new model", () => {
    const moved = edited(protein, (line) => put(line, 30, (Number(line.slice(30, 38)) + 80).toFixed(3).padStart(8)));
    const blank = (text) => edited(text, (line) => put(line, 21, " "));
    const size = clean.chainInfo.A.res_id.length;
    for (const text of [
      `${blank(protein)}\nTER\n${blank(moved)}`,
      `${protein}\n${edited(moved, (line) => put(line, 72, "PROB"))}`,
      `${protein}\n${moved}`,
    ])
      expect(chainsOf(read(text))).toEqual([`A ${size}`, `B ${size}`]);
    expect(read(`${protein}\nEND\n${moved}\nEND\n`).asymUnit.modelCount).toBe(2);
    expect(chainsOf(read(`${protein}\nEND\n${edited(moved, (line) => put(line, 21, "C"))}\nEND\n`))).toEqual([
      `A ${size}`,
      `C ${size}`,
    ]);
  });

  test("CR, CR LF and a coordinate that overflows its columns read alike", () => {
    for (const ending of ["\r", "\r\n"])
      expect(read(protein.replaceAll("\n", ending)).asymUnit.atoms.coord.join()).toBe(
        clean.asymUnit.atoms.coord.join(),
      );
    const far = read(`${atom(1, "ZN", " ZN A   1", [-1553.5, 409.25, 2018.5], "HETATM")}  0.50 12.00          ZN`)
      .asymUnit.atoms;
    expect([[...far.coord], far.at("occupancy", 0), far.at("element", 0)]).toEqual([
      [-1553.5, 409.25, 2018.5],
      0.5,
      "ZN",
    ]);
  });

  test("five-digit, hybrid-36 and starred residue numbers", () => {
    const waters = ["TIP3 10000", "TIP3 A001", "TIP3 ****", "TIP3 ****"].map((residue, at) =>
      atom("*****", "OH2", residue, [5 * at, 0, 0]),
    );
    expect(read(waters.join("\n")).chainInfo.A.res_id).toEqual([10000, 10001, 10002, 10003]);
  });

  test("GRO is in nanometres", () => {
    const rows = protein
      .split("\n")
      .map(
        (line, at) =>
          `${line.slice(22, 26).padStart(5)}${line.slice(17, 20).padEnd(5)}${line.slice(12, 16).trim().padStart(5)}${String(at + 1).padStart(5)}${[30, 38, 46].map((from) => (Number(line.slice(from, from + 8)) / 10).toFixed(4).padStart(9)).join("")}`,
      );
    const text = `a title\n${rows.length}\n${rows.join("\n")}\n 1 1 1\n`;
    const { atoms } = read(text).asymUnit;
    expect(namesIn(atoms, "A/1860")).toEqual(namesIn(clean.asymUnit.atoms, "A/1860"));
    expect(
      Math.max(...atoms.coord.map((value, at) => Math.abs(value - clean.asymUnit.atoms.coord[at]) || 0)),
    ).toBeLessThan(1e-4);
    expect(faultFrom(() => read(text.slice(0, 3000))).code).toBe("gro/cut-off");
  });

  test.each([
    [(line) => put(line, 32, "1x."), "pdb/bad-number"],
    [(line) => line.slice(0, 50), "pdb/short-line"],
    [(line) => put(line, 17, "   "), "pdb/missing-value"],
    [(line) => put(line, 22, "x?  "), "pdb/bad-number"],
  ])("a damaged line is named: %#", (damage, code) => {
    const lines = protein.split("\n");
    expect(faultFrom(() => read(lines.with(4, damage(lines[4])).join("\n")))).toMatchObject({ code, line: 5 });
  });
});
