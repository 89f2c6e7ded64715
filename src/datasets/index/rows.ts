// An entry's record as rows of the two tables.

import { sequenceHash } from "../../formats/fasta.js";
import type { Cell } from "../../formats/table/column.js";
import { isNucleicChain, isProteinChain } from "../../structure/chain-type.js";
import type { Labeller } from "../clusters/labels.js";
import { exampleId, pairCluster, type TableName } from "../published-layout.js";
import { AREA_COLUMNS } from "./columns.js";
import type { AssemblyRecord, EntryRecord } from "./entry.js";
import type { InterfaceArea } from "./interface-areas.js";
import type { UnitFacts } from "./units.js";

const LONGEST_PEPTIDE = 20;

type Cells = Readonly<Record<string, Cell>>;

/** A row in parts, so that what rows share is held once: its own cells, its assembly's, and those of its one or two units. */
export interface SplitRow {
  readonly own: Cells;
  readonly shared: Cells;
  /** Each unit's cells as a copy, and as its facts. */
  readonly units: readonly (readonly [copy: Cells, facts: Cells])[];
}

/** Where an entry's file is, and what its rows call it. */
export interface Origin {
  readonly entry_id: string;
  readonly path: string;
  readonly relative_path: string;
}

/** The entry's id in the PDB, if it comes from there. */
export function pdbIdOf({ metadata: { id, deposition_date } }: EntryRecord): string | null {
  return /^(\d[a-z\d]{3}|pdb_[a-z\d]{8})$/.test(id) && deposition_date !== null ? id : null;
}

/** A function from a row to one of its cells. */
export function cellReader(name: string): (row: SplitRow) => Cell {
  const [, side = "1", key] = /^(?:q_pn_unit|pn_unit_([12]))_(.+)$/.exec(name) ?? [];
  if (key === undefined || AREA_COLUMNS.has(name)) return ({ own, shared }) => own[name] ?? shared[name] ?? null;
  const unit = Number(side) - 1;
  return ({ units }) => units[unit][0][key] ?? units[unit][1][key] ?? null;
}

/** A function from places in the assembly's list to their iids as a JSON list. Each iid is quoted once. */
function unitLister({ units }: AssemblyRecord): (places: Iterable<number>) => string {
  const quoted = units.map(({ iid }) => JSON.stringify(iid));
  return (places) => `[${Array.from(places, (place) => quoted[place]).join(", ")}]`;
}

function factCells(facts: UnitFacts, label: Labeller): Cells {
  const {
    type,
    is_polymer,
    sequence_length,
    processed_entity_canonical_sequence: canonical,
    processed_entity_non_canonical_sequence: strict,
  } = facts;
  const isLong = (sequence_length ?? 0) > LONGEST_PEPTIDE;
  const hash = canonical && sequenceHash(canonical);
  // Assigned, because V8 spreads a second object one key at a time.
  return Object.assign({ ...facts }, label({ type, sequence: canonical, resNames: facts.non_polymer_res_names }), {
    processed_entity_canonical_sequence_hash: hash,
    processed_entity_non_canonical_sequence_hash: strict === canonical ? hash : strict && sequenceHash(strict),
    ligand_validity: "{}",
    n_prot: Number(isProteinChain(type) && isLong),
    n_peptide: Number(isProteinChain(type) && !isLong),
    n_nuc: Number(isNucleicChain(type)),
    n_ligand: Number(!is_polymer),
  });
}

function copyCells(assembly: AssemblyRecord, facts: readonly UnitFacts[], hasLists: boolean): Cells[] {
  const { units } = assembly;
  const listOf = unitLister(assembly);
  return units.map(({ iid, transformation_id, molecule_iid, contacts, close, bonded, facts: own }) => {
    const partner = contacts.find(([other]) => facts[units[other].facts].is_polymer);
    const describe = ([other, count, least]: readonly number[]): string =>
      `{"pn_unit_iid": ${JSON.stringify(units[other].iid)}, "num_atoms": ${facts[units[other].facts].num_resolved_atoms}, "num_contacts": ${count}, "min_distance": ${least}}`;
    return {
      iid,
      transformation_id,
      molecule_iid,
      primary_polymer_partner: facts[own].is_polymer ? iid : partner ? units[partner[0]].iid : null,
      bonded_polymer_pn_units:
        bonded.length > 0 ? `{${bonded.map((other) => `'${units[other].iid}'`).join(", ")}}` : "set()",
      contacting_pn_unit_iids: hasLists ? `[${contacts.map(describe).join(", ")}]` : null,
      close_pn_unit_iids: hasLists ? listOf(Int32Array.from(close).sort()) : null,
    };
  });
}

function areaCells([buried_sasa, first, second]: InterfaceArea): Cells {
  return {
    buried_sasa,
    num_interface_residues: first.length + second.length,
    pn_unit_1_num_interface_residues: first.length,
    pn_unit_2_num_interface_residues: second.length,
    pn_unit_1_interface_residues: JSON.stringify(first),
    pn_unit_2_interface_residues: JSON.stringify(second),
  };
}

export function* rowsOf(table: TableName, record: EntryRecord, origin: Origin, label: Labeller): Generator<SplitRow> {
  const { resolution, deposition_date, release_date, method } = record.metadata;
  const described = record.facts.map((facts) => factCells(facts, label));
  for (const assembly of record.assemblies) {
    const { units, ...totals } = assembly;
    const listOf = unitLister(assembly);
    const shared = {
      ...{ ...origin, ...totals, pdb_id: pdbIdOf(record), resolution, deposition_date, release_date, method },
      num_resolved_atoms_in_processed_assembly: units.reduce(
        (sum, { facts }) => sum + record.facts[facts].num_resolved_atoms,
        0,
      ),
      all_pn_unit_iids_after_processing: listOf(units.keys()),
    };
    const parts = copyCells(assembly, record.facts, table === "pn_units").map(
      (copy, at) => [copy, described[units[at].facts]] as const,
    );
    const rowOf = (members: readonly number[], more: Cells): SplitRow => {
      const sum = (name: string): number => members.reduce((total, unit) => total + Number(parts[unit][1][name]), 0);
      const example_id = exampleId(
        origin.entry_id,
        assembly.assembly_id,
        members.map((unit) => units[unit].iid),
      );
      const own = {
        example_id,
        n_prot: sum("n_prot"),
        n_peptide: sum("n_peptide"),
        n_nuc: sum("n_nuc"),
        n_ligand: sum("n_ligand"),
        ...more,
      };
      return { own, shared, units: members.map((unit) => parts[unit]) };
    };
    for (const [a, first] of units.entries()) {
      if (table === "pn_units") yield rowOf([a], { cluster: parts[a][1].cluster });
      for (const [b, count, least] of table === "pn_units"
        ? []
        : first.contacts.filter(([other]) => other > a).sort((x, y) => x[0] - y[0])) {
        const second = units[b];
        const either = (name: string): boolean => parts[a][1][name] === true || parts[b][1][name] === true;
        const touching = [...new Set([...first.contacts, ...second.contacts].map(([other]) => other))].sort(
          (x, y) => x - y,
        );
        yield rowOf([a, b], {
          cluster: pairCluster(parts[a][1].cluster, parts[b][1].cluster),
          num_contacts: count,
          min_distance: least,
          contacting_pn_unit_iids: listOf(touching),
          involves_covalent_modification: first.bonded.includes(b) || second.bonded.includes(a),
          is_inter_molecule: first.molecule_iid !== second.molecule_iid,
          involves_loi: either("is_loi"),
          involves_metal: either("is_metal"),
          ...(first.areas && areaCells(first.areas[b])),
        });
      }
    }
  }
}
