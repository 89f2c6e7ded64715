import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readCif } from "../../src/formats/cif/read.js";
import { writeTextCif } from "../../src/formats/cif/write.js";
import { writeBinaryCif } from "../../src/formats/cif/write-binary.js";
import { compressZstd } from "../../src/formats/zstd.js";
import { encodeStructure, fromComponents, parse, textColumn, textToStrings, writeStructure } from "../../src/index.js";
import { cif, cli, faultFrom, ligand, peptide, SAMPLE_IDS, sample, sampleText, scratch } from "../helpers.js";

const KEPT =
  "chain_id res_id res_name atom_name element charge chain_type pn_unit_id molecule_id chain_entity molecule_entity".split(
    " ",
  );
function digest({ asymUnit: { atoms, coords }, assemblies }) {
  const column = (name) => (atoms.get(name).codes ? textToStrings(atoms.get(name)) : atoms.get(name)).join();
  return {
    ...Object.fromEntries(KEPT.map((name) => [name, column(name)])),
    bonds: Array.from(atoms.bonds, String).sort().join(" "),
    coords: coords.map((coord) => coord.map((value) => Math.round(1000 * value)).join()),
    copies: [...assemblies.values()].map(({ id, copies }) => [
      id,
      copies.map(({ chainId, operator }) => chainId + operator.id + operator.motion),
    ]),
  };
}
const text = (...args) => Buffer.from(encodeStructure(...args)).toString();

test.each(
  SAMPLE_IDS.filter((id) => !["2xhe", "7cfn", "2ofg"].includes(id)).map((id, at) => [id, at % 2 ? "cif" : "bcif"]),
)("%s reads back from %s as it was", (id, format) => {
  const options = format === "cif" ? {} : { preset: "rcsb", hydrogen_policy: "remove" };
  const entry = parse(sample(id), options);
  const back = parse(encodeStructure(entry, format), options);
  expect(digest(back)).toEqual(digest(entry));
  expect([back.inferred, back.metadata.resolution, back.metadata.release_date, back.extraInfo.cell]).toEqual([
    {},
    entry.metadata.resolution,
    entry.metadata.release_date,
    entry.extraInfo.cell,
  ]);
});

test("so does a built entry, with its SMILES ligand and its links", () => {
  const entry = fromComponents({
    components: [{ seq: "MNC", msa_path: "a b.a3m" }, { glycan: "NAG(4-1 NAG)" }, { smiles: "C[C@H](N)c1ccccc1" }],
    bonds: [["A/ASN/2/ND2", "B/NAG/1/C1"]],
  });
  const back = parse(encodeStructure(entry, "cif"));
  expect([digest(back), back.chainInfo.A.msa_path]).toEqual([digest(entry), "a b.a3m"]);
});

test("any text and numbers survive both spellings of CIF", () => {
  const unit = fc.constantFrom(..."a1 '\"#_$;[\n\té", "data_", "loop_");
  const cell = fc
    .string({ unit, minLength: 1, maxLength: 6 })
    .filter((value) => !value.includes("\n;") && !value.startsWith("\n"));
  fc.assert(
    fc.property(fc.array(fc.tuple(cell, fc.integer()), { minLength: 1, maxLength: 30 }), (rows) => {
      const columns = {
        a: textColumn(rows.map(([value]) => value)),
        b: Int32Array.from(rows, ([, number]) => number),
        c: { numbers: rows.map(([, number]) => (number % 1e6) / 1000), places: 3 },
      };
      const tables = [{ name: "t", columns }];
      for (const bytes of [Buffer.from([...writeTextCif("x", tables)].join("")), writeBinaryCif("x", tables)]) {
        const table = readCif(bytes).blocks[0].categories.get("t");
        expect([table.strings("a"), table.numbers("b").join(), table.numbers("c").join()]).toEqual([
          textToStrings(columns.a),
          columns.b.join(),
          columns.c.numbers.join(),
        ]);
      }
    }),
    { seed: 3 },
  );
});

describe("a write that would lose data is refused, with the way out", () => {
  const entry = parse(sample("1a8o"), { hydrogen_policy: "remove" });
  const refusal = (...args) => {
    const { code, problem, fix } = faultFrom(() => encodeStructure(...args));
    return `${code}: ${problem}. ${fix}`;
  };

  test("in PDB format", () => {
    const minimal = (file) => parse(file, { preset: "minimal" });
    expect(refusal(parse(sample("1a8o")), "pdb")).toMatch(/^write\/lossy.*unresolved.*include_nan_coords=false/);
    expect(refusal(minimal(cif([peptide("AB", "GLY")])), "pdb")).toMatch(/chain id AB.*mmCIF/);
    expect(refusal(minimal(cif([ligand("A", "A1JA4")])), "pdb")).toMatch(/residue name A1JA4/);
    expect(refusal(minimal(cif([ligand("A", "ZN", [-2000, 0, 0])])), "pdb")).toMatch(/coordinate -2000/);
    expect(refusal(fromComponents({ components: [{ seq: "MK" }] }), "pdb", { include_nan_coords: false })).toMatch(
      /no atom has coordinates/,
    );
  });

  test("for repeated chains, until they are told apart", () => {
    expect(refusal(entry, "cif", { assembly: 1 })).toMatch(/chain A comes 2 times.*chain_disambiguation/);
    const whole = entry.assemblies.get("1").expand();
    for (const [chain_disambiguation, ids] of [
      ["chain_iid", ["A_1", "A_2"]],
      ["transformation_id", ["A", "A"]],
    ]) {
      const back = parse(encodeStructure(whole, "cif", { chain_disambiguation }), { hydrogen_policy: "remove" })
        .assemblies.get("1")
        .expand();
      expect([textToStrings(back.perChain("chain_id")), back.length, back.bonds.count]).toEqual([
        ids,
        whole.length,
        whole.bonds.count,
      ]);
    }
  });

  test("and leaves no file", () => {
    const out = scratch();
    const { status, stderr } = cli(["parse", sample("1a8o"), "--out", out, "--to", "pdb"]);
    expect([status, stderr, readdirSync(out)]).toEqual([
      1,
      expect.stringMatching(/1a8o.*include_nan_coords=false/),
      [],
    ]);
  });
});

test("annotations and extra categories are written, and unresolved atoms can be left out", () => {
  const entry = parse(sample("4cup"));
  const options = {
    annotations: ["molecule_id"],
    extra_categories: { notes: { a: [1, "x y"] } },
    include_nan_coords: false,
  };
  const { categories } = readCif(encodeStructure(entry, "cif", options)).blocks[0];
  const site = categories.get("atom_site");
  expect([
    categories.get("notes").strings("a"),
    site.numbers("molecule_id").at(-1),
    site.numbers("Cartn_x").some(Number.isNaN),
  ]).toEqual([["1", "x y"], 4, false]);
  expect(digest(parse(encodeStructure(entry, "cif", options)))).toEqual(digest(entry));
});

test("FASTA has canonical letters, or with sequence_style=exact reads back as the same residues", () => {
  const entry = parse(cif([peptide("H", "MSE SEP GLY"), ligand("Z", "ZN")]));
  expect(text(entry, "fasta")).toBe(">H|protein test\nMSG\n");
  const back = parse(encodeStructure(entry, "fasta", { sequence_style: "exact" }));
  expect([back.chainInfo.H.res_name, back.chainInfo.Z.res_name]).toEqual([["MSE", "SEP", "GLY"], ["ZN"]]);
});

describe("containers", () => {
  const entry = parse(sample("1a7g"));

  test("the ending chooses the format and the packing, and the contents are read whatever the name", () => {
    const folder = scratch();
    for (const name of ["a.cif.gz", "b.bcif.zst"]) {
      writeStructure(entry, join(folder, name));
      expect(digest(parse({ name: "wrong.pdb", bytes: readFileSync(join(folder, name)) }))).toEqual(digest(entry));
    }
    expect(faultFrom(() => writeStructure(entry, join(folder, "c.xyz"))).problem).toBe("there is no format xyz");
  });

  test("zstd in several frames is read, and cut or damaged zstd is refused", () => {
    const plain = Buffer.from(sampleText("1a7g") + "#".repeat(3e6));
    const packed = Buffer.concat([plain.subarray(0, 999), plain.subarray(999)].map(compressZstd));
    expect(digest(parse(packed))).toEqual(digest(entry));
    expect(faultFrom(() => parse(packed.subarray(0, -9))).problem).toMatch(/cut off/);
    expect(faultFrom(() => parse(packed.fill(255, 4, 60))).code).toBe("file/zstd");
  });

  test("mmJSON gives what its mmCIF does", () => {
    const tables = [...readCif(sample("1a7g")).blocks[0].categories].map(([name, table]) => [
      name,
      Object.fromEntries(
        table.columnNames.map((column) => [
          column,
          table.strings(column).map((value) => (/^-?\d+\.\d+$/.test(value) ? Number(value) : value || null)),
        ]),
      ),
    ]);
    const json = Buffer.from(JSON.stringify({ data_1A7G: Object.fromEntries(tables) }));
    expect(digest(parse(json))).toEqual(digest(entry));
    expect(faultFrom(() => parse(json.subarray(0, 5000))).code).toBe("mmjson/malformed");
  });

  test("a member of a catcif archive is named after a colon", () => {
    const path = join(scratch(), "all.catcif");
    writeFileSync(path, sampleText("1a8o") + sampleText("1a7g"));
    expect(digest(parse(`${path}:1A7G`))).toEqual(digest(entry));
    expect(faultFrom(() => parse(`${path}:1A7H`)).fix).toBe("Did you mean 1A7G?");
  });
});
