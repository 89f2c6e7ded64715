// What the journal keeps of an entry, from which its rows are made. It is plain data, and holds each sequence once however
// many copies there are.
import type { Metadata } from "../../../formats/structure-file.js";
import type { Cell } from "../../../formats/table/column.js";

/** A unit's `measured` columns, by name. They hold for every copy of it. Those that other code reads have types here. */
export interface UnitFacts {
  readonly [column: string]: Cell;
  readonly type: number;
  readonly is_polymer: boolean;
  readonly num_resolved_atoms: number;
  readonly non_polymer_res_names: string | null;
  readonly sequence_length: number | null;
  readonly processed_entity_canonical_sequence: string | null;
  readonly processed_entity_non_canonical_sequence: string | null;
}

/** The other unit, the number of atom pairs within 5 Å, and the least distance. */
export type Contact = [unit: number, count: number, least: number];

/** In Å², and the `res_id` of each unit's residues that have a heavy atom within 5 Å of the other. */
export type InterfaceArea = readonly [buried: number, first: number[], second: number[]];

/** One copy of a unit. Other units are named by their indices in the assembly's list. */
export interface UnitRecord {
  /** An index into the entry's `facts`. */
  readonly facts: number;
  readonly iid: string;
  readonly transformation_id: string;
  readonly molecule_iid: number;
  /** Most contacts first, then nearest. */
  readonly contacts: Contact[];
  /** The units within 30 Å. */
  readonly close: number[];
  /** With `interface_areas`, for each later unit that it touches. */
  areas?: Record<number, InterfaceArea>;
  /** The polymers that this non-polymer is bonded to. */
  readonly bonded: readonly number[];
}

export interface AssemblyRecord {
  readonly assembly_id: string;
  readonly clash_severity: string;
  readonly num_polymer_pn_units: number;
  readonly total_num_atoms_in_unprocessed_assembly: number;
  readonly n_tokens_total: number;
  /** Those that are left after clashes, sorted by iid. */
  readonly units: readonly UnitRecord[];
}

export interface EntryRecord {
  readonly metadata: Metadata;
  readonly facts: readonly UnitFacts[];
  readonly assemblies: readonly AssemblyRecord[];
  /** Assemblies that have no rows, and why. */
  readonly skipped: readonly {
    readonly assembly_id: string;
    readonly reason: "too-many-polymers" | "no-atoms";
    readonly polymers: number;
  }[];
}

/** The entry's id in the PDB, if it comes from there. */
export function pdbIdOf({ metadata: { id, deposition_date } }: EntryRecord): string | null {
  return /^(\d[a-z\d]{3}|pdb_[a-z\d]{8})$/.test(id) && deposition_date !== null ? id : null;
}
