// Made-up inputs. They use no code of the product, so that they are the same bytes for every version.
import { createHash } from "node:crypto";
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { samplePath } from "./product.mjs";

const AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY";

/** A3M text with substitutions, gaps and insertions. Taxa repeat, so that rows pair. */
function alignmentText(query, depth) {
  const records = [`>query\n${query}\n`];
  for (let row = 1; row < depth; row++) {
    const random = createHash("shake256", { outputLength: 2 * query.length })
      .update(`${row} ${query}`)
      .digest();
    let cells = "";
    for (let column = 0; column < query.length; column++) {
      const chance = random[2 * column];
      const letter = AMINO_ACIDS[random[2 * column + 1] % AMINO_ACIDS.length];
      if (chance < 6) cells += letter.toLowerCase().repeat(1 + (chance % 3)) + query[column];
      else if (chance < 20) cells += "-";
      else if (chance < 20 + 3 * row) cells += letter;
      else cells += query[column];
    }
    records.push(`>UniRef90_${row} n=1 TaxID=${1 + (random[0] % 16)} RepID=x\n${cells}\n`);
  }
  return records.join("");
}

/** Writes an alignment for each protein of an entry, under the name by which pipelines find it. */
export function writeAlignments(folder, entry, depth) {
  mkdirSync(folder, { recursive: true });
  for (const { is_polymer, sequence } of Object.values(entry.chainInfo)) {
    if (!is_polymer || /^[ACGTUN]*$/.test(sequence)) continue;
    const name = createHash("sha256").update(sequence).digest("hex").slice(0, 11);
    writeFileSync(join(folder, `${name}.a3m`), alignmentText(sequence, depth));
  }
}

/** A search's hits among the samples, for templates. */
export const HITS = ["4zhl_A 4zhl_U", "4zhl_A 4cup_A", "4zhl_B 4zhl_P", "4cup_A 4cup_A", "1a8o_A 1a8o_A"].join("\n");

/** A sample's first model as bare PDB-format atoms, from which the parser must infer chains, entities and bonds. */
export function barePdbText(id) {
  const lines = gunzipSync(readFileSync(samplePath(id)))
    .toString()
    .split("\n");
  const names = lines.filter((line) => line.startsWith("_atom_site.")).map((line) => line.trim().split(".")[1]);
  const records = [];
  for (const line of lines.filter((text) => /^(ATOM|HETATM) /.test(text))) {
    const cells = line.trim().split(/\s+/);
    const atom = Object.fromEntries(names.map((name, at) => [name, cells[at].replace(/^[.?]$|"/g, "")]));
    if (atom.pdbx_PDB_model_num !== "1") break;
    const name =
      atom.label_atom_id.length + atom.type_symbol.length < 5 && atom.type_symbol.length === 1
        ? ` ${atom.label_atom_id}`
        : atom.label_atom_id;
    const fields = [
      atom.group_PDB.padEnd(6) + atom.id.padStart(5),
      ` ${name.padEnd(4)}${atom.label_alt_id.padEnd(1)}${atom.label_comp_id.padStart(3)}`,
      ` ${atom.auth_asym_id}${atom.auth_seq_id.padStart(4)}${atom.pdbx_PDB_ins_code.padEnd(4)}`,
      ...[atom.Cartn_x, atom.Cartn_y, atom.Cartn_z].map((value) => value.padStart(8)),
      ...[atom.occupancy, atom.B_iso_or_equiv].map((value) => value.padStart(6)),
    ];
    records.push(fields.join(""));
  }
  return `${records.join("\n")}\nEND\n`;
}

export function copySamples(folder, ids) {
  mkdirSync(folder, { recursive: true });
  for (const id of ids) copyFileSync(samplePath(id), join(folder, `${id}.cif.gz`));
}
