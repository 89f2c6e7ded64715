// The ATOM and HETATM records of one model.

import { DOT } from "../../core/ascii.js";
import {
  codesWhere,
  Dictionary,
  distinctText,
  gather,
  mapText,
  type Rows,
  type TextColumn,
  textAt,
  textMask,
} from "../../core/column.js";
import { startsOfRuns } from "../../core/segments.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { modelRows } from "../author-file.js";
import { FixedColumns } from "../fixed-columns.js";
import { Lines } from "../lines.js";
import type { ExtraField } from "../structure-file.js";
import { decodeHybrid36 } from "./hybrid36.js";

export interface ModelLines {
  readonly atoms: number[];
  /** The rows that follow a TER record. */
  readonly breaks: number[];
}

/**
 * Column 21 is blank in the standard. MD programs put a fourth letter of the residue name there, and refinement programs
 * a second letter of the chain id. No force field lengthens these names, or starts a long one with a blank.
 */
const TWO_LETTER_CHAIN = /^( ..|ALA|GLY|LEU|VAL|ILE|PRO|PHE|SER|THR|HOH)\S\S$/;

function namesAndChains(table: FixedColumns): { names: TextColumn; chains: TextColumn } {
  const both = table.text(17, 22, (field) => field);
  const cut = both.values.some((field) => TWO_LETTER_CHAIN.test(field)) ? 3 : 4;
  const stated = mapText(both, (field) => field.slice(0, cut).trim());
  // VMD names no residue at all if its own input named none.
  const names = stated.values.join() === "" ? mapText(stated, () => "UNL") : stated;
  const blank = names.codes.indexOf(names.values.indexOf(""));
  if (blank >= 0) throw table.fail(blank, "missing-value", "the atom has no residue name", "Fill in columns 18 to 20.");
  return { names, chains: mapText(both, (field) => field.slice(cut).trim()) };
}

/** Columns 23 to 27 as a number and an insertion code. CHARMM runs a five-digit number on into the code's column. */
export function splitNumber(field: string): [number: string, insCode: string] {
  if (/^ *-?\d+ *$/.test(field)) return [String(Number(field)), ""];
  const digits = field.slice(0, 4).trim();
  const number = digits === "" ? 0 : decodeHybrid36(digits, 4);
  return [Number.isNaN(number) ? digits : String(number), field.slice(4).trim()];
}

/** Residues whose numbers overflowed into stars go on counting: one ends where an atom name comes again. */
function numberStarred(table: FixedColumns, numbers: TextColumn, names: TextColumn, atomNames: TextColumn): TextColumn {
  const isOdd = codesWhere(numbers, (number) => Number.isNaN(Number(number)));
  if (!isOdd.includes(1)) return numbers;
  const dictionary = new Dictionary(numbers.values);
  const codes = numbers.codes.slice();
  const seen = new Set<number>();
  for (let row = 0; row < codes.length; row++) {
    if (!isOdd[numbers.codes[row]]) continue;
    if (!/^\*+$/.test(textAt(numbers, row))) {
      const problem = `the residue number is ${JSON.stringify(textAt(numbers, row))}, which is not a number`;
      throw table.fail(row, "bad-number", problem, "Check that the line's fields are in their columns.");
    }
    const goesOn =
      isOdd[numbers.codes[row - 1]] && names.codes[row] === names.codes[row - 1] && !seen.has(atomNames.codes[row]);
    if (!goesOn) seen.clear();
    seen.add(atomNames.codes[row]);
    codes[row] = goesOn ? codes[row - 1] : dictionary.code(String(Number(dictionary.values[codes[row - 1]] ?? 0) + 1));
  }
  return { codes, values: dictionary.values };
}

/**
 * Ids for the stretches of rows that may be one chain: those of one chain id and segment and, where the id is blank,
 * between the same TER records. `afterTer` marks the rows that follow their chain's last TER.
 */
function stretches(
  chains: TextColumn,
  segments: TextColumn,
  breaks: readonly number[],
): { ids: TextColumn; afterTer: Uint8Array } {
  const count = chains.codes.length;
  const blocks = new Int32Array(count);
  for (const [block, row] of breaks.entries()) blocks.fill(block + 1, row, breaks[block + 1]);
  const lastTer = new Map(breaks.map((row) => [chains.codes[row - 1], row]));
  const starts = startsOfRuns([chains.codes, segments.codes, blocks], count);
  const keys = new Dictionary();
  const names: string[] = [];
  const taken = new Set<string>();
  const codes = new Int32Array(count);
  const afterTer = new Uint8Array(count);
  for (let run = 0; run < starts.length - 1; run++) {
    const row = starts[run];
    const id = textAt(chains, row);
    const code = keys.code(`${id} ${segments.codes[row]} ${id === "" ? blocks[row] : ""}`);
    names[code] ??= taken.has(id) ? `${id}~${code}` : id;
    taken.add(id);
    codes.fill(code, row, starts[run + 1]);
    afterTer.fill(Number(row >= (lastTer.get(chains.codes[row]) ?? 0)), row, starts[run + 1]);
  }
  return { ids: distinctText(codes, names), afterTer };
}

function chargeOf(field: string): string {
  return /^(\d[+-]|[+-]\d)$/.test(field) ? field.replace(/^(\d)(.)$/, "$2$1") : "0";
}

const THREE_COORDINATES = /^( *-?\d+\.\d{3})( *-?\d+\.\d{3})( *-?\d+\.\d{3})(?!\d)/;

/**
 * A coordinate below −999.999, as of a docking pose that flew off, pushes the rest of its line to the right. Each has
 * three decimals, which tells where it ends, so those lines are put back in their columns and their points kept apart.
 */
function realign(lines: Lines, rows: Rows): { table: FixedColumns; wide: Map<number, number[]> } {
  const { bytes, bounds } = lines;
  const wide = new Map<number, number[]>();
  const mended = new Map<number, string>();
  rows.forEach((line, row) => {
    // In a line that is in its columns, z has its decimal point in column 51.
    const match = bytes[bounds[2 * line] + 50] === DOT ? null : THREE_COORDINATES.exec(lines.at(line).slice(30));
    if (!match || match[0].length <= 24 || match.slice(1).some((field) => field.length !== 8 && field.startsWith(" ")))
      return;
    wide.set(row, match.slice(1).map(Number));
    mended.set(line, lines.at(line).slice(0, 30).padEnd(54) + lines.at(line).slice(30 + match[0].length));
  });
  const text = (): string =>
    Array.from({ length: lines.count }, (_, line) => mended.get(line) ?? lines.at(line)).join("\n");
  return {
    table: new FixedColumns(wide.size > 0 ? new Lines(lines.file, Buffer.from(text(), "latin1")) : lines, rows, "pdb"),
    wide,
  };
}

export function readAtoms(lines: Lines, model: ModelLines, extraFields: readonly ExtraField[]): AtomArray {
  const { table, wide } = realign(lines, new Int32Array(model.atoms));
  const coord = table.points(30, 8);
  for (const [row, point] of wide) coord.set(point, 3 * row);
  const { names, chains } = namesAndChains(table);
  const atomNames = table.text(12, 16);
  const numbered = table.text(22, 27, (field) => splitNumber(field).join(" "));
  const numbers = mapText(numbered, (both) => both.slice(0, both.lastIndexOf(" ")));
  const { ids, afterTer } = stretches(chains, table.text(72, 76), model.breaks);
  const records = table.text(0, 1);
  const charges = table.text(78, 80, chargeOf);
  const factors = table.decimals(60, 66, "B-factor");
  const occupancy = new Float32Array(table.decimals(54, 60, "occupancy"));
  for (let row = 0; row < occupancy.length; row++) {
    if (Number.isNaN(coord[3 * row])) occupancy[row] = 0;
    else if (Number.isNaN(occupancy[row])) occupancy[row] = 1;
  }
  const serials = table.numbers(6, 11, (field) => decodeHybrid36(field, 5));
  const columns = {
    chain_id: ids,
    res_name: names,
    hetero: textMask(records, (first) => first.toUpperCase() === "H"),
    atom_name: atomNames,
    // Files from before 1996 have line numbers in these columns.
    element: table.text(76, 78, (field) => (/^ ?[A-Za-z]+ ?$/.test(field) ? field.trim().toUpperCase() : "")),
    charge: gather(Int8Array.from(charges.values, Number), charges.codes),
    occupancy,
    b_factor: factors.every(Number.isNaN) ? undefined : new Float32Array(factors),
    label_alt_id: table.text(16, 17, (tag) => tag.trim() || "."),
    atom_id: Int32Array.from(serials, (serial) => (Number.isNaN(serial) ? -1 : serial)),
    auth_asym_id: chains,
    auth_seq_id: numberStarred(table, numbers, names, atomNames),
    pdbx_PDB_ins_code: mapText(numbered, (both) => both.slice(both.lastIndexOf(" ") + 1)),
    after_ter: afterTer,
  };
  return modelRows(lines.file, coord, columns, extraFields);
}
