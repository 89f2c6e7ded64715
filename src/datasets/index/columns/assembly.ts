// What a row says of its entry and its assembly, and of the kinds of its units.
import { memoize } from "../../../core/collections.js";
import { isNucleicChain, isProteinChain } from "../../../structure/chain-type.js";
import { exampleId } from "../../published-layout.js";
import { type Column, type ColumnGroup, column, type IndexedAssembly, type IndexRow } from "./define.js";
import type { UnitFacts } from "./record.js";

const LONGEST_PEPTIDE = 20;

const resolvedAtoms = memoize(({ units }: IndexedAssembly) =>
  units.reduce((sum, { facts }) => sum + facts.num_resolved_atoms, 0),
);
const allUnits = memoize(({ units, listUnits }: IndexedAssembly) => listUnits(units.keys()));

export const ASSEMBLY_COLUMNS: ColumnGroup = {
  row: {
    example_id: column("text", ({ assembly: { file, record }, units }) =>
      exampleId(
        file.entry_id,
        record.assembly_id,
        units.map((unit) => unit.record.iid),
      ),
    ),
    /** null outside the PDB. */
    pdb_id: column("text", ({ assembly }) => assembly.pdbId),
    /** The PDB id, or else the file's stem, or its path if two files would share an id. */
    entry_id: column("text", ({ assembly }) => assembly.file.entry_id),
    assembly_id: column("text", ({ assembly }) => assembly.record.assembly_id),
    path: column("text", ({ assembly }) => assembly.file.path),
    /** Below the indexed folder. */
    relative_path: column("text", ({ assembly }) => assembly.file.relative_path),
    /** `severe`, `moderate`, `mild` or `no-clash`. */
    clash_severity: column("text", ({ assembly }) => assembly.record.clash_severity),
    /** In Å. */
    resolution: column("number", ({ assembly }) => assembly.entry.metadata.resolution),
    deposition_date: column("date", ({ assembly }) => assembly.entry.metadata.deposition_date),
    release_date: column("date", ({ assembly }) => assembly.entry.metadata.release_date),
    method: column("text", ({ assembly }) => assembly.entry.metadata.method),
    /** Before clashing units are removed. */
    num_polymer_pn_units: column("integer", ({ assembly }) => assembly.record.num_polymer_pn_units),
    /** After clashing units are removed. */
    num_resolved_atoms_in_processed_assembly: column("integer", ({ assembly }) => resolvedAtoms(assembly)),
    /** These two count all that was parsed, unresolved atoms too. */
    total_num_atoms_in_unprocessed_assembly: column(
      "integer",
      ({ assembly }) => assembly.record.total_num_atoms_in_unprocessed_assembly,
    ),
    n_tokens_total: column("integer", ({ assembly }) => assembly.record.n_tokens_total),
    /** A JSON list of the units that are left. */
    all_pn_unit_iids_after_processing: column("text", ({ assembly }) => allUnits(assembly)),
  },
};

/** How many of the row's units pass a test. */
function unitCount(isCounted: (facts: UnitFacts) => boolean): Column<IndexRow> {
  return column("integer", ({ units }) => units.reduce((count, { facts }) => count + Number(isCounted(facts)), 0));
}

const isLong = ({ sequence_length }: UnitFacts): boolean => (sequence_length ?? 0) > LONGEST_PEPTIDE;

/** What AlphaFold 3's sampling weights multiply. */
export const COMPOSITION_COLUMNS: ColumnGroup = {
  row: {
    n_prot: unitCount((facts) => isProteinChain(facts.type) && isLong(facts)),
    n_peptide: unitCount((facts) => isProteinChain(facts.type) && !isLong(facts)),
    n_nuc: unitCount((facts) => isNucleicChain(facts.type)),
    n_ligand: unitCount((facts) => !facts.is_polymer),
  },
};
