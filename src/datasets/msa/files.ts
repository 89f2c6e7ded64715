// Converts, filters and writes alignment files.
import { existsSync, rmSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { ParseError, UsageError } from "../../core/errors.js";
import { makeFolder, writeAtomically } from "../../core/files.js";
import { compressedFor, readSource, unpack } from "../../formats/bytes.js";
import { type Msa, msaFrom, rowText } from "../../formats/msa/msa.js";
import { a3mChunks, GAP, type MsaRecords, readMsaRecords } from "../../formats/msa/records.js";
import { withoutCompression } from "../../formats/names.js";
import { RowMatcher } from "../../kernels/rows.js";

export interface MsaFilter {
  readonly maxSequences: number;
  /** In percent, as hhfilter takes them. */
  readonly maxIdentity: number;
  readonly minCoverage: number;
}

/** The query, and then in order each row that covers enough of it and is not too like a row already kept. */
export function filterRows(
  { letters, depth, width }: Msa,
  { maxSequences, maxIdentity, minCoverage }: MsaFilter,
): number[] {
  const matcher = new RowMatcher(width, Math.min(depth, maxSequences), GAP);
  const kept: number[] = [];
  for (let row = 0; row < depth && kept.length < maxSequences; row++) {
    const cells = letters.subarray(row * width, (row + 1) * width);
    let covered = 0;
    for (let column = 0; column < width; column++) if (cells[column] !== GAP) covered++;
    const isQuery = row === 0;
    if (!isQuery && 100 * covered < minCoverage * width) continue;
    if (!isQuery && maxIdentity < 100 && matcher.hasAlike(cells, maxIdentity / 100)) continue;
    matcher.add(cells);
    kept.push(row);
  }
  return kept;
}

export function writeMsaText(path: string, chunks: Iterable<Uint8Array>): void {
  makeFolder(dirname(path));
  writeAtomically(path, [compressedFor(path, Buffer.concat([...chunks]))]);
}

const formatOf = (path: string): string => withoutCompression(path).replace(/^.*\./, "").toLowerCase();

export function checkOutputExtension(extension: string): string {
  const dotted = extension.replace(/^(?!\.)/, ".");
  if (/^\.(a3m|afa)(\.gz|\.zst)?$/.test(dotted)) return dotted;
  throw new UsageError({
    code: "option/invalid",
    problem: `alignments cannot be written as ${extension}`,
    fix: "Give .a3m or .afa, alone or with .gz or .zst.",
  });
}

function writeRows(path: string, records: MsaRecords, msa: Msa, rows: readonly number[]): void {
  if (formatOf(path) === "afa" && rows.some((row) => msa.insertions.starts[row + 1] > msa.insertions.starts[row]))
    throw new ParseError({
      code: "msa/insertions",
      file: records.lines.file,
      problem: "aligned FASTA would lose this alignment's insertions",
      fix: "Write .a3m.",
    });
  const complex = records.segments.length > 0 ? [Buffer.from(`${records.lines.at(0)}\n`)] : [];
  writeMsaText(path, [...complex, ...a3mChunks(records, rows)]);
}

export function queryOf(path: string): string {
  return rowText(msaFrom(readMsaRecords(readSource(path), 1)), 0);
}

/** Checks the whole alignment and writes it to `output`, filtered if asked. `isMove` removes the input after that. */
export function rewriteMsa(
  input: string,
  output: string,
  filter: MsaFilter | null,
  isMove: boolean,
): { rows: number; kept: number } {
  const file = readSource(input);
  const records = readMsaRecords(file);
  const msa = msaFrom(records);
  const kept = filter ? filterRows(msa, filter) : Array.from({ length: msa.depth }, (_, row) => row);
  if (!filter && formatOf(input) === formatOf(output)) writeMsaText(output, [unpack(file)]);
  else writeRows(output, records, msa, kept);
  if (isMove && resolve(input) !== resolve(output) && existsSync(output)) rmSync(input);
  return { rows: msa.depth, kept: kept.length };
}
