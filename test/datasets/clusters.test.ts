import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { alignLocal } from "../../src/analysis/sequence/align-local.js";
import { encodeSequence, PROTEIN_SCORING } from "../../src/analysis/sequence/scoring.js";
import { clusterGreedily } from "../../src/analysis/sequence/search.js";
import { indexFolder, Rng, readTable, splitEntries } from "../../src/index.js";
import { AMINO_LETTERS } from "../../src/structure/residue-names.js";
import { cli, folderOf, range, rowsOf, scratch } from "../helpers.js";

const rng = Rng.fromSeed(1);
const protein = (length) =>
  range(length)
    .map(() => AMINO_LETTERS[rng.integer(20)])
    .join("");
const mutated = (text, share) => [...text].map((letter) => (rng.uniform() < share ? protein(1) : letter)).join("");
const LIKE = { family: "protein", identity: 0.4, coverage: 0.8 };

/** Gotoh's recurrences, as a textbook has them. A gap of n costs 11 + (n − 1). */
function bestScore(a, b) {
  const grid = () => range(a.length + 1).map(() => Array(b.length + 1).fill(0));
  const [best, down, across] = [grid(), grid(), grid()];
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      down[i][j] = Math.max(best[i - 1][j] - 11, down[i - 1][j] - 1);
      across[i][j] = Math.max(best[i][j - 1] - 11, across[i][j - 1] - 1);
      best[i][j] = Math.max(
        0,
        best[i - 1][j - 1] + PROTEIN_SCORING.scores[32 * a[i - 1] + b[j - 1]],
        down[i][j],
        across[i][j],
      );
    }
  }
  return Math.max(...best.flat());
}

test("the aligner finds the best local score", () => {
  const text = fc.stringMatching(/^[ACDWY]{1,40}$/).map((letters) => encodeSequence(letters, PROTEIN_SCORING));
  fc.assert(fc.property(text, text, (a, b) => alignLocal(a, b, PROTEIN_SCORING).score === bestScore(a, b)));
});

test("families cluster together and apart, in any order, and a fragment stays alone", () => {
  const ancestors = range(30).map((at) => protein(80 + 5 * at));
  const sequences = [
    ...ancestors.flatMap((text) => [text, mutated(text, 0.2), mutated(text, 0.2)]),
    ancestors[29].slice(0, 120),
  ];
  const labelsOf = (list) => Array.from(clusterGreedily(list, LIKE), (at) => list[at]);
  const labels = labelsOf(sequences);
  expect(labels.map((label) => Math.floor(sequences.indexOf(label) / 3))).toEqual(
    range(91).map((at) => Math.floor(at / 3)),
  );
  expect(labelsOf(sequences.toReversed()).reverse()).toEqual(labels);
});

test("cluster add labels proteins by likeness, short ones and nucleic acids by identity, and ligands by name", async () => {
  const long = protein(100);
  const rows = [
    [6, long],
    [6, mutated(long, 0.3)],
    [6, "ACDEFGH"],
    [6, "ACDWFGH"],
    [3, "ACGTACGTACGTAAGGCC"],
    [3, "ACGTACGTTCGTAAGGCC"],
    [6, "XXXX"],
    [8, "", "HEM"],
  ];
  const folder = folderOf([], {
    "t.csv": [
      "pn_unit_type,seq,non_polymer_res_names",
      ...rows.map(([type, text, name = ""]) => [type, text, name].join()),
    ].join("\n"),
  });
  const out = join(folder, "t.parquet");
  const { status, stderr } = cli(
    ["cluster", "add", join(folder, "t.csv"), "-s", "seq", "-o", "group", "--output", out, "--method", "mmseqs2"],
    { PATH: "" },
  );
  expect([status, stderr]).toEqual([0, expect.stringContaining("built-in clustering was used")]);
  const labels = (await rowsOf(out)).map((row) => row.group);
  expect([labels.map((label) => labels.indexOf(label)), labels.slice(6)]).toEqual([
    [0, 0, 2, 3, 4, 5, 6, 7],
    [null, "HEM"],
  ]);
  expect(JSON.parse((await readTable(out)).metadata.get("atomloom.clustering"))).toMatchObject({
    method: "builtin",
    identity: 0.4,
    coverage: 0.8,
  });
  expect(cli(["cluster", "add", out, "-s", "seq", "-i", "0.95"]).status).toBe(0);
  const strict = await rowsOf(out);
  expect([strict[0].cluster === strict[1].cluster, strict.map((row) => row.group)]).toEqual([false, labels]);
});

test("clustering a folder again with the same settings changes no cell, and index leaves another clustering alone", async () => {
  const out = scratch();
  const folder = folderOf(["1a8o", "4zhl", "1lcd"]);
  await indexFolder(folder, out, { workers: 1 });
  const read = () => Promise.all(["pn_units", "interfaces"].map((name) => rowsOf(join(out, `${name}_df.parquet`))));
  const before = await read();
  expect(cli(["cluster", out]).status).toBe(0);
  expect(await read()).toEqual(before);
  expect(cli(["cluster", out, "-i", "0.9"]).status).toBe(0);
  expect(await indexFolder(folder, out, { workers: 1 })).toMatchObject({
    clustering: { identity: 0.9 },
    replaced_changes: false,
  });
  expect(await indexFolder(folder, out, { workers: 1, identity: 0.4 })).toMatchObject({
    clustering: { identity: 0.4 },
    replaced_changes: true,
  });
});

function unitsTable(rows) {
  const heading =
    "pdb_id,release_date,cluster,q_pn_unit_type,q_pn_unit_processed_entity_canonical_sequence,q_pn_unit_non_polymer_res_names";
  const lines = rows.map(([id, date, cluster, text]) =>
    [id, date, cluster, text ? 6 : 8, text, text ? "" : cluster].join(),
  );
  return join(folderOf([], { "units.csv": [heading, ...lines].join("\n") }), "units.csv");
}

test("a split by date excludes shared clusters, and its audit finds likeness that the clusters hide", () => {
  const [a, b, c] = range(3).map(() => protein(120));
  const table = unitsTable([
    ["old", "2019-01-01", "a", a],
    ["old", "2019-01-01", "HEM", ""],
    ["predicted", "", "c", c],
    ["twin", "2021-01-01", "a", a],
    ["new", "2021-01-01", "b", b],
    ["new", "2021-01-01", "HEM", ""],
    ["echo", "2023-01-01", "b", b],
    ["near", "2023-01-01", "d", mutated(a, 0.3)],
  ]);
  const out = scratch();
  const { status, stdout } = cli([
    "split",
    table,
    "--out",
    out,
    "--validation-from",
    "2021-01-01",
    "--test-from",
    "2022-01-01",
  ]);
  const read = (name) => readFileSync(join(out, name), "utf8");
  expect([status, stdout]).toEqual([0, expect.stringContaining("near with old")]);
  expect(["train", "validation", "test", "excluded"].map((part) => read(`${part}.txt`))).toEqual([
    "old\npredicted\n",
    "new\n",
    "near\n",
    "echo\ntwin\n",
  ]);
  expect(JSON.parse(read("audit.json"))).toMatchObject({
    validation: { sequences: [], clusters: [], ligands: [{ ligand: "HEM", held_out: ["new"], train: ["old"] }] },
    test: { sequences: [{ held_out: ["near"], train: ["old"], identity: expect.closeTo(0.7, 0.7) }] },
  });
  writeFileSync(join(out, "mine.txt"), "\uFEFF# held out\r\nTWIN\r\n");
  const { test: own } = JSON.parse(
    cli(["split", table, "--out", out, "--test", join(out, "mine.txt"), "--json"]).stdout,
  );
  expect([own.clusters, own.sequences[0].identity]).toEqual([
    [{ cluster: "a", held_out: ["twin"], train: ["old"] }],
    1,
  ]);
  expect(cli(["split", table, "--out", out, "--test-from", "2030-01-01"])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("no entry would be held out"),
  });
});

test("a split by shares keeps every cluster on one side", async () => {
  const rows = range(100).flatMap((entry) =>
    range(1 + (entry % 2)).map(() => [`e${entry}`, "", `c${rng.integer(300)}`, "ACDEF"]),
  );
  const { parts, audit } = await splitEntries(unitsTable(rows), { validation_share: 0.1, test_share: 0.2 });
  const sideOf = (id) => Object.keys(parts).find((part) => parts[part].includes(id));
  for (const [id, , cluster] of rows)
    for (const [other] of rows.filter((row) => row[2] === cluster)) expect(sideOf(other)).toBe(sideOf(id));
  expect([Object.values(parts).map(({ length }) => length), audit.test.clusters]).toEqual([[70, 10, 20, 0], []]);
});
