// MDL molfiles, V2000 and V3000, alone or as the records of an SD file.
import { groupBy } from "../../core/collections.js";
import { handedness } from "../../geometry/points.js";
import { BondType } from "../../structure/bonds.js";
import { decimal, type Lines } from "../lines.js";
import {
  type Centre,
  IMPLIED,
  type MoleculeAtom,
  type MoleculeBond,
  type MoleculeRecord,
  type MoleculeRecords,
  UNLISTED,
} from "./molecule.js";

const BOND_TYPES = new Map<number, number>([
  [1, BondType.SINGLE],
  [2, BondType.DOUBLE],
  [3, BondType.TRIPLE],
  [4, BondType.AROMATIC],
  [8, BondType.UNKNOWN],
  [9, BondType.COORDINATION],
]);

/** How a bond is drawn from its first atom. */
type Wedge = "up" | "down" | "either" | undefined;

/** Collects one connection table, whichever version spells it. */
class Table {
  readonly atoms: MoleculeAtom[] = [];
  readonly points: number[] = [];
  readonly bonds: MoleculeBond[] = [];
  readonly wedges: Wedge[] = [];
  /** Stated total valences, by atom. */
  readonly valences = new Map<number, number>();

  constructor(private readonly lines: Lines) {}

  fail(line: number, problem: string, fix = "Correct the line."): Error {
    return this.lines.fail(line, "mol/malformed", problem, fix);
  }

  /** A blank field is `blank`, if that is given. */
  number(line: number, field: string | undefined, what: string, blank?: number): number {
    const value = field?.trim() ? decimal(field) : (blank ?? Number.NaN);
    if (!Number.isNaN(value)) return value;
    throw this.fail(line, `the ${what} is ${JSON.stringify(field?.trim() ?? "")}, which is not a number`);
  }

  atomAt(line: number, index: number | undefined): MoleculeAtom {
    const atom = this.atoms[index ?? -1];
    if (atom) return atom;
    throw this.fail(line, `the line names an atom that is not among the ${this.atoms.length} listed`);
  }

  addAtom(line: number, symbol: string, xyz: readonly string[], charge: number, radicals: number): void {
    this.points.push(...xyz.map((field) => this.number(line, field, "coordinate")));
    this.atoms.push({ element: symbol.trim().toUpperCase(), charge, radicals, hydrogens: IMPLIED });
  }

  addBond(line: number, a: number, b: number, code: number, wedge: Wedge): void {
    // A hydrogen bond.
    if (code === 10) return;
    const type = BOND_TYPES.get(code);
    if (type === undefined) throw this.fail(line, `the bond type ${code} belongs to a search query, not a molecule`);
    if (this.atomAt(line, a) === this.atomAt(line, b)) throw this.fail(line, "an atom is bonded to itself");
    this.bonds.push([a, b, type]);
    this.wedges.push(wedge);
  }
}

/** RAD is 1 for a singlet, 2 for a doublet and 3 for a triplet. */
const UNPAIRED = [0, 2, 1, 2];

/** The highest that the format lets an atom state. */
const MOST_VALENCE = 14;

function readV2000(lines: Lines, table: Table, counts: number, end: number): void {
  const [atomCount, bondCount] = ["atom count", "bond count"].map((what, at) =>
    table.number(counts, lines.at(counts).slice(3 * at, 3 * at + 3), what),
  );
  const properties = counts + 1 + atomCount + bondCount;
  if (properties > end)
    throw table.fail(
      end,
      `the record stops before its ${atomCount} atoms and ${bondCount} bonds do`,
      "It is cut short.",
    );
  for (let line = counts + 1; line < properties; line++) {
    const text = lines.at(line);
    const field = (from: number, what: string, blank?: number): number =>
      table.number(line, text.slice(from, from + 3), what, blank);
    if (line > counts + atomCount) {
      const wedge = ({ 1: "up", 3: "either", 4: "either", 6: "down" } as const)[field(9, "bond's stereo code", 0)];
      table.addBond(line, field(0, "first atom") - 1, field(3, "second atom") - 1, field(6, "bond type"), wedge);
      continue;
    }
    const code = field(36, "charge code", 0);
    const valence = field(48, "valence", 0);
    if (!Number.isInteger(valence)) throw table.fail(line, `the valence is ${valence}, which is not a whole number`);
    if (valence > 0) table.valences.set(table.atoms.length, valence % 15);
    const xyz = [0, 10, 20].map((from) => text.slice(from, from + 10));
    table.addAtom(line, text.slice(31, 34), xyz, code === 0 ? 0 : 4 - code, Number(code === 4));
  }
  let isReset = false;
  for (let line = properties; line < end && !lines.at(line).startsWith("M  END"); line++) {
    const [, kind, rest] = /^M {2}(CHG|RAD|ISO)(.*)/.exec(lines.at(line)) ?? [];
    if (!kind) continue;
    // The first such line voids all that the atom block says.
    if (kind !== "ISO" && !isReset) {
      for (const atom of table.atoms) Object.assign(atom, { charge: 0, radicals: 0 });
      isReset = true;
    }
    const [, ...pairs] = rest.trim().split(/\s+/);
    for (let at = 0; at < pairs.length; at += 2) {
      const atom = table.atomAt(line, table.number(line, pairs[at], "atom") - 1);
      const value = table.number(line, pairs[at + 1], "value");
      if (kind === "CHG") atom.charge = value;
      else if (kind === "RAD") atom.radicals = UNPAIRED[value];
      else if (atom.element === "H" && value === 2) Object.assign(atom, { element: "D" });
    }
  }
}

function readV3000(lines: Lines, table: Table, counts: number, end: number): void {
  const indices = new Map<string, number>();
  let block = "";
  for (let line = counts + 1; line < end; line++) {
    let text = lines.at(line).slice(7).trimEnd();
    while (text.endsWith("-") && line + 1 < end) {
      line++;
      text = text.slice(0, -1) + lines.at(line).slice(7).trimEnd();
    }
    const words = text.trim().split(/\s+/);
    const option = (key: string): number =>
      table.number(line, words.find((word) => word.startsWith(`${key}=`))?.slice(key.length + 1), key, 0);
    if (words[0] === "END" && words[1] === "CTAB") return;
    if (words[0] === "BEGIN" || words[0] === "END") block = words[0] === "BEGIN" ? words[1] : "";
    else if (block === "ATOM" && text !== "") {
      indices.set(words[0], table.atoms.length);
      if (!Number.isInteger(option("VAL")) || option("VAL") > MOST_VALENCE)
        throw table.fail(line, `VAL is ${option("VAL")}, which is not a whole number up to ${MOST_VALENCE}`);
      if (option("VAL") !== 0) table.valences.set(table.atoms.length, Math.max(0, option("VAL")));
      table.addAtom(line, words[1] ?? "", [words[2], words[3], words[4]], option("CHG"), UNPAIRED[option("RAD")]);
    } else if (block === "BOND" && text !== "") {
      const [a, b] = [words[2], words[3]].map((id) => indices.get(id) ?? -1);
      const wedge = ([undefined, "up", "either", "down"] as const)[option("CFG")];
      table.addBond(line, a, b, table.number(line, words[1], "bond type"), wedge);
    }
  }
  throw table.fail(end, "the record has no END CTAB line", "It is cut short.");
}

/** The handedness of the last three of a drawn atom's three or four neighbours, each lifted by 1, −1 or 0 as its bond is drawn. */
export function drawnSign(
  points: ArrayLike<number>,
  atom: number,
  around: readonly number[],
  lifts: readonly number[],
): number {
  const directions = around.flatMap((other, at) => {
    const [x, y] = [0, 1].map((axis) => points[3 * other + axis] - points[3 * atom + axis]);
    return [x / Math.hypot(x, y), y / Math.hypot(x, y), lifts[at]];
  });
  return (
    Math.sign(handedness(new Float32Array(around.length === 3 ? [0, 0, 0, ...directions] : directions), 0, 1, 2, 3)) ||
    0
  );
}

/** The centres that a drawing's wedges mark. */
function wedgedCentres({ points, bonds, wedges }: Table): Centre[] {
  const marked = groupBy(
    [...bonds.keys()].filter((bond) => wedges[bond] === "up" || wedges[bond] === "down"),
    (bond) => bonds[bond][0],
  );
  return [...marked].flatMap(([atom, lifted]) => {
    const atomBonds = [...bonds.keys()].filter((bond) => bonds[bond][0] === atom || bonds[bond][1] === atom);
    if (atomBonds.length < 3 || atomBonds.length > 4) return [];
    const around = atomBonds.map((bond) => bonds[bond][0] + bonds[bond][1] - atom);
    const lifts = atomBonds.map((bond) => {
      if (!lifted.includes(bond)) return 0;
      return wedges[bond] === "up" ? 1 : -1;
    });
    return [
      {
        atom,
        around: atomBonds.length === 3 ? [UNLISTED, ...around] : around,
        sign: drawnSign(points, atom, around, lifts),
      },
    ];
  });
}

function readRecord(lines: Lines, start: number, end: number): MoleculeRecord {
  const table = new Table(lines);
  // An editor may have trimmed a blank title line away, or added one.
  const counts =
    [3, 2, 1, 0, 4, 5].map((at) => start + at).find((line) => /V[23]000\s*$/i.test(lines.at(line))) ?? start + 3;
  const readTable = /V3000/i.test(lines.at(counts)) ? readV3000 : readV2000;
  readTable(lines, table, counts, end);
  const { atoms, bonds, points, wedges } = table;
  if (atoms.length === 0) throw table.fail(counts, "the molecule has no atoms", "Give a record that has some.");
  for (const [atom, valence] of table.valences) {
    const types = bonds.filter(([a, b]) => a === atom || b === atom).map(([, , type]) => type);
    if (types.every((type) => type <= BondType.TRIPLE))
      atoms[atom].hydrogens = Math.max(0, valence - types.reduce((sum, type) => sum + (type || 1), 0));
  }
  const isPlanar = points.every((value, at) => at % 3 !== 2 || value === 0);
  const isFlat = isPlanar && atoms.length > 2 && lines.at(counts - 2).slice(20, 22) !== "3D";
  return {
    atoms,
    bonds,
    coord: atoms.length > 1 && points.every((value) => value === 0) ? null : new Float32Array(points),
    isFlat,
    centres: isPlanar ? wedgedCentres(table) : [],
    doubles: bonds.flatMap(([b, c, type], bond) =>
      type === BondType.DOUBLE && wedges[bond] === "either" ? [{ atoms: [UNLISTED, b, c, UNLISTED], sign: 0 }] : [],
    ),
    fail: (problem, fix) => table.fail(start, problem, fix),
  };
}

export function readMolfiles(lines: Lines): MoleculeRecords {
  const records: (() => MoleculeRecord)[] = [];
  let hasText = false;
  for (let line = 0, start = 0; line <= lines.count; line++) {
    if (line < lines.count && !lines.at(line).startsWith("$$$$")) {
      hasText ||= lines.at(line).trim() !== "";
      continue;
    }
    if (hasText) records.push(readRecord.bind(null, lines, start, line));
    start = line + 1;
    hasText = false;
  }
  return records;
}
