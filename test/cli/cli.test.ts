import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { tableFromIPC } from "apache-arrow";
import { describe, expect, test } from "vitest";
import { treeFromOverrides } from "../../src/config/overrides.js";
import { atomsFromArrow, parse, readSafetensors } from "../../src/index.js";
import { cif, cli, ligand, range, SAMPLES, sample, sampleText, scratch } from "../helpers.js";

test("overrides are YAML, but codes that look like numbers stay as typed", () => {
  const words = [
    "a=[1E5, 001, 144, 0x5, NO]",
    "b.c=1e-3",
    "+b.d={x: null}",
    "e=None",
    "f=True",
    "g='1'",
    "h=a=b",
    "__proto__.x=1",
  ];
  expect(Object.entries(treeFromOverrides(words))).toEqual(
    Object.entries({
      a: ["1E5", "001", 144, "0x5", "NO"],
      b: { c: 0.001, d: { x: null } },
      e: null,
      f: true,
      g: "1",
      h: "a=b",
      ["__proto__"]: { x: 1 },
    }),
  );
  expect({}.x).toBeUndefined();
});

describe("parse", () => {
  test("prints chains, ligands and assemblies, or JSON", () => {
    const { status, stdout } = cli(["parse", sample("4cup")]);
    expect([status, stdout]).toEqual([
      0,
      expect.stringMatching(/1\.88 Å.*polypeptide_l +117.*ZYB.*assembly 1: 10 chains/s),
    ]);
    expect(JSON.parse(cli(["parse", "--json", sample("1as5")]).stdout)).toMatchObject({
      results: [{ models: 14, metadata: { id: "1as5" } }],
      failures: [],
    });
  });

  test("writes JSON and Arrow that hold what the library gives", () => {
    const out = scratch();
    const entry = parse(sample("4cup"), { hydrogen_policy: "remove" });
    for (const format of ["json", "arrow"])
      expect(cli(["parse", sample("4cup"), "--out", out, "--to", format, "hydrogen_policy=remove"]).status).toBe(0);
    const json = JSON.parse(readFileSync(join(out, "4cup.json"), "utf8"));
    for (const [written, atoms] of [
      [json.asym_unit, entry.asymUnit.atoms],
      [json.assemblies[1], entry.assemblies.get("1").expand()],
    ]) {
      expect(
        Float32Array.from(
          range(atoms.length).flatMap((atom) => ["x", "y", "z"].map((axis) => written[axis][atom] ?? NaN)),
        ),
      ).toEqual(atoms.coord);
      expect([written.bonds, written.atom_name[1], written.is_polymer[0], written.x[0] === null]).toEqual([
        [...atoms.bonds],
        "CA",
        true,
        Number.isNaN(atoms.coord[0]),
      ]);
    }
    expect([json.chain_info, json.metadata]).toEqual([entry.chainInfo, entry.metadata]);
    const table = tableFromIPC(readFileSync(join(out, "4cup.arrow")));
    expect(atomsFromArrow(table).coord).toEqual(entry.asymUnit.atoms.coord);
    expect(JSON.parse(table.schema.metadata.get("atomloom.entry")).assemblies[1]).toHaveLength(10);
  });

  test("finds PDB ids in a mirror", () => {
    const mirror = scratch();
    mkdirSync(join(mirror, "a8"));
    copyFileSync(sample("1a8o"), join(mirror, "a8/1a8o.cif.gz"));
    expect(cli(["parse", "1A8O"], { PDB_MIRROR_PATH: mirror })).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("1.7 Å"),
    });
    expect(cli(["parse", "1a8o"], { PDB_MIRROR_PATH: "" })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("PDB_MIRROR_PATH"),
    });
  });
});

test.each(["parse", "featurize"])(
  "in %s a bad file fails alone, with its cause, and leaves nothing behind",
  (command) => {
    const [folder, out] = [scratch(), scratch()];
    const bad = {
      "cut.cif": sampleText("1a8o").slice(0, 50007),
      "empty.cif": "",
      "page.cif.gz": "<html>",
      "water.cif": cif([ligand("A", "HOH")]),
    };
    for (const [name, contents] of Object.entries(bad)) writeFileSync(join(folder, name), contents);
    copyFileSync(sample("1a8o"), join(folder, "good $(x).CIF.gz"));
    const { status, stderr } = cli([
      command,
      folder,
      join(folder, "absent.cif"),
      "--out",
      out,
      "--workers",
      "2",
      ...(command === "parse" ? ["solvent_only_policy=raise"] : []),
    ]);
    expect([status, readdirSync(out).map((name) => name.split(".")[0])]).toEqual([1, ["good $(x)"]]);
    const line = bad["cut.cif"].split("\n").length;
    for (const pattern of [
      `cut.cif:${line}: the last _atom_site row .* cut short`,
      "empty.cif: the file is empty",
      "page.cif.gz:1: this is HTML",
      "water.cif: nothing is left",
      "absent.cif: no such file",
      "5 of 6 inputs failed",
    ]) {
      expect(stderr).toMatch(new RegExp(pattern));
    }
  },
);

test("featurize depends on the file and the seed, not on the other inputs or the workers", () => {
  const made = (...args) => {
    const out = scratch();
    expect(cli(["featurize", ...args, "--out", out, "crop_size=64", "parse.altloc=first"]).status).toBe(0);
    return readFileSync(join(out, "4zhl.safetensors"));
  };
  const alone = made(sample("4zhl"));
  expect(made(SAMPLES, "--workers", "2").equals(alone)).toBe(true);
  expect(made(sample("4zhl"), "--seed", "1").equals(alone)).toBe(false);
  expect(readSafetensors(alone).metadata).toMatchObject({
    example_id: "4zhl",
    layout: "compact",
    format_version: "1",
    ccd_hash: expect.stringMatching(/^\w{64}$/),
  });
  expect(readSafetensors(made(sample("4zhl"), "--layout", "atomworks")).tensors["feats.restype"].shape).toEqual([
    64, 32,
  ]);
});

test.each([
  [[], /Usage/],
  [["pars"], /Did you mean parse/],
  [["parse", "preset=rcsb"], /no input/],
  [["parse", SAMPLES, "--to", "json"], /Add --out/],
  [["parse", SAMPLES, "--out", "OUT", "hydrogen_polcy=keep"], /Did you mean hydrogen_policy/],
  [["parse", SAMPLES, "--out", "OUT", "model=0"], /count from 1/],
  [["parse", SAMPLES, "--out", "OUT", "remove_ccds=[A"], /not valid YAML/],
  [["parse", SAMPLES, "elsewhere/1a8o.cif", "--out", "OUT"], /both be written to 1a8o.json/],
  [["featurize", SAMPLES, "--out", "OUT", "crop_size=-1"], /crop_size cannot be -1/],
  [["featurize", SAMPLES, "--out", "OUT", "--pipeline", "other"], /no pipeline or transform other/],
  [["featurize", SAMPLES, "--out", "OUT", "protein_msa_dirs=[{dir: x}]"], /protein_msa_dirs.0.dir: .*no such file/],
  [["featurize", SAMPLES, "--out", "OUT", "parse.preset=minimal"], /need ids/],
  [["featurize", SAMPLES, "--out", "OUT", "hydrogen_policy=keep"], /Write parse.hydrogen_policy=/],
  [["featurize", SAMPLES, "--out", "OUT", "b_factor_min=80", "b_factor_max=10"], /Swap them/],
  [["build", SAMPLES, "--out", "OUT", "--workers", "0"], /whole number from 1/],
  [["build", SAMPLES, "--out", "OUT", "shard_sise=3"], /Did you mean shard_size/],
  [["build", sample("1a8o"), "--out", "OUT"], /one structure/],
  [["build", "absent", "--out", "OUT"], /no such file/],
  [["build", join(SAMPLES, "../../configs"), "--out", "OUT"], /no structure files/],
])("wrong usage exits 2 with nothing done: %j", (args, message) => {
  const folder = scratch();
  const { status, stderr } = cli(args.map((arg) => (arg === "OUT" ? join(folder, "out") : arg)));
  expect([status, stderr, readdirSync(folder)]).toEqual([2, expect.stringMatching(message), []]);
});

test.each(["parse", "featurize", "build"])("%s --help describes every override", (command) => {
  const { status, stdout } = cli([command, "--help"]);
  expect([status, stdout.includes("Overrides"), stdout.includes("undefined")]).toEqual([0, true, false]);
});
