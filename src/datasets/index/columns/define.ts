// How a group of columns is declared, and what its cells are computed from.
import type { Cell, ColumnKind } from "../../../formats/table/column.js";
import type { Coordinates } from "../../../geometry/motion.js";
import type { Entry } from "../../../parse/entry.js";
import type { AssemblyRecord, Contact, EntryRecord, UnitFacts, UnitRecord } from "./record.js";

/** A unit of the asymmetric unit, while a worker has its atoms. */
export interface ParsedUnit {
  readonly entry: Entry;
  /** Indices of its chains and of its first atom in `entry.asymUnit.atoms`. */
  readonly chains: readonly number[];
  readonly firstAtom: number;
  /** Of its first chain. */
  readonly info: Entry["chainInfo"][string];
  /** Indices of its resolved residues, and their `res_id`s. */
  readonly residues: readonly number[];
  readonly resIds: readonly number[];
  /** The names of those residues; none for a polymer. */
  readonly ligandNames: readonly string[];
  /** Of its resolved atoms. */
  readonly points: Coordinates;
}

/** Where an entry's file is, and what its rows call it. */
export interface EntryFile {
  readonly entry_id: string;
  readonly path: string;
  readonly relative_path: string;
}

/** An assembly, as its rows see it. */
export interface IndexedAssembly {
  readonly file: EntryFile;
  readonly entry: EntryRecord;
  readonly pdbId: string | null;
  readonly record: AssemblyRecord;
  /** In the order of `record.units`. */
  readonly units: readonly IndexedUnit[];
  /** The iids of some of those, as a JSON list. */
  listUnits(indices: Iterable<number>): string;
}

/** One copy of a unit, as its rows see it. */
export interface IndexedUnit {
  readonly assembly: IndexedAssembly;
  /** In the assembly's `units`. */
  readonly index: number;
  readonly record: UnitRecord;
  readonly facts: UnitFacts;
  /** Its `cluster`, and its cluster in each of `CLUSTERINGS`, by column. */
  readonly clusters: Readonly<Record<string, string | null>>;
}

/** A row of either table. */
export interface IndexRow {
  readonly assembly: IndexedAssembly;
  /** One, or an interface's two. */
  readonly units: readonly IndexedUnit[];
}

export interface InterfaceRow extends IndexRow {
  /** Of the first unit with the second. */
  readonly contact: Contact;
}

export interface Column<Subject> {
  readonly kind: ColumnKind;
  /** Called for every row that shows the subject. Memoize what is costly and shared by many rows. */
  readonly cell: (subject: Subject, name: string) => Cell;
  /** Only of a `measured` column. */
  readonly measure?: (unit: ParsedUnit) => Cell;
}

export type Columns<Subject> = Readonly<Record<string, Column<Subject>>>;

/** Columns that belong together, by what they describe. */
export interface ColumnGroup {
  /** The option of `index` that adds them. Without one they are always there. */
  readonly option?: "interface_areas";
  /** In both tables. */
  readonly row?: Columns<IndexRow>;
  /** In both tables: after `q_pn_unit_`, and after `pn_unit_1_` and `pn_unit_2_`. */
  readonly unit?: Columns<IndexedUnit>;
  /** Only after `q_pn_unit_`. */
  readonly queryUnit?: Columns<IndexedUnit>;
  /** Only after `pn_unit_1_` and `pn_unit_2_`. */
  readonly interfaceUnit?: Columns<IndexedUnit>;
  /** Only in the table of interfaces. */
  readonly interface?: Columns<InterfaceRow>;
}

/** A column that is computed from the journal's records, as the table is written. */
export function column<Subject>(kind: ColumnKind, cell: Column<Subject>["cell"]): Column<Subject> {
  return { kind, cell };
}

function storedFact({ facts }: IndexedUnit, name: string): Cell {
  const cell = facts[name];
  if (cell === undefined) throw new Error(`the journal has no ${name}; a new column needs a new JOURNAL_VERSION`);
  return cell;
}

/** A unit's column that needs its atoms. A worker measures it once for all copies, and the journal keeps it by its name. */
export function measured(kind: ColumnKind, measure: (unit: ParsedUnit) => Cell): Column<IndexedUnit> {
  return { kind, cell: storedFact, measure };
}
