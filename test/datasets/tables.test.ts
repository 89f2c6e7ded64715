import {
  appendFileSync,
  copyFileSync,
  mkdirSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packagePath, sha256 } from "../../src/core/files.js";
import { COLUMN_GROUPS, indexColumns } from "../../src/datasets/index/columns/groups.js";
import { columnFromCells } from "../../src/formats/table/column.js";
import { arrowColumns, openParquet, writeParquet } from "../../src/formats/table/parquet.js";
import { indexFolder, parse, readTable } from "../../src/index.js";
import {
  assembly,
  between,
  cif,
  cli,
  folderOf,
  ligand,
  peptide,
  range,
  rowsOf,
  sample,
  sampleText,
  scratch,
  TRAINING,
} from "../helpers.js";

async function indexed(folder, options = {}) {
  const out = scratch();
  const summary = await indexFolder(folder, out, { workers: 1, ...options });
  const [units, interfaces] = await Promise.all(
    ["pn_units", "interfaces"].map((name) => rowsOf(join(out, `${name}_df.parquet`))),
  );
  return { out, summary, units, interfaces };
}

test("contacts are those that a search of every pair of the expanded assembly's atoms finds", async () => {
  const { units, interfaces } = await indexed(folderOf(["1a8o", "4zhl"]));
  for (const id of ["1a8o", "4zhl"]) {
    const atoms = parse(sample(id), TRAINING).assemblies.get("1").expand();
    const resolved = range(atoms.length).filter((atom) => atoms.at("occupancy", atom) > 0);
    const iids = range(atoms.length).map((atom) => atoms.at("pn_unit_iid", atom));
    const expected = {};
    for (const a of resolved) {
      for (const b of resolved) {
        if (iids[a] < iids[b] && between(atoms.coord, a, b) <= 5)
          expected[`${iids[a]} ${iids[b]}`] = (expected[`${iids[a]} ${iids[b]}`] ?? 0) + 1;
      }
    }
    const own = interfaces.filter((row) => row.pdb_id === id);
    expect(own.length).toBeGreaterThan(0);
    expect(
      Object.fromEntries(own.map((row) => [`${row.pn_unit_1_iid} ${row.pn_unit_2_iid}`, row.num_contacts])),
    ).toEqual(expected);
  }
  // Copies by symmetry are two molecules, and the first unit is a partner like any other.
  expect(interfaces[0]).toMatchObject({
    example_id: "{['pdb', 'interfaces']}{1a8o}{1}{['A_1', 'A_2']}",
    is_inter_molecule: true,
    n_prot: 2,
  });
  expect(units[0]).toMatchObject({
    deposition_date: "1998-03-27",
    resolution: 1.7,
    method: "X-RAY_DIFFRACTION",
    q_pn_unit_primary_polymer_partner: "A_1",
  });
  expect(units[0].cluster).toBe(sha256(units[0].q_pn_unit_processed_entity_canonical_sequence).slice(0, 11));
});

test("of clashing copies the lowest transformation stays, and an assembly past the limit is listed", async () => {
  const stacked = cif(
    [peptide("A", "ALA GLY SER ALA")],
    assembly("10,2,3", "A", { 10: [0], 2: [0, 0.1], 3: [0, 0, 50] }),
  );
  const folder = folderOf(["4cup"], { "stacked.cif": stacked });
  const own = (await indexed(folder)).units.filter((row) => row.entry_id === "stacked");
  expect(
    own.map((row) => [row.q_pn_unit_iid, row.clash_severity, row.num_polymer_pn_units, row.pdb_id, row.resolution]),
  ).toEqual([
    ["A_2", "severe", 3, null, null],
    ["A_3", "severe", 3, null, null],
  ]);
  expect((await indexed(folder, { max_polymer_units: 2 })).summary.failures).toMatchObject([
    { file: "stacked.cif", code: "index/too-many-polymers" },
  ]);
});

test("files of one name get different ids, and sodium is not a null", async () => {
  const folder = scratch();
  for (const name of ["a", "b"]) {
    mkdirSync(join(folder, name));
    writeFileSync(
      join(folder, name, "model.cif"),
      cif([peptide("A", "ALA GLY SER ALA"), ligand("B", "NA", [0, 4, 0])]),
    );
  }
  const { units } = await indexed(folder, { parse: { remove_ccds: [] } });
  expect(units.map((row) => [row.entry_id, row.q_pn_unit_non_polymer_res_names, row.q_pn_unit_is_metal])).toEqual(
    ["a/model.cif", "b/model.cif"].flatMap((id) => [
      [id, null, false],
      [id, "NA", true],
    ]),
  );
});

test("a second run parses only what changed, and ends as a first would", async () => {
  const folder = folderOf(["1a8o", "4cup", "4zhl"], { "cut.cif": sampleText("1a8o").slice(0, 50007) });
  const { out, summary } = await indexed(folder);
  const again = async () => (await indexFolder(folder, out, { workers: 1 })).parsed;
  const table = join(out, "pn_units_df.parquet");
  const { ino } = statSync(table);
  utimesSync(join(folder, "4cup.cif.gz"), 1, 1);
  expect([summary.parsed, await again(), statSync(table).ino]).toEqual([4, 0, ino]);
  copyFileSync(sample("1a7g"), join(folder, "4cup.cif.gz"));
  rmSync(join(folder, "4zhl.cif.gz"));
  // What a killed run leaves.
  appendFileSync(join(out, ".index/journal"), '{"name":"1a8o.cif.gz","stamp":"","sha256":"x"}\t{"rec');
  expect([await again(), await again()]).toEqual([1, 0]);
  const fresh = scratch();
  expect(cli(["index", folder, "--out", fresh, "--workers", "2"])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("cut.cif:"),
  });
  expect(await rowsOf(table)).toEqual(await rowsOf(join(fresh, "pn_units_df.parquet")));
  expect(JSON.parse(readFileSync(join(out, "failures.jsonl"), "utf8"))).toMatchObject({
    file: "cut.cif",
    code: "cif/short-row",
  });
});

test("tables that index did not write stay, and a folder of nothing usable is an error", async () => {
  const out = folderOf([], { "pn_units_df.parquet": "theirs" });
  await expect(indexFolder(folderOf(["1a8o"]), out)).rejects.toMatchObject({ code: "index/foreign-files" });
  await expect(indexFolder(folderOf([], { "a.cif": "" }), scratch())).rejects.toMatchObject({ code: "index/no-rows" });
});

const CSV =
  'example_id,resolution,names,date,ok\na,1.5,NA,2020-01-01,True\nb,,"NAG,BMA",2022-01-01,False\nc,6,,,True\n';
const csvFile = (text = CSV) => join(folderOf([], { "t.csv": text }), "t.csv");

test.each([
  ["resolution < 5", "a"],
  ["~(resolution < 5)", "bc"],
  ["resolution != 6", "ab"],
  ["names.str.contains('\\\\AN.\\\\Z')", "a"],
  ["names not in ['NA']", "bc"],
  ["~names.str.contains('^NA$')", "bc"],
  ["date < '2022-01-01'", "a"],
  ["1 < resolution <= 6 & ok", "ac"],
  ["names.isnull() | resolution.isnull()", "bc"],
])("nulls are two-valued, as in pandas: %s", async (filter, kept) => {
  expect((await rowsOf(csvFile(), { filters: [filter] })).map((row) => row.example_id).join("")).toBe(kept);
});

test("query prints CSV, a count or JSON, and what each filter removed", () => {
  const file = csvFile();
  expect(cli(["query", file]).stdout).toBe(CSV);
  expect(cli(["query", file, "ok", "--count"])).toMatchObject({
    stdout: "2\n",
    stderr: expect.stringMatching(/1 +2 +ok/),
  });
  expect(JSON.parse(cli(["query", file, "ok", "resolution < 2", "--json", "--columns", "names"]).stdout)).toEqual({
    count: 1,
    filters: [
      { filter: "ok", removed: 1, left: 2 },
      { filter: "resolution < 2", removed: 1, left: 1 },
    ],
    rows: [{ names: "NA" }],
  });
  for (const args of [["resolutoin < 3"], ["--columns", "resolutoin"]])
    expect(cli(["query", file, ...args])).toMatchObject({
      status: 2,
      stdout: "",
      stderr: expect.stringContaining("Did you mean resolution?"),
    });
});

test("a spreadsheet's numbers are read, and dates or numbers that are text are not ordered by their letters", async () => {
  const file = csvFile("id;size;date;odd\r\na;10,5;4/2/1998;1\r\n  \r\nb;2,1;1/5/2021;high\r\nc;#N/A;;\r\n");
  expect((await rowsOf(file)).map(({ size }) => size)).toEqual([10.5, 2.1, null]);
  await expect(readTable(file, { filters: ["date > '2000-01-01'"] })).rejects.toThrow(/holds '4\/2\/1998'/);
  await expect(readTable(file, { filters: ["odd < 3"] })).rejects.toThrow(/a column of text/);
});

test("a folder of Parquet parts has the columns that its folders' names hold", async () => {
  const { out } = await indexed(folderOf(["1a8o"]));
  const folder = scratch();
  for (const part of ["fold=1/kind=a%20b", "fold=2/kind=c"]) {
    mkdirSync(join(folder, part), { recursive: true });
    copyFileSync(join(out, "interfaces_df.parquet"), join(folder, part, "0.parquet"));
  }
  expect(await rowsOf(folder, { filters: ["fold == 1"], columns: ["pdb_id", "kind"] })).toEqual([
    { pdb_id: "1a8o", kind: "a b" },
  ]);
});

test("a filter is never run as code, and a damaged table says so", async () => {
  for (const filter of ["resolution", "__import__('os').system('x')", "names.constructor('x')"])
    await expect(readTable(csvFile(), { filters: [filter] })).rejects.toMatchObject({ name: "UsageError" });
  await expect(readTable(csvFile("a,b\n1,2\n3\n"))).rejects.toMatchObject({ fault: { code: "csv/row", line: 3 } });
  const { out } = await indexed(folderOf(["1a8o"]));
  writeFileSync(join(out, "cut.parquet"), readFileSync(join(out, "pn_units_df.parquet")).subarray(0, 3000));
  await expect(readTable(join(out, "cut.parquet"))).rejects.toMatchObject({ code: "parquet/damaged" });
});

test("a table has the same bytes whatever the process wrote before, and keeps its metadata", async () => {
  const file = join(scratch(), "table.parquet");
  const metadata = new Map(range(7).map((at) => [`key ${at}`, "é".repeat(6 ** at - 1)]));
  const hashes = new Set();
  for (const _ of range(4)) {
    const batches = async function* () {
      for (const _ of range(3)) yield arrowColumns([["a", columnFromCells("number", range(40_000))]]);
    };
    await writeParquet(file, batches(), metadata);
    hashes.add(sha256(readFileSync(file)));
  }
  expect(hashes.size).toBe(1);
  expect((await openParquet(file)).metadata).toEqual(metadata);
});

test("AtomWorks 3's three tables are joined, by assembly as well as by unit", async () => {
  const folder = scratch();
  const write = (name, cells) =>
    writeParquet(
      join(folder, `${name}.parquet`),
      (async function* () {
        yield arrowColumns(
          Object.entries(cells).map(([key, values]) => [
            key,
            columnFromCells(typeof values[0] === "number" ? "number" : "text", values),
          ]),
        );
      })(),
      new Map(),
    );
  await write("assemblies", {
    pdb_id: ["1abc", "1abc"],
    assembly_id: ["1", "2"],
    release_date: ["2020-01-01", "2020-01-01"],
    num_polymer_pn_units: [2, 1],
  });
  await write("pn_units", {
    pdb_id: Array(4).fill("1abc"),
    assembly_id: [..."1122"],
    pn_unit_iid: ["A_1", "B_1", "A_1", "B_1"],
    pn_unit_type: [6, 6, 6, 8],
    n_prot: [1, 1, 1, 0],
    cluster: [..."zyzx"],
  });
  await write("interfaces", {
    pdb_id: ["1abc", "1abc"],
    assembly_id: ["1", "2"],
    pn_unit_1_iid: ["A_1", "A_1"],
    pn_unit_2_iid: ["B_1", "B_1"],
  });
  expect(
    await rowsOf(join(folder, "interfaces.parquet"), {
      filters: ["release_date < '2022-01-01' and pn_unit_2_type == 8"],
    }),
  ).toMatchObject([
    {
      example_id: "{['pdb', 'interfaces']}{1abc}{2}{['A_1', 'B_1']}",
      n_prot: 1,
      cluster: "x+z",
      num_polymer_pn_units: 1,
    },
  ]);
  expect((await readTable(join(folder, "pn_units.parquet"), { filters: ["q_pn_unit_type in [5, 6]"] })).length).toBe(3);
});

test("no two groups give a table the same column, and the manual names every one", () => {
  for (const table of ["pn_units", "interfaces"]) {
    const names = indexColumns(table, true).map(({ name }) => name);
    expect(names).toEqual([...new Set(names)]);
  }
  const manual = readFileSync(packagePath("docs/tables.md"), "utf8");
  const declared = COLUMN_GROUPS.flatMap(({ option, ...kinds }) => Object.values(kinds).flatMap(Object.keys));
  // The manual gives the hashes by their endings, and an interface's two sides as one.
  const names = declared.filter((name) => !name.endsWith("_hash")).map((name) => name.replace(/^pn_unit_[12]_/, ""));
  expect(names).toContain("buried_sasa");
  expect(names.filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
});
