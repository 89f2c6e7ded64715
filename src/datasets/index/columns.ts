// The columns of pn_units_df and interfaces_df. docs/tables.md says what each holds.

import type { ColumnKind } from "../../formats/table/column.js";
import { CLUSTERINGS, COUNT_COLUMNS, type TableName } from "../published-layout.js";

const of = (kind: ColumnKind, ...names: string[]): [string, ColumnKind][] => names.map((name) => [name, kind]);

const SHARED = [
  ...of("text", "example_id", "pdb_id", "entry_id", "assembly_id", "path", "relative_path", "clash_severity"),
  ...of("number", "resolution"),
  ...of("date", "deposition_date", "release_date"),
  ...of("text", "method"),
  ...of(
    "integer",
    "num_polymer_pn_units",
    "num_resolved_atoms_in_processed_assembly",
    "total_num_atoms_in_unprocessed_assembly",
    "n_tokens_total",
  ),
  ...of("text", "all_pn_unit_iids_after_processing"),
  ...of("integer", ...COUNT_COLUMNS),
  ...of("text", "cluster"),
];

/** What an interface copies from each of its units. */
const COPIED = [
  ...of("text", "iid"),
  ...of("integer", "type"),
  ...of("boolean", "is_polymer", "is_metal", "is_multichain", "is_multiresidue"),
  ...of("text", "non_polymer_res_names"),
  ...of("integer", "num_resolved_atoms", "num_resolved_residues"),
  ...of("number", "sequence_length"),
  ...of("text", "primary_polymer_partner", ...CLUSTERINGS.map(({ column }) => column)),
];

const UNIT_ONLY = [
  ...of("text", "id", "transformation_id"),
  ...of("integer", "molecule_id", "molecule_iid"),
  ...of("boolean", "is_loi"),
  ...of(
    "text",
    "ligand_validity",
    "bonded_polymer_pn_units",
    "ec_numbers",
    "contacting_pn_unit_iids",
    "close_pn_unit_iids",
  ),
  ...of(
    "text",
    ...["canonical", "non_canonical"].flatMap((kind) => [
      `processed_entity_${kind}_sequence`,
      `processed_entity_${kind}_sequence_hash`,
    ]),
  ),
];

const prefixed = (prefix: string, columns: readonly [string, ColumnKind][]): [string, ColumnKind][] =>
  columns.map(([name, kind]) => [prefix + name, kind]);

export const TABLE_COLUMNS: Readonly<Record<TableName, ReadonlyMap<string, ColumnKind>>> = {
  pn_units: new Map([...SHARED, ...prefixed("q_pn_unit_", [...COPIED, ...UNIT_ONLY])]),
  interfaces: new Map([
    ...SHARED,
    ...["pn_unit_1_", "pn_unit_2_"].flatMap((prefix) => prefixed(prefix, [...COPIED, ["cluster", "text"]])),
    ...of("integer", "num_contacts"),
    ...of("number", "min_distance"),
    ...of("text", "contacting_pn_unit_iids"),
    ...of("boolean", "involves_covalent_modification", "is_inter_molecule", "involves_loi", "involves_metal"),
  ]),
};

/** What `interface_areas` adds to the interfaces. */
export const AREA_COLUMNS: ReadonlyMap<string, ColumnKind> = new Map([
  ...of("integer", "buried_sasa", "num_interface_residues"),
  ...["pn_unit_1_", "pn_unit_2_"].flatMap((prefix) =>
    prefixed(prefix, [...of("integer", "num_interface_residues"), ...of("text", "interface_residues")]),
  ),
]);

export function columnsOf(table: TableName, withAreas: boolean): ReadonlyMap<string, ColumnKind> {
  return withAreas && table === "interfaces"
    ? new Map([...TABLE_COLUMNS[table], ...AREA_COLUMNS])
    : TABLE_COLUMNS[table];
}
