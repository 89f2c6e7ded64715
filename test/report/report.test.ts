import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { build, indexFolder } from "../../src/index.js";
import { DOUBLING, RESOLUTION, TOKENS } from "../../src/report/scales.js";
import { buildPart } from "../../src/run/build/build.js";
import { verifyBuild } from "../../src/run/build/verify.js";
import {
  CLI,
  cif,
  examplesOf,
  failuresOf,
  filesIn,
  folderOf,
  hashOf,
  ligand,
  manifestOf,
  peptide,
  range,
  scratch,
} from "../helpers.js";

/** Each row's file, resolution, year, cluster, tokens and type. `salt` fails in a step, and `<b>'cut` in the parse. */
const ROWS = {
  four: [1.2, 1999, "a", 4, 6],
  five: [1.4, 2001, "a", 500, 6],
  six: [2.9, 2001, "b", 500, 7],
  coarse: [9, 2020, "b", 4, 6],
  salt: [2.9, 2001, "a", 1, 8],
  "<b>'cut": [2.9, 2001, "c", 1, 8],
};

function configOf() {
  const protein = (length) => cif([peptide("A", Array(length).fill("ALA"))]);
  const source = filesIn({
    ...{ "four.cif": protein(4), "five.cif": protein(5), "six.cif": protein(40), "coarse.cif": protein(4) },
    ...{ "salt.cif": cif([ligand("A", "CL")]), "<b>'cut.cif": "data_x\nloop_" },
    [`msas/${hashOf("AAAA")}.a3m`]: ">q\nAAAA\n>a\nAAWA\n>b\nAYAA\n",
  });
  const lines = Object.entries(ROWS).map(([id, [resolution, year, ...rest]]) =>
    [id, join(source, `${id}.cif`), resolution, `${year}-05-01`, ...rest].join(),
  );
  const data = join(source, "t.csv");
  writeFileSync(
    data,
    `example_id,path,resolution,release_date,cluster,n_tokens_total,q_pn_unit_type\n${lines.join("\n")}\n`,
  );
  return {
    examples: 23,
    shard_size: 4,
    max_failure_share: 1,
    pipeline: { protein_msa_dirs: [join(source, "msas")] },
    rows: { _target_: "PandasDataset", data, filters: ["resolution < 5"] },
  };
}

const ONE = { workers: 1 };
const reportOf = (out) => readFileSync(join(out, "report.html"), "utf8");
const unescaped = (html) => html.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
const cardOf = (html, title) => html.split("<section").find((own) => own.includes(`<h3>${title}</h3>`));
/** The counts under each column of a chart, but for those that are all 0. */
function chartOf(html, title) {
  const hints = Array.from(cardOf(html, title).matchAll(/<title>(.*?): (.*?)</g), ([, label, text]) => [
    label,
    text.match(/\d+/g).map(Number),
  ]);
  return Object.fromEntries(hints.filter(([, counts]) => counts.some(Boolean)));
}
/** All that depends neither on the clock nor on the folder. */
const steady = (out) =>
  reportOf(out).split("<h2>Time by step")[0].replaceAll(out, "").replaceAll(out.split("/").at(-1), "");

test("a value is in the least bin whose label is not below it", () => {
  const boundOf = (label) => Number.parseFloat(label.replace("≤", "")) * (label.endsWith("k") ? 1024 : 1);
  const cases = [
    [TOKENS, range(9000).map((at) => at + 33)],
    [DOUBLING, range(9000).map((at) => at + 2)],
    [RESOLUTION, range(90).map((at) => (at + 11) / 20)],
  ];
  for (const [{ bin, label }, values] of cases)
    expect(
      values.filter((value) => !(boundOf(label(bin(value) - 1)) < value && value <= boundOf(label(bin(value))))),
    ).toEqual([]);
});

test("the charts count the rows that the shards hold, and those that passed the filters", async () => {
  const out = scratch();
  await build(configOf(), out, ONE);
  const [html, ids] = [reportOf(out), (await examplesOf(out)).map(({ metadata }) => metadata.example_id)];
  const [four, five, six] = ["four", "five", "six"].map((id) => ids.filter((own) => own === id).length);
  expect([four + five + six, manifestOf(out).redrawn_positions > 4]).toEqual([23, true]);
  expect(chartOf(html, "Resolution")).toEqual({ "≤1.5": [four + five, 2], "≤3": [six, 3] });
  expect(chartOf(html, "Release date")).toEqual({ 1999: [four, 1], 2001: [five + six, 4] });
  expect(chartOf(html, "Tokens")).toEqual({ "≤32": [four, 3], "≤512": [five + six, 2] });
  expect(chartOf(html, "Cluster size")).toEqual({ 1: [six, 2], "≤4": [four + five, 3] });
  expect(chartOf(html, "Tokens in an example")).toEqual({ "≤32": [four + five], "≤48": [six] });
  expect(chartOf(html, "MSA depth")).toEqual({ 1: [five + six], "≤4": [four] });
  expect(cardOf(html, "Chain types")).toMatch(new RegExp(`RNA.*?title="${six}".*?title="1"`));
  expect(cardOf(html, "Coverage")).toContain(`<td class="number">${four}</td><td class="number">23</td>`);
  expect(unescaped(html)).toContain('resolution < 5</code></td><td class="number">1</td><td class="number">5</td>');
  const shares = Array.from(html.split("Time by step")[1].matchAll(/>([\d.]+)%</g), ([, share]) => Number(share));
  expect(Math.abs(shares.reduce((sum, share) => sum + share) - 100)).toBeLessThan(2);
  expect([
    html.includes("<td>CropContiguousLikeAF3<") || html.includes("<td>CropSpatialLikeAF3<"),
    /<td>(Compose|RandomRoute)/.test(html),
  ]).toEqual([true, false]);
});

test("each failure's command, run by a shell, fails in the same way, whatever the folder is called", async () => {
  const out = join(scratch(), `it's "$(false)" <b>`);
  await build(configOf(), out, ONE);
  const html = reportOf(out);
  const commands = Array.from(html.matchAll(/class="command">atomloom (.*?)</g), ([, text]) => unescaped(text));
  expect([commands.length, html.includes("<b>'cut"), html.includes('" <b>')]).toEqual([
    failuresOf(out).length,
    false,
    false,
  ]);
  for (const command of [commands[0], commands.at(-1)]) {
    const { stdout } = spawnSync("sh", ["-c", `"$0" "$1" ${command} --json`, process.execPath, CLI], {
      encoding: "utf8",
    });
    const { position, attempt, fault } = JSON.parse(stdout);
    expect(failuresOf(out)).toContainEqual(expect.objectContaining({ position, attempt, code: fault.code }));
  }
});

test("workers, parts, mending and a second run give the report of a plain build", async () => {
  const [config, plain, other, parted] = [configOf(), scratch(), scratch(), scratch()];
  await build(config, plain, ONE);
  await build(config, other, { workers: 2 });
  for (const index of [2, 0, 1]) await buildPart(config, parted, { index, count: 3 }, ONE);
  expect([steady(other), steady(parted)]).toEqual([steady(plain), steady(plain)]);
  const whole = reportOf(parted);
  rmSync(join(parted, "report.html"));
  await build(config, parted, ONE);
  expect(reportOf(parted)).toBe(whole);
  rmSync(join(other, "shard-000002.tar"));
  await build(config, other, ONE);
  expect([steady(other), steady(parted)]).toEqual([steady(plain), steady(plain)]);
});

test("a build that has no tallies verifies and is mended, and its report says what it lacks", async () => {
  const [config, out] = [configOf(), scratch()];
  const manifest = await build(config, out, ONE);
  const whole = reportOf(out);
  for (const name of ["report.html", "tallies.jsonl"]) rmSync(join(out, name));
  expect(verifyBuild(out, true).faults).toEqual([]);
  rmSync(join(out, "shard-000001.tar"));
  expect(await build(config, out, ONE)).toEqual(manifest);
  expect(chartOf(reportOf(out), "Resolution")).toEqual(chartOf(whole, "Resolution"));
  expect(reportOf(out)).toContain("of 4 of the 23 examples");
});

test("a user's files of the same names stay, with a note, even with overwrite", async () => {
  const [config, mine] = [configOf(), { "report.html": "<!doctype html>\nmine", "tallies.jsonl": "" }];
  const [out, notes] = [filesIn(mine), []];
  for (const overwrite of [false, true])
    await build(config, out, { ...ONE, overwrite, onEvent: (event) => notes.push(...(event.notes ?? [])) });
  for (const [name, text] of Object.entries(mine)) expect(readFileSync(join(out, name), "utf8")).toBe(text);
  expect([notes.filter(({ code }) => code === "build/name-taken").length, verifyBuild(out, false).faults]).toEqual([
    4,
    [],
  ]);
});

test("a build that stops reports its failures, and nothing of the build that it replaced", async () => {
  const [config, out] = [configOf(), scratch()];
  await build(config, out, ONE);
  await expect(
    build({ ...config, max_failure_share: 0, shard_size: 100 }, out, { ...ONE, overwrite: true }),
  ).rejects.toThrow(/stopped/);
  expect(readdirSync(out)).toEqual([".progress", "failures.jsonl", "report.html"]);
  expect(reportOf(out)).toMatch(/Unfinished.*<dt>Examples<\/dt><dd>0<.*atomloom replay/s);
});

test("a table that changes during a build costs the report its charts, and the build nothing", async () => {
  const [tables, out] = [scratch(), scratch()];
  await indexFolder(folderOf(["1a8o"]), tables, ONE);
  const data = join(tables, "pn_units_df.parquet");
  const onEvent = ({ kind }) => kind === "start" && writeFileSync(data, "gone");
  await build({ rows: { _target_: "PandasDataset", data } }, out, { ...ONE, onEvent });
  expect(verifyBuild(out, false).faults).toEqual([]);
  expect(reportOf(out)).toContain("distributions are left out");
});
