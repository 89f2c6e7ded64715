import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../src/core/files.js";
import { build, readSafetensors } from "../../src/index.js";
import { MOST_BEADS } from "../../src/report/beads.js";
import { MOST_ATOMS } from "../../src/report/scene.js";
import {
  assembly,
  cif,
  cli,
  examplesOf,
  failuresOf,
  filesIn,
  folderOf,
  hashOf,
  ligand,
  peptide,
  range,
  SAMPLES,
  sample,
  sampleText,
  scratch,
} from "../helpers.js";

function view(args, status = 0, env = {}) {
  const out = join(scratch(), "page.html");
  const run = cli(["view", ...args, "--out", out, "--json"], env);
  expect(run.status, run.stderr).toBe(status);
  const html = readFileSync(out, "utf8");
  return { html, result: JSON.parse(run.stdout), scene: JSON.parse(/id="scene">(.*?)<\/script>/s.exec(html)[1]) };
}
const fileOf = (contents) => join(filesIn({ "own.cif": contents }), "own.cif");
const rounded = (values) => Array.from(values, (value) => Math.round(100 * value) / 100 + 0);
const cropOf = ({ atoms }) => atoms.filter(([, , , inCrop]) => inCrop).flatMap((atom) => atom.slice(4));
const truthOf = ({ tensors }) =>
  rounded(
    tensors["ground_truth.coord_atom_lvl"].data.filter(
      (_, at) => tensors["ground_truth.mask_atom_lvl"].data[Math.floor(at / 3)],
    ),
  );

test("the atoms that are marked as the crop are those of featurize, and every tensor is listed", () => {
  const [out, args] = [scratch(), [sample("4zhl"), "crop_size=40", "--seed", "3"]];
  cli(["featurize", ...args, "--out", out]);
  const record = readSafetensors(readFileSync(join(out, "4zhl.safetensors")));
  const { scene, html, result } = view(args);
  expect([cropOf(scene), result.tokens]).toEqual([truthOf(record), 40]);
  expect(scene.atoms.length).toBe(
    record.tensors["symmetry_resolution.mask_atom_lvl"].data.reduce((sum, is) => sum + is, 0),
  );
  for (const [name, { dtype, shape }] of Object.entries(record.tensors))
    expect(html).toContain(`<code>${name}</code></td><td>${dtype}</td><td class="number">${shape.join(" × ")}<`);
  expect(html).toContain("University of Pittsburgh");
  expect(readFileSync(packagePath("dist/report/3dmol.min.js"), "utf8")).not.toMatch(/<\/script|<!--/i);
});

test("a build's example shows the shard's crop and the row's query units", async () => {
  const out = scratch();
  await build(folderOf(["4zhl"]), out, { workers: 1, overrides: { examples: 2, crop_size: 30 } });
  const [{ scene }, [, example]] = [view([out, "1"]), await examplesOf(out)];
  expect(cropOf(scene)).toEqual(truthOf(example));
  expect(scene.chains.filter(({ isQuery }) => isQuery).map(({ id }) => id)).toEqual(
    example.metadata.example_id.match(/[A-Z]_1/g),
  );
});

test.each(["af3", "rf2aa", "af2", "mpnn"])(
  "%s: unresolved atoms and residues are marked, and a ligand is drawn",
  (pipeline) => {
    const residues = [
      "ALA",
      "GLY",
      { name: "SER", omit: ["OG"] },
      "ALA",
      { name: "TRP", observed: false },
      "CYS",
      { name: "ALA", add: ["OXT"] },
    ];
    const { scene, html } = view([fileOf(cif([peptide("A", residues), ligand("B", "ATP")])), "--pipeline", pipeline]);
    const marks = scene.gaps.map(([atom, , label]) => [scene.residues[scene.atoms[atom][0]][2], label]);
    expect(marks.sort()).toEqual([
      [3, "A_1 SER 3: OG unresolved"],
      [4, "A_1 TRP 5: unresolved"],
      [6, "A_1 TRP 5: unresolved"],
    ]);
    expect(/class="letters">(.*?)<\/p>/.exec(html)[1].replace(/<.*?>/g, "")).toBe("AGSAwCA");
    // ATP has 31 heavy atoms and 33 bonds; the pipelines of residues leave it out of the example.
    const hasLigands = ["af3", "rf2aa"].includes(pipeline);
    expect(scene.atoms.filter(([residue]) => scene.residues[residue][1] === "ATP").map((atom) => atom[3])).toEqual(
      Array(31).fill(Number(hasLigands)),
    );
    expect(html).toContain({ af3: "feats.token_bonds: 33.", rf2aa: "rf2aa.bonds: " }[pipeline] ?? "gives none");
  },
);

test.each(["af3", "rf2aa", "af2"])("%s: the depth counts the rows that have a residue", (pipeline) => {
  const msas = filesIn({ [`${hashOf("ACDE")}.a3m`]: ">q\nACDE\n>a\nA-DW\n>b\n--DY\n" });
  const file = fileOf(cif([peptide("A", "ALA CYS ASP GLU"), peptide("B", "PHE GLY HIS ILE")]));
  const { html } = view([file, "--pipeline", pipeline, `protein_msa_dirs=["${msas}"]`]);
  expect(Array.from(html.matchAll(/<title>[AB]_1 \w+ \d: (\d+)</g), ([, depth]) => Number(depth))).toEqual([
    2, 1, 3, 3, 1, 1, 1, 1,
  ]);
});

test("a huge assembly gives a bounded page that has the whole crop, and beads out to its far end", () => {
  const operators = Object.fromEntries(
    range(900).map((at) => [at + 1, [0, 0, 15 * (at % 30), 15 * Math.floor(at / 30)]]),
  );
  const file = fileOf(cif([peptide("A", Array(200).fill("TRP"))], assembly("(1-900)", "A", operators)));
  const { scene, html, result } = view([file, "crop_size=100"]);
  expect(cropOf(scene).length / 3).toBe(result.atoms);
  expect(scene.atoms.length).toBeGreaterThan(MOST_ATOMS - 15);
  expect(scene.atoms.length).toBeLessThanOrEqual(MOST_ATOMS);
  const { points, stride } = scene.beads;
  expect(points.length).toBe(Math.ceil((900 * 200 - scene.residues.length) / stride));
  expect(points.length).toBeLessThanOrEqual(MOST_BEADS);
  const heights = points.map((point) => point[3]);
  expect(Math.max(...heights) - Math.min(...heights)).toBeGreaterThan(15 * 28);
  expect(html.length).toBeLessThan(4e6);
});

test("a draw that failed shows its atoms and its cause, and a file that cannot be parsed gives no page", async () => {
  const [source, out] = [folderOf(["1a8o"], { "salt.cif": cif([ligand("A", "CL")]) }), scratch()];
  await build({ source, files: { _target_: "FileDataset" }, max_failure_share: 1 }, out, { workers: 1 });
  const [{ position, cause }] = failuresOf(out);
  const { scene, html, result } = view([out, String(position), "--attempt", "0"], 1);
  expect([scene.atoms.length, result.fault.problem, html.includes(cause)]).toEqual([1, cause, true]);
  const page = join(out, "cut.html");
  const { status, stderr } = cli(["view", fileOf(sampleText("1a8o").slice(0, 50007)), "--out", page]);
  expect([status, stderr, existsSync(page)]).toEqual([1, expect.stringContaining("cut short"), false]);
});

test("text from a file stays text, in the page and in its data", () => {
  const id = "</script><!--<b>";
  const { scene, html } = view([fileOf(cif([peptide(id, "ALA GLY SER TRP")]))]);
  expect([scene.chains[0].id, html.includes("<!--<b>")]).toEqual([`${id}_1`, false]);
});

test("a query unit that is absent is named, and a sequence alone has nothing to draw", () => {
  expect(view([sample("1a8o"), "--query", "Z_9", "--query", "A_2"]).result.warnings).toEqual([
    expect.stringMatching(/no query unit Z_9.*A_1, A_2/),
  ]);
  const { html, result } = view([join(filesIn({ "q.fasta": ">a\nMKVLAAGIW\n" }), "q.fasta"), "is_inference=true"]);
  expect([result.tokens, html.includes("No atom has a position"), html.includes("<script>")]).toEqual([9, true, false]);
});

test("a PDB id names the page, which replaces an earlier view and no other file", () => {
  const out = scratch();
  const run = () => cli(["view", "1A8O", "--out", out], { PDB_MIRROR_PATH: SAMPLES }).status;
  expect([run(), run()]).toEqual([0, 0]);
  writeFileSync(join(out, "1a8o.html"), "mine");
  expect([run(), readFileSync(join(out, "1a8o.html"), "utf8")]).toEqual([2, "mine"]);
});

test.each([
  [[SAMPLES], /not one entry/],
  [[SAMPLES, "0"], /no build here/],
  [[SAMPLES, "0", "crop_size=3"], /takes no crop_size=3/],
  [[sample("1a8o"), sample("4cup")], /one entry, not 2/],
  [[sample("1a8o"), "--attempt", "1"], /--attempt/],
  [[sample("1a8o"), "crop_sise=1"], /crop_size/],
  [["1abc"], /PDB_MIRROR_PATH/],
])("wrong usage is refused: %#", (args, message) => {
  const { status, stderr } = cli(["view", ...args, "--out", scratch()], { PDB_MIRROR_PATH: undefined });
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
});
