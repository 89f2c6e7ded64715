// Tripos MOL2. A record of one substructure is a molecule; one of several, such as a protein, is a structure.
import { textColumn } from "../../core/column.js";
import { BondType } from "../../structure/bonds.js";
import { bareFile, modelRows } from "../author-file.js";
import { decimal, type Lines } from "../lines.js";
import { type StructureFile, serialConnection } from "../structure-file.js";
import { IMPLIED, type MoleculeBond, type MoleculeRecord, type MoleculeRecords } from "./molecule.js";

const BOND_TYPES = new Map<string, number>([
  ["1", BondType.SINGLE],
  ["2", BondType.DOUBLE],
  ["3", BondType.TRIPLE],
  ["am", BondType.SINGLE],
  ["ar", BondType.AROMATIC],
  ["du", BondType.UNKNOWN],
  ["un", BondType.UNKNOWN],
]);

interface Row {
  readonly words: readonly string[];
  readonly line: number;
}

/** A record's rows by section. */
type Sections = Map<string, Row[]>;

function splitRecords(lines: Lines): Sections[] {
  const records: Sections[] = [];
  let rows: Row[] = [];
  for (let line = 0; line < lines.count; line++) {
    const text = lines.at(line).trim();
    const section = /^@<TRIPOS>(\w+)/i.exec(text)?.[1].toUpperCase();
    if (section === "MOLECULE" || (section && records.length === 0)) records.push(new Map());
    if (section) {
      rows = [];
      records[records.length - 1].set(section, rows);
    } else if (text !== "" && !text.startsWith("#")) rows.push({ words: text.split(/\s+/), line });
  }
  return records;
}

/** Tripos types are an element, a dot and a state. Force-field types, such as GAFF's `ca`, name a one-letter element. */
function elementOf([, name, , , , type]: readonly string[]): string {
  const [symbol] = type.split(".");
  const isTripos = type.includes(".") || /^[A-Z][a-z]?$/.test(symbol);
  if (isTripos || /^(cl|br)$/i.test(symbol)) return symbol.toUpperCase();
  return (/[A-Za-z]/.exec(name)?.[0] ?? symbol[0]).toUpperCase();
}

/**
 * Carboxylates, nitro groups, phosphates and guanidinium are typed as resonance hybrids, with single or aromatic bonds. Here
 * they get double bonds, and the nitrogens that become cations are returned.
 */
function localize(types: readonly string[], bonds: MoleculeBond[]): Set<number> {
  const cations = new Set<number>();
  for (const [centre, type] of types.entries()) {
    if (!/^[CNPS]\./.test(type)) continue;
    const farEnd = ([a, b]: MoleculeBond): number => {
      if (a === centre) return b;
      return b === centre ? a : -1;
    };
    const isHybrid = (far: string | undefined): boolean =>
      type === "C.cat" ? !!far?.startsWith("N") : far === "O.co2";
    const hybrids = bonds.filter((bond) => isHybrid(types[farEnd(bond)]));
    hybrids.sort((first, second) => Number(second[2] === BondType.DOUBLE) - Number(first[2] === BondType.DOUBLE));
    for (const [at, bond] of hybrids.entries())
      bond[2] = at < (type.startsWith("S") ? 2 : 1) ? BondType.DOUBLE : BondType.SINGLE;
    if (type === "C.cat" && hybrids.length > 0) cations.add(farEnd(hybrids[0]));
  }
  return cations;
}

function readRecord(lines: Lines, sections: Sections): MoleculeRecord & { readonly rows: readonly Row[] } {
  const fail = (line: number, problem: string, fix = "Correct the line."): Error =>
    lines.fail(line, "mol2/malformed", problem, fix);
  const [listed, bondRows, head] = ["ATOM", "BOND", "MOLECULE"].map((name) => sections.get(name) ?? []);
  const start = head[0]?.line ?? 0;
  // The name before the counts may be blank.
  const counts = head.slice(0, 2).findLast(({ words }) => words.every((word) => /^\d+$/.test(word)));
  if (listed.length === 0 || Number(counts?.words[0]) > listed.length || Number(counts?.words[1]) > bondRows.length) {
    const problem = `the record has ${listed.length} atoms and ${bondRows.length} bonds, fewer than it should`;
    throw fail(counts?.line ?? start, problem, "It may be cut short.");
  }
  for (const { words, line } of listed) {
    if (words.length < 6 || words.slice(2, 5).map(decimal).some(Number.isNaN))
      throw fail(line, "an atom needs an id, a name, three coordinates and a type");
  }
  const rows = listed.filter(({ words }) => !/^(LP|Du)\b/i.test(words[5]));
  const ids = new Set(listed.map(({ words }) => words[0]));
  const indices = new Map(rows.map(({ words }, atom) => [words[0], atom]));
  const bonds = bondRows.flatMap(({ words: [, first, second, kind = ""], line }): MoleculeBond[] => {
    const type = BOND_TYPES.get(kind.toLowerCase());
    if (!ids.has(first) || !ids.has(second) || first === second || (type === undefined && kind !== "nc"))
      throw fail(line, "a bond needs an id, two listed atoms, and a type of 1, 2, 3, am, ar, du, un or nc");
    const [a, b] = [first, second].map((id) => indices.get(id));
    return a === undefined || b === undefined || type === undefined ? [] : [[a, b, type]];
  });
  const cations = rows.some(({ words }) => words[6] !== rows[0].words[6])
    ? new Set()
    : localize(
        rows.map(({ words }) => words[5]),
        bonds,
      );
  return {
    rows,
    atoms: rows.map(({ words }, atom) => ({
      name: words[1],
      element: elementOf(words),
      charge: Number(words[5] === "N.4" || cations.has(atom)),
      hydrogens: words[5] === "O.co2" ? 0 : IMPLIED,
    })),
    bonds,
    coord: new Float32Array(rows.flatMap(({ words }) => words.slice(2, 5).map(Number))),
    isFlat: false,
    centres: [],
    doubles: [],
    lacksCharges: true,
    fail: (problem, fix) => fail(start, problem, fix),
  };
}

/** A substructure's name is its residue name and number, as in ALA12. */
function asStructure(lines: Lines, records: readonly Sections[]): StructureFile {
  const chains = new Map((records[0].get("SUBSTRUCTURE") ?? []).map(({ words }) => [words[0], words[5] ?? ""]));
  return bareFile(lines.file, {
    modelCount: records.length,
    listsLinks: true,
    model: (index, extraFields) => {
      const { rows, atoms, coord } = readRecord(lines, records[index]);
      const residues = rows.map(({ words: [, , , , , , id = "1", name = "UNL"] }) => {
        const [, code = name, number = id] = /^(\w{3}|[A-Za-z]+)(-?\d+)$/.exec(name) ?? [];
        return { code, number, chain: chains.get(id)?.replace(/^\*+$/, "") ?? "" };
      });
      const chainIds = textColumn(residues.map(({ chain }) => chain));
      const columns = {
        chain_id: chainIds,
        auth_asym_id: chainIds,
        auth_seq_id: textColumn(residues.map(({ number }) => number)),
        res_name: textColumn(residues.map(({ code }) => code)),
        atom_name: textColumn(atoms.map(({ name }) => name ?? "")),
        element: textColumn(atoms.map(({ element }) => element)),
        atom_id: Int32Array.from(atoms.keys(), (atom) => atom + 1),
      };
      return modelRows(lines.file, coord as Float32Array, columns, extraFields);
    },
    connections: () => readRecord(lines, records[0]).bonds.map(([a, b, type]) => serialConnection(a + 1, b + 1, type)),
  });
}

export function readMol2(lines: Lines): MoleculeRecords | StructureFile {
  const records = splitRecords(lines);
  if (records.length === 0) throw lines.fail(0, "mol2/malformed", "there is no @<TRIPOS> section", "Give a MOL2 file.");
  const substructures = new Set(records[0].get("ATOM")?.map(({ words }) => words[6]));
  return substructures.size > 1
    ? asStructure(lines, records)
    : records.map((record) => () => readRecord(lines, record));
}
