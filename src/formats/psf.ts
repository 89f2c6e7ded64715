// The topologies of CHARMM and NAMD: atoms and bonds, without coordinates.
import { mapText, sequence, textColumn } from "../core/column.js";
import { BondType } from "../structure/bonds.js";
import { bareFile, modelRows } from "./author-file.js";
import type { Lines } from "./lines.js";
import { type Connection, type StructureFile, serialConnection } from "./structure-file.js";

/** The first line after a section's heading, and the count in that; null if there is none. */
function sectionOf(lines: Lines, name: string, from: number): { first: number; count: number } | null {
  const heading = new RegExp(`^\\s*(\\d+)\\s+!${name}\\b`, "i");
  for (let line = from; line < lines.count; line++) {
    const match = heading.exec(lines.at(line));
    if (match) return { first: line + 1, count: Number(match[1]) };
  }
  return null;
}

const CUT = "The file may be cut short; copy or write it again.";

/** Serial, segment (which may be blank), number with insertion code, residue, atom, type, charge and mass. */
const ATOM = /^\s*\d+\s+(?:(\S+)\s+)?(-?\d+)([A-Za-z]?)\s+(\S+)\s+(\S+)\s+\S+\s+\S*\.\S*\s+\S*\d/;

const isBlank = (lines: Lines, line: number): boolean => line < lines.count && lines.at(line).trim() === "";

function readBonds(lines: Lines, from: number, atomCount: number): Connection[] {
  const { first = 0, count = 0 } = sectionOf(lines, "NBOND", from) ?? {};
  const serials: number[] = [];
  for (let line = first; serials.length < 2 * count; line++) {
    if (isBlank(lines, line)) continue;
    if (!/^[\s\d]*\d\s*$/.test(lines.at(line)))
      throw lines.fail(line, "psf/cut-off", `there are fewer than the ${count} bonds that !NBOND states`, CUT);
    const listed = lines.at(line).trim().split(/\s+/).map(Number);
    if (listed.some((serial) => serial < 1 || serial > atomCount))
      throw lines.fail(
        line,
        "psf/bond",
        `a bond names an atom that is not from 1 to ${atomCount}`,
        "Write the file again.",
      );
    for (const serial of listed) serials.push(serial);
  }
  return Array.from({ length: count }, (_, bond) =>
    serialConnection(serials[2 * bond], serials[2 * bond + 1], BondType.UNKNOWN),
  );
}

/** A segment is a chain. Every atom lies at the origin. */
export function readPsf(lines: Lines): StructureFile {
  const atoms = sectionOf(lines, "NATOM", 0);
  if (!atoms?.count) throw lines.fail(lines.count, "psf/no-atoms", "there is no !NATOM section with atoms", CUT);
  const fields: string[][] = [[], [], [], [], []];
  for (let line = atoms.first; fields[0].length < atoms.count; line++) {
    if (isBlank(lines, line)) continue;
    const match = ATOM.exec(lines.at(line));
    if (!match)
      throw lines.fail(line, "psf/atom", `this is not one of the ${atoms.count} atoms that !NATOM states`, CUT);
    for (const [at, field] of fields.entries()) field.push(match[at + 1] ?? "");
  }
  const [segments, numbers, codes, res_name, atom_name] = fields.map(textColumn);
  const columns = {
    chain_id: segments,
    auth_asym_id: segments,
    auth_seq_id: mapText(numbers, (text) => String(Number(text))),
    pdbx_PDB_ins_code: codes,
    res_name,
    atom_name,
    atom_id: sequence(atoms.count).map((row) => row + 1),
  };
  // Rigid water has a bond between its hydrogens.
  const isHydrogen = (serial: unknown): boolean => /^H/.test(fields[4][Number(serial) - 1]);
  const bonds = readBonds(lines, atoms.first + atoms.count, atoms.count).filter(({ ends }) => !ends.every(isHydrogen));
  return bareFile(lines.file, {
    modelCount: 1,
    model: (_, extraFields) => modelRows(lines.file, new Float32Array(3 * atoms.count), columns, extraFields),
    listsLinks: bonds.length > 0,
    connections: () => bonds,
  });
}
