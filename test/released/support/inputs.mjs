// Made-up inputs. They use no code of the product, so that they are the same bytes for every version.
import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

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
