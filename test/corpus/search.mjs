// search.mjs MSA_FOLDER: the built-in search finds at least 95% as many like pairs as MMseqs2, in each band of identity.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { homologues } from "../../bench/sequences.mjs";
import { searchSequences } from "../../lib/analysis/sequence/search.js";

const BANDS = { "40-50%": 0.5, "50-70%": 0.7, "above 70%": 2 };
const bandOf = (identity) => Object.keys(BANDS).find((name) => identity < BANDS[name]);

const sequences = homologues(process.argv[2], Number(process.argv[3] ?? 50));
const work = mkdtempSync(join(tmpdir(), "atomloom-search-"));
let table;
try {
  writeFileSync(join(work, "in.fasta"), sequences.map((text, at) => `>${at}\n${text}\n`).join(""));
  const options =
    "-s 8 --min-seq-id 0.4 -c 0.8 --cov-mode 0 --alignment-mode 3 --max-seqs 10000 -v 1 --format-output query,target,fident";
  execFileSync("mmseqs", ["easy-search", "in.fasta", "in.fasta", "out", "tmp", ...options.split(" ")], { cwd: work });
  table = readFileSync(join(work, "out"), "utf8");
} finally {
  rmSync(work, { recursive: true });
}
const pairsOf = (hits) =>
  new Map(hits.filter(([a, b]) => a !== b).map(([a, b, identity]) => [`${a} ${b}`, bandOf(identity)]));
const theirs = pairsOf(
  table
    .trim()
    .split("\n")
    .map((line) => line.split("\t").map(Number)),
);
const ours = pairsOf(
  Array.from(searchSequences(sequences, sequences, { family: "protein", identity: 0.4, coverage: 0.8 }), Object.values),
);
for (const band of Object.keys(BANDS)) {
  const [wanted, found] = [theirs, ours].map((pairs) =>
    [...pairs].filter(([, own]) => own === band).map(([pair]) => pair),
  );
  const same = wanted.filter((pair) => ours.has(pair)).length;
  const percent = (count) => `${((100 * count) / wanted.length).toFixed(1)}%`;
  console.log(
    `${band}: MMseqs2 finds ${wanted.length} pairs among ${sequences.length} sequences; we find ${percent(found.length)} as many, and ${percent(same)} of those very pairs`,
  );
  if (!(wanted.length >= 100 && Math.min(found.length, same) >= 0.95 * wanted.length)) process.exitCode = 1;
}
