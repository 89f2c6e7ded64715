import { sha256 } from "../core/files.js";
import type { Lines } from "./lines.js";

export interface FastaRecord {
  /** Without its `>`. */
  readonly header: string;
  /** The record's lines, trimmed and joined. */
  readonly text: string;
  /** Of the header, from 0. */
  readonly line: number;
}

/** Blank lines, and comments that open with `;` or `#`, are passed over. */
export function readFasta(lines: Lines): FastaRecord[] {
  const records: { header: string; text: string; line: number }[] = [];
  for (let line = 0; line < lines.count; line++) {
    const text = lines.text(line).trim();
    if (text.startsWith(">")) records.push({ header: text.slice(1).trim(), text: "", line });
    else if (text === "" || /^[;#]/.test(text)) continue;
    else if (records.length > 0) records[records.length - 1].text += text;
    else
      throw lines.fail(line, "fasta/no-header", "a sequence comes before any header", "Add a line such as >protein.");
  }
  const empty = records.find(({ text }) => text === "");
  if (empty)
    throw lines.fail(
      empty.line,
      "fasta/empty",
      `the record ${empty.header} has no sequence`,
      "Fill it in or remove it.",
    );
  return records;
}

/** The start of the sequence's SHA-256, by which tables and folders of alignments know it. */
export function sequenceHash(sequence: string, digits = 11): string {
  return sha256(sequence).slice(0, digits);
}
