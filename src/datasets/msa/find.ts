// Which sequences have an alignment.
import { existsSync, readdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { ParseError, UsageError } from "../../core/errors.js";
import { makeFolder, writeAtomically } from "../../core/files.js";
import { suggest } from "../../core/schema.js";
import { readSource, unpack } from "../../formats/bytes.js";
import { findInFolder, findMsa } from "../../formats/msa/sources.js";
import { cellAt, type TableColumn } from "../../formats/table/column.js";
import { csvColumns, csvLine } from "../../formats/table/csv.js";
import { readSmallParquet } from "../../formats/table/parquet.js";

/** The distinct sequences of one column of a CSV or Parquet table, in upper case. Empty cells are passed over. */
export function readSequences(file: string, column?: string): string[] {
  const table: ReadonlyMap<string, TableColumn> = /\.parquet$/i.test(file)
    ? readSmallParquet(file)
    : csvColumns(file, unpack(readSource(file))).table;
  const names = [...table.keys()];
  const cells = table.get(column ?? (names.length === 1 ? names[0] : ""));
  if (!cells) {
    const problem = column === undefined ? "the table has several columns" : `there is no column ${column}`;
    throw new UsageError({
      code: "table/no-column",
      file,
      problem,
      fix: `Name one with --sequence-column. ${suggest(column ?? "sequence", names)}`,
    });
  }
  const all = Array.from({ length: (cells.kind === "text" ? cells.codes : cells.values).length }, (_, row) =>
    String(cellAt(cells, row) ?? "")
      .trim()
      .replace(/\r?\n/g, "")
      .toUpperCase(),
  );
  const bad = all.findIndex((sequence) => /[^A-Z]/.test(sequence));
  if (bad >= 0)
    throw new ParseError({
      code: "msa/sequence",
      file,
      problem: `row ${bad + 1} holds ${all[bad].slice(0, 20)}, which is no sequence`,
      fix: "Check --sequence-column.",
    });
  const sequences = [...new Set(all)].filter((sequence) => sequence !== "");
  if (sequences.length > 0) return sequences;
  throw new ParseError({
    code: "msa/sequence",
    file,
    problem: "the column holds no sequence",
    fix: "Give a header line, and a sequence a row.",
  });
}

/** Its file, or the packed store that has it. RNA may be stored with T for U. */
export function locateMsa(folders: readonly string[], sequence: string): string | undefined {
  const spellings = /^[ACGUN]+$/.test(sequence) ? [sequence, sequence.replaceAll("U", "T")] : [sequence];
  for (const spelling of spellings) {
    for (const folder of folders) {
      const found = existsSync(join(folder, "index.parquet"))
        ? findMsa({ store: folder }, spelling, false) && folder
        : findInFolder(folder, spelling);
      if (found) return found;
    }
  }
  return undefined;
}

function writeCsv(path: string, rows: readonly (readonly string[])[]): void {
  makeFolder(dirname(path));
  writeAtomically(path, rows.map(csvLine));
}

/** Divides sequences into those that have an alignment in the folders and the rest, and writes each list that has a path. */
export function findMsas(
  sequences: readonly string[],
  folders: readonly string[],
  { foundOutput, missingOutput }: { readonly foundOutput?: string; readonly missingOutput?: string },
): { found: [sequence: string, path: string][]; missing: string[] } {
  const found: [string, string][] = [];
  const missing: string[] = [];
  for (const sequence of sequences) {
    const path = locateMsa(folders, sequence);
    if (path === undefined) missing.push(sequence);
    else found.push([sequence, path]);
  }
  if (foundOutput !== undefined) writeCsv(foundOutput, [["sequence", "msa_path"], ...found]);
  if (missingOutput !== undefined) writeCsv(missingOutput, [["sequence"], ...missing.map((sequence) => [sequence])]);
  return { found, missing };
}

/** The files with this ending below a folder, or those of a pattern in which `*` and `?` match within a name and `**` any folders. */
export function listAlignments(pattern: string, ending: string): { base: string; names: string[] } {
  const parts = pattern.split("/");
  const firstWildcard = existsSync(pattern) ? -1 : parts.findIndex((part) => /[*?]/.test(part));
  const hasWildcard = firstWildcard >= 0;
  const isFile = !hasWildcard && !statSync(pattern).isDirectory();
  // The parts before the cut are the base folder.
  const cut = hasWildcard ? firstWildcard : parts.length - Number(isFile);
  const base = cut === 0 ? "." : parts.slice(0, cut).join("/") || "/";
  if (isFile) return { base, names: parts.slice(cut) };
  const rest = parts
    .slice(cut)
    .join("/")
    .replace(/[.+^${}()|[\]\\]/g, "\\$&")
    .replace(/\*\*\/?|\*|\?/g, (wildcard) => ({ "*": "[^/]*", "?": "[^/]" })[wildcard] ?? ".*");
  const matches = new RegExp(hasWildcard ? `^${rest}$` : "");
  const names = readdirSync(base, { recursive: true, encoding: "utf8" })
    .filter(
      (name) =>
        name.toLowerCase().endsWith(ending.toLowerCase()) &&
        matches.test(name) &&
        !/(^|\/)\./.test(name) &&
        statSync(join(base, name)).isFile(),
    )
    .sort();
  if (names.length > 0) return { base, names };
  throw new UsageError({
    code: "usage/no-input",
    file: pattern,
    problem: `no file here ends in ${ending}`,
    fix: "Check the path and --input-extension.",
  });
}
