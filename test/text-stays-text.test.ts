// Text from a file must not become a formula, a path or an option of a job.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { csvLine } from "../src/formats/table/csv.js";
import { PickleToDisk, parse } from "../src/index.js";
import { jobScript } from "../src/run/parts/slurm.js";
import { cif, cli, filesIn, peptide, scratch, through } from "./helpers.js";

test.each(["=1+1", "+A1", "-2+3", "@SUM(A1)", "-e5", "+e1", " =1", "\t=1", "\n=1", "\r=1", "＝1"])(
  "%j is no formula in CSV",
  (text) => {
    expect(csvLine([text]).replace(/^"|"?\n$/g, "")).toBe(`'${text}`);
  },
);

test("numbers, signs and residue numbers stay as they are, and a separator within a cell is quoted", () => {
  expect(csvLine([-1.5, "-1.5e-3", "+2", "-", "-3A", "a=b", "a;b"])).toBe("-1.5,-1.5e-3,+2,-,-3A,a=b,a;b\n");
  expect(csvLine(["a;=1", "a\t@b"])).toBe('"a;=1","a\t@b"\n');
});

const FORMULA = "=cmd|x!A0";
const chains = cif([peptide(FORMULA, "ALA GLY SER"), { ...peptide("B", "ALA GLY SER"), at: [0, 4, 0] }]);

test.each([
  ["query", "in.csv"],
  ["sasa", "in.cif", "--csv"],
  ["contacts", "in.cif", "--csv", "--chains", `${FORMULA},B`],
])("%s writes a file's text as text", (command, name, ...flags) => {
  const folder = filesIn({ "in.csv": `${FORMULA},b\n${FORMULA},1\n`, "in.cif": chains });
  const { stdout, stderr } = cli([command, join(folder, name), ...flags]);
  expect(stdout, stderr).toContain(`'${FORMULA}`);
  expect(stdout).not.toMatch(/(^|,)"?=/m);
});

test("an entry's id, block and chains do not choose where it is written", () => {
  const text = cif([peptide("../../c", "ALA GLY SER")])
    .toString()
    .replace("data_test", "data_../../b")
    .replace("TEST", "../../a");
  const root = filesIn({ "in/x.cif": text });
  expect(cli(["parse", join(root, "in"), "--out", join(root, "a/b/out"), "--to", "cif"]).status).toBe(0);
  through(parse(Buffer.from(text)), [PickleToDisk({ dir_path: join(root, "a/b/saved") })]);
  const files = readdirSync(root, { recursive: true }).filter((name) => /\.\w+$/.test(name));
  expect(files.map((name) => join(name, "..")).sort()).toEqual(["a/b/out", "a/b/saved", "a/b/saved", "in"]);
});

test("no line of a job's script but the first is a comment, which sbatch would read", () => {
  const args = ["a\n#SBATCH --output=x", "b\r\n#PBS -o x\n#BSUB -o x\n"];
  const script = jobScript({ name: "build", flags: [], args }, 2);
  expect(script.match(/^#.*|\r\n/gm)).toEqual(["#!/bin/sh"]);
  const { stdout } = spawnSync("/bin/sh", ["-c", script.replace("exec ", "printf '%s\\0' ")], {
    cwd: scratch(),
    encoding: "utf8",
  });
  expect(stdout.split("\0").slice(-3, -1)).toEqual(args);
});
