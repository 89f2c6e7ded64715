// An alignment in memory: one byte a cell, and a list of the few cells that have insertions.

import { SPACE } from "../../core/ascii.js";
import type { NamedBytes } from "../bytes.js";
import { GAP, type MsaRecords, readMsaRecords, wrongLength } from "./records.js";

export interface Msa {
  readonly depth: number;
  readonly width: number;
  /** [depth, width]: upper-case ASCII, or `-`. Row 0 is the query. */
  readonly letters: Readonly<Uint8Array>;
  /** Row `r` has `counts[i]` inserted letters before column `columns[i]`, for i from `starts[r]` up to `starts[r + 1]`. */
  readonly insertions: {
    readonly starts: Readonly<Int32Array>;
    readonly columns: readonly number[];
    readonly counts: readonly number[];
  };
  /** Rows of one taxon pair up across chains. "" if the header names none. */
  taxon(row: number): string;
}

const Kind = { BAD: 0, COLUMN: 1, INSERTION: 2, NOTHING: 3 } as const;
const KINDS = Uint8Array.from({ length: 256 }, (_, byte) => {
  const character = String.fromCharCode(byte);
  if (/[A-Z*?-]/.test(character)) return Kind.COLUMN;
  if (/[a-z]/.test(character)) return Kind.INSERTION;
  return byte <= SPACE || character === "." ? Kind.NOTHING : Kind.BAD;
});

/** NCBI's id, from UniRef's `TaxID=`, UniProt's `OX=`, or the end of a ColabFold name such as `UniRef100_A0A2H1A674_498019/`. */
export function taxonOf(header: string): string {
  const match = /\b(?:TaxID|OX)=(\S+)/.exec(header) ?? /^UniRef\d+_[^_\s]+_(\d+)\//.exec(header);
  return match && /\d/.test(match[1]) ? match[1] : "";
}

/** Returns the row's number of columns, or `-1 - at` if the byte at `at` is no letter. A trailing insertion is dropped. */
function readRow(
  text: Readonly<Uint8Array>,
  from: number,
  to: number,
  row: Uint8Array,
  columns: number[],
  counts: number[],
): number {
  let column = 0;
  for (let at = from, inserted = 0; at < to; at++) {
    const kind = KINDS[text[at]];
    if (kind === Kind.COLUMN) {
      if (inserted > 0) {
        columns.push(column);
        counts.push(inserted);
        inserted = 0;
      }
      if (column < row.length) row[column] = text[at];
      column++;
    } else if (kind === Kind.INSERTION) inserted++;
    else if (kind === Kind.BAD) return -1 - at;
  }
  return column;
}

export function msaFrom(records: MsaRecords): Msa {
  const { text, starts: bounds, count: depth, lines, lineOf } = records;
  const width = text.subarray(0, bounds[1]).filter((byte) => KINDS[byte] === Kind.COLUMN).length;
  if (width === 0)
    throw lines.fail(
      lineOf[0],
      "msa/empty",
      "the query has no upper-case letter",
      "In A3M lower case means an insertion. Name aligned FASTA .afa.",
    );
  // A damaged file's short rows must not allocate depth × width. Reading fails before it gets past what the text can fill.
  const letters = new Uint8Array(Math.min(depth * width, bounds[depth] + width));
  const insertions = { starts: new Int32Array(depth + 1), columns: [], counts: [] };
  for (let row = 0; row < depth; row++) {
    const cells = letters.subarray(row * width, (row + 1) * width);
    const found = readRow(text, bounds[row], bounds[row + 1], cells, insertions.columns, insertions.counts);
    if (found < 0) {
      const problem = `row ${row + 1} holds ${JSON.stringify(String.fromCharCode(text[-1 - found]))}, which is no letter or gap`;
      throw lines.fail(lineOf[row], "msa/character", problem, "Check that the file is an alignment.");
    }
    if (found !== width) throw wrongLength(records, row, found, width);
    insertions.starts[row + 1] = insertions.columns.length;
  }
  return { depth, width, letters, insertions, taxon: (row) => taxonOf(records.header(row)) };
}

export function rowText({ letters, width }: Msa, row: number): string {
  return Buffer.from(letters.buffer, letters.byteOffset + row * width, width).toString("latin1");
}

/** One chain's columns of a complex. A row that covers other chains too is paired with itself there. */
function segmentOf(msa: Msa, from: number, width: number, name: string): Msa {
  const cellsOf = (row: number, start: number, end: number): Readonly<Uint8Array> =>
    msa.letters.subarray(row * msa.width + start, row * msa.width + end);
  const covers = (row: number, start: number, end: number): boolean =>
    cellsOf(row, start, end).some((byte) => byte !== GAP);
  const rows = Array.from({ length: msa.depth }, (_, row) => row).filter((row) => covers(row, from, from + width));
  const letters = new Uint8Array(rows.length * width);
  const insertions = { starts: new Int32Array(rows.length + 1), columns: [] as number[], counts: [] as number[] };
  const { starts, columns, counts } = msa.insertions;
  for (const [at, row] of rows.entries()) {
    letters.set(cellsOf(row, from, from + width), at * width);
    for (let i = starts[row]; i < starts[row + 1]; i++) {
      if (columns[i] < from || columns[i] >= from + width) continue;
      insertions.columns.push(columns[i] - from);
      insertions.counts.push(counts[i]);
    }
    insertions.starts[at + 1] = insertions.columns.length;
  }
  const taxon = (at: number): string =>
    covers(rows[at], 0, from) || covers(rows[at], from + width, msa.width)
      ? // Taxa pair in descending order, and this keeps the file's.
        `row ${9e9 - rows[at]} of ${name}`
      : "";
  return { depth: rows.length, width, letters, insertions, taxon };
}

/** The alignment, and then that of each chain if it is a ColabFold complex. Each is made when it is asked for. */
export function* readMsas(file: NamedBytes, limit?: number): Generator<Msa> {
  const records = readMsaRecords(file, limit);
  const whole = msaFrom(records);
  yield whole;
  let from = 0;
  for (const width of records.segments) {
    if (from + width <= whole.width) yield segmentOf(whole, from, width, rowText(whole, 0));
    from += width;
  }
}
