// Reads every alignment of the corpus, and generates some with MMseqs2: alignments.mjs FOLDER WORK
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../lib/core/files.js";
import { readSource } from "../../lib/formats/bytes.js";
import { readMsas, rowText } from "../../lib/formats/msa/msa.js";
import { findMsa } from "../../lib/formats/msa/sources.js";

const [folder, work] = process.argv.slice(2);
const read = (file) => readMsas(file).next().value;
const names = readdirSync(folder, { recursive: true }).filter((name) => /\.(a3m|afa|sto)(\.gz)?$/.test(name));
const rows = names.reduce((sum, name) => sum + read(readSource(join(folder, name))).depth, 0);
console.log(`read ${rows} rows of ${names.length} alignments`);

// A database of 300 real globins must give most of them back, with their taxa and in the same columns.
const known = read(readSource(join(folder, "1a00/1a00_A_uniref90.a3m")));
const query = rowText(known, 0);
const chosen = Array.from({ length: 300 }, (_, row) => row + 1);
mkdirSync(work, { recursive: true });
writeFileSync(
  join(work, "db.fasta"),
  chosen.map((row) => `>r${row} TaxID=${row}\n${rowText(known, row).replaceAll("-", "")}\n`).join(""),
);
writeFileSync(join(work, "sequences.csv"), `sequence\n${query}\nWWHHCCWWHHCCMMWW\n`);
const generate = () =>
  JSON.parse(
    execFileSync(
      process.execPath,
      [
        packagePath("dist/cli/main.js"),
        "msa",
        "generate",
        "sequences.csv",
        "out",
        "--database",
        "db.fasta",
        "-n",
        "2",
        "-j",
        "1",
        "--json",
      ],
      { cwd: work },
    ),
  );
assert.deepEqual([generate(), generate().skipped], [{ written: 2, skipped: 0, without_hits: 1 }, 2]);
const made = read(findMsa(join(work, "out"), query, false));
const same = chosen.filter((row) => row < made.depth && rowText(made, row) === rowText(known, Number(made.taxon(row))));
console.log(`generate found ${made.depth - 1} of 300 homologues, ${same.length} with the very same row`);
assert(made.depth > 285 && same.length > 200);
