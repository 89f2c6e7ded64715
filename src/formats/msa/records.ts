// A3M, aligned FASTA and Stockholm, each as records of A3M text: upper case and "-" are columns, lower case insertions.

import {
  DOT,
  GREATER_THAN,
  HASH,
  LINE_FEED,
  LOWER_A,
  LOWER_CASE_BIT,
  MINUS,
  SPACE,
  UNDERSCORE,
  UPPER_A,
} from "../../core/ascii.js";
import { ParseError } from "../../core/errors.js";
import { type NamedBytes, unpack } from "../bytes.js";
import { Lines } from "../lines.js";
import { withoutCompression } from "../names.js";

export const MSA_ENDING = /\.(a3m|a2m|afa|fasta|fa|sto|stockholm)$/i;
export const GAP = MINUS;
/** HH-suite's records of secondary structure and the like. */
const NO_SEQUENCE = /^(ss|sa|aa)_(pred|conf|dssp)\b/;

export interface MsaRecords {
  readonly lines: Lines;
  readonly count: number;
  /** Row `i` is `text[starts[i]]` up to `text[starts[i + 1]]`. */
  readonly text: Readonly<Uint8Array>;
  readonly starts: readonly number[];
  /** Of each row's header, from 0. */
  readonly lineOf: readonly number[];
  header(row: number): string;
  /** The lengths of the chains that a ColabFold file joins; empty for any other. */
  readonly segments: readonly number[];
}

function fastaRecords(lines: Lines, limit: number): MsaRecords {
  const { bytes, bounds } = lines;
  const text = Buffer.allocUnsafe(bytes.length);
  const starts: number[] = [];
  const lineOf: number[] = [];
  let size = 0;
  let isOpen = false;
  for (let line = 0; line < lines.count; line++) {
    // MMseqs2 ends each entry of a database with a zero byte.
    while (bytes[bounds[2 * line]] <= SPACE && bounds[2 * line] < bounds[2 * line + 1]) lines.dropStart(line, 1);
    const from = bounds[2 * line];
    if (from === bounds[2 * line + 1] || bytes[from] === HASH) continue;
    if (bytes[from] !== GREATER_THAN) {
      if (isOpen) size += bytes.copy(text, size, from, bounds[2 * line + 1]);
      continue;
    }
    if (lineOf.length === limit) break;
    isOpen = !(bytes[from + 3] === UNDERSCORE && NO_SEQUENCE.test(lines.at(line).slice(1)));
    if (isOpen) {
      starts.push(size);
      lineOf.push(line);
    }
  }
  const segments = /^#(\d+(?:,\d+)+)\s/.exec(lines.at(0))?.[1].split(",").map(Number) ?? [];
  const header = (row: number): string => lines.text(lineOf[row]).slice(1).trim();
  return { lines, count: lineOf.length, text, starts: [...starts, size], lineOf, header, segments };
}

function stockholmRecords(lines: Lines, limit: number): MsaRecords {
  const rows = new Map<string, { line: number; pieces: string[] }>();
  const descriptions = new Map<string, string>();
  let line = 0;
  for (; line < lines.count && !lines.at(line).startsWith("//"); line++) {
    const text = lines.text(line).trim();
    const [, owner, description] = /^#=GS\s+(\S+)\s+DE\s+(.*)/.exec(text) ?? [];
    if (owner) descriptions.set(owner, description);
    const [, name, piece] = /^([^#\s]\S*)\s*(.*)/.exec(text) ?? [];
    if (name && !rows.has(name) && rows.size < limit) rows.set(name, { line, pieces: [] });
    rows.get(name)?.pieces.push(piece);
  }
  if (line === lines.count)
    throw lines.fail(line, "msa/cut-off", "the Stockholm alignment does not end in //", "Write or copy it again.");
  const texts = [...rows.values()].map(({ pieces }) => Buffer.from(pieces.join("")));
  const starts = [0];
  for (const { length } of texts) starts.push(starts[starts.length - 1] + length);
  const names = [...rows.keys()];
  return {
    lines,
    count: rows.size,
    text: Buffer.concat(texts),
    starts,
    lineOf: [...rows.values()].map((row) => row.line),
    header: (row) => `${names[row]} ${descriptions.get(names[row]) ?? ""}`.trim(),
    segments: [],
  };
}

export function wrongLength(
  { lines, lineOf, header }: MsaRecords,
  row: number,
  found: number,
  width: number,
): ParseError {
  const problem = `row ${row + 1} (${header(row).split(/\s/)[0]}) has ${found} columns, and the query ${width}`;
  const fix = "Check that the file is whole, and that it ends in .a3m only if lower case means insertions.";
  return lines.fail(lineOf[row], "msa/row-length", problem, fix);
}

/** For rows of equal length. A column in which the query has a gap becomes an insertion. */
function fromColumns(records: MsaRecords, isColumn: (byte: number) => boolean): MsaRecords {
  const { text: source, starts: from, count } = records;
  const text = new Uint8Array(from[count]);
  const starts = [0];
  const query = source.subarray(0, from[1]).filter((byte) => isColumn(byte));
  for (let row = 0, size = 0; row < count; row++) {
    let column = 0;
    for (let at = from[row]; at < from[row + 1]; at++) {
      const byte = source[at];
      if (!isColumn(byte)) {
        if (byte > SPACE) text[size++] = byte;
        continue;
      }
      const isInserted = query[column] === GAP || query[column] === DOT;
      column++;
      if (byte === GAP || byte === DOT) text[size] = GAP;
      else if (byte < UPPER_A) text[size] = byte;
      else text[size] = isInserted ? byte | LOWER_CASE_BIT : byte & ~LOWER_CASE_BIT;
      if (!isInserted || text[size] !== GAP) size++;
    }
    if (column !== query.length) throw wrongLength(records, row, column, query.length);
    starts.push(size);
  }
  return { ...records, text, starts };
}

/** The first `limit` rows. Stockholm shows by its first line; other files are A3M unless their ending says FASTA. */
export function readMsaRecords(file: NamedBytes, limit = Number.POSITIVE_INFINITY): MsaRecords {
  const lines = new Lines(file.name, unpack(file));
  const isStockholm = /^\s*#\s*STOCKHOLM/i.test(lines.bytes.toString("latin1", 0, 256));
  const records = (isStockholm ? stockholmRecords : fastaRecords)(lines, limit);
  if (records.count === 0 || records.starts[1] === 0) {
    const problem = records.count === 0 ? "the alignment has no rows" : "the alignment's first row is empty";
    throw new ParseError({
      code: "msa/empty",
      file: file.name,
      problem,
      fix: "Give A3M, aligned FASTA or Stockholm, the query first.",
    });
  }
  if (isStockholm || /\.(afa|fasta|fa)$/i.test(withoutCompression(file.name)))
    return fromColumns(records, (byte) => byte > SPACE);
  const hasGaps = records.text.subarray(0, records.starts[1]).includes(GAP);
  return hasGaps ? fromColumns(records, (byte) => byte > SPACE && byte < LOWER_A && byte !== DOT) : records;
}

export function* a3mChunks({ text, starts, header }: MsaRecords, rows: Iterable<number>): Generator<Uint8Array> {
  for (const row of rows)
    yield Buffer.concat([
      Buffer.from(`>${header(row)}\n`),
      text.subarray(starts[row], starts[row + 1]),
      Buffer.of(LINE_FEED),
    ]);
}
