// FASTA headers, in Chai's style (>protein|name=x), in Boltz's (>A|protein|msa.a3m), or in none.
import { readFasta } from "../../formats/fasta.js";
import type { Lines } from "../../formats/lines.js";
import type { PlacedSpec } from "./spec.js";

const POLYMERS = ["protein", "rna", "dna", "peptide"];

function specsOf(header: string, text: string): PlacedSpec[] {
  const fields = header.split("|").map((field) => field.trim());
  const [first, second = ""] = fields.map((field) => field.toLowerCase().split(/\s/)[0]);
  const isBoltz =
    [...POLYMERS, "smiles", "ccd"].includes(second) && /^\w+$/.test(first) && ![...POLYMERS, "ligand"].includes(first);
  const kind = isBoltz ? second : first;
  const named = isBoltz
    ? { chain_id: fields[0], msa_path: fields[2] && fields[2] !== "empty" ? fields[2] : undefined }
    : {};
  if (/\.sdf$/i.test(header) || /\.sdf(\.gz)?$/i.test(text)) return [{ ...named, path: text }];
  if (kind === "smiles" || (kind.startsWith("ligand") && !/^ligand-/.test(kind))) return [{ ...named, smiles: text }];
  if (fields[0].toLowerCase() === "glycan") return [{ glycan: text }];
  if (kind === "ccd") return [{ ...named, ccd_code: text.toUpperCase().split(/[\s,]+/) }];
  // In a free description a word is only a hint, as "DNA polymerase" shows.
  const isStated = POLYMERS.includes(kind) && (isBoltz || fields[0].length === kind.length);
  const words = fields[0].toLowerCase().split(/[^a-z]+/);
  const hint = POLYMERS.find((word) => words.includes(word) && (word[0] === "p" || /^[ACGTUN\s]+$/i.test(text)));
  // ColabFold puts a colon between the chains of a complex, and ProteinMPNN a slash.
  const chains = text.split(/[:/](?![^(]*\))/);
  return chains.map((seq) => ({ ...(chains.length === 1 && named), seq, chain_type: isStated ? kind : hint }));
}

export function specsFromFasta(lines: Lines): PlacedSpec[] {
  return readFasta(lines).flatMap(({ header, text, line }) =>
    specsOf(header, text).map((spec) => ({ ...spec, line: line + 1 })),
  );
}
