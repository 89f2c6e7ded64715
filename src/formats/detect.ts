// Which format a file's contents have.

import { CARRIAGE_RETURN, HASH, LINE_FEED, SPACE, TAB } from "../core/ascii.js";
import { ParseError } from "../core/errors.js";
import { isBinaryCif } from "./cif/binary.js";
import { lineAt } from "./cif/text-category.js";
import { withoutCompression } from "./names.js";
import { trajectoryFormat } from "./trajectory/detect.js";

export type CifFormat = "cif" | "bcif" | "mmjson";
export type FileFormat = CifFormat | "pdb" | "gro" | "psf" | "sdf" | "mol2" | "smiles" | "fasta" | "components";

/** The offset of the first byte that is neither blank nor in a comment. */
function firstToken(text: Uint8Array): number {
  let inComment = false;
  for (let at = 0; at < text.length; at++) {
    if (text[at] === LINE_FEED || text[at] === CARRIAGE_RETURN) inComment = false;
    else if (text[at] === HASH) inComment = true;
    else if (!inComment && text[at] !== SPACE && text[at] !== TAB) return at;
  }
  return text.length;
}

function latin1(bytes: Uint8Array, from: number, length: number): string {
  return Buffer.from(bytes.subarray(from, from + length)).toString("latin1");
}

/** Formats that open with a title, which may say anything, show in the lines after it. */
function byLayout(head: string): FileFormat | undefined {
  const lines = head.split(/\r*\n|\r/, 8);
  if (lines.slice(0, 6).some((line) => /^[ \d]{6}.*V[23]000\s*$/i.test(line))) return "sdf";
  if (/^[ \d]{2}\d[ \d]{2}\d/.test(lines[3] ?? "") && /^( *-?\d+\.\d{4}){3} [A-Z]/.test(lines[4] ?? "")) return "sdf";
  return /^ *\d+ *$/.test(lines[1] ?? "") && /^[ \d]{5}.{15}( *-?\d+\.\d+){3}/.test(lines[2] ?? "") ? "gro" : undefined;
}

function byOpening(opening: string): FileFormat | undefined {
  if (/^(data_|loop_|_)/i.test(opening)) return "cif";
  if (/^PSF\b/.test(opening)) return "psf";
  if (/^\{\s*"data_/.test(opening)) return "mmjson";
  if (/^\{\s*"(components|bonds|name)"\s*:/.test(opening)) return "components";
  if (/^(---\s+)?(components|bonds|name):/.test(opening) && /^components:/m.test(opening)) return "components";
  if (/^(;.*[\r\n]+)*>/.test(opening)) return "fasta";
  if (/^@<TRIPOS>/im.test(opening)) return "mol2";
  return /^(HEADER|TITLE |REMARK|CRYST1|MODEL |COMPND|ATOM[ \d]{2}|HETATM)/im.test(opening) ? "pdb" : undefined;
}

/** A line of the organic subset and bracket atoms, with a carbon or a bracket, then perhaps a name. */
const SMILES_LINE = /^(?=\S*[Cc[])(Cl|Br|[BCNOPSFIbcnops]|\[[^\]\s]+\]|[-=#:/\\().%\d])+([ \t].*)?$/;

export const WITH_TOPOLOGY =
  "Give a trajectory and its topology to TrajectoryDataset or openTrajectory; see docs/proteins.md.";

function unknown(opening: string): [problem: string, fix: string] {
  if (opening.startsWith("%VERSION"))
    return ["this is an Amber topology", "Write it as a PDB file with ambpdb or cpptraj."];
  if (opening.startsWith("ARROW1"))
    return ["this is an Arrow file, whose atoms are parsed already", "Open it with atomsFromArrow, or with pyarrow."];
  if (opening.startsWith("```")) return ["the text opens with a Markdown fence", "Remove the lines of ```."];
  if (opening.startsWith("<"))
    return ["this is HTML or XML, not a structure file", "It may be a server's error page; download the file again."];
  if (/^[{[]/.test(opening) && opening.includes('"'))
    return [
      "this JSON is neither mmJSON nor a list of components",
      "Give a structure file; docs/parsing.md lists the formats.",
    ];
  return [
    "the contents are in no known format",
    "Give mmCIF, BinaryCIF, mmJSON, PDB, GRO, MOL, SDF, MOL2, SMILES, FASTA or a YAML list of components, plain or packed with gzip or zstd.",
  ];
}

/** `fallback` and the file's ending count only where the contents do not tell. */
export function detectFormat(file: string, bytes: Uint8Array, fallback?: FileFormat): FileFormat {
  if (trajectoryFormat(bytes))
    throw new ParseError({
      code: "file/trajectory",
      file,
      problem: "this is a trajectory, which has coordinates and no atoms' names",
      fix: WITH_TOPOLOGY,
    });
  if (isBinaryCif(bytes)) return "bcif";
  const start = firstToken(bytes);
  if (start === bytes.length)
    throw new ParseError({
      code: "file/empty",
      file,
      problem: "the file is empty",
      fix: "Download or write it again.",
    });
  const opening = latin1(bytes, start, 8192);
  const found = byLayout(latin1(bytes, 0, 2048)) ?? byOpening(opening) ?? fallback;
  if (found) return found;
  if (/\.(smi|smiles)$/i.test(withoutCompression(file)) || SMILES_LINE.test(opening.split(/[\r\n]/, 1)[0].trim()))
    return "smiles";
  const spaced = byLayout(opening.replace(/[\r\n]\s*[\r\n]/g, "\n"));
  const [problem, fix] = spaced
    ? [
        `this looks like ${spaced.toUpperCase()} with blank lines added, and the format counts its lines`,
        "Remove them.",
      ]
    : unknown(opening);
  throw new ParseError({ code: "file/unknown-format", file, line: lineAt(bytes, start), problem, fix });
}
