// Names and spellings of AtomWorks' published tables, which `index` writes too.
import type { Cell } from "../formats/table/column.js";

export const TABLE_FILES = { pn_units: "pn_units_df.parquet", interfaces: "interfaces_df.parquet" } as const;
export type TableName = keyof typeof TABLE_FILES;

export const COUNT_COLUMNS = ["n_prot", "n_peptide", "n_nuc", "n_ligand"];

/** The published tables' four clusterings, beside `cluster`. */
export const CLUSTERINGS = (["protein", "nucleic_acid"] as const).flatMap((family) =>
  [0.4, 1].map((identity) => ({
    family,
    identity,
    column: `${family}_cluster_(id:${identity.toFixed(1).replace(".", ",")})(cov:0,8)(cov_mode:0)_rep_seq_hash`,
  })),
);

/** AtomWorks' spelling, whose lists are Python's. */
export function exampleId(entry: string, assemblyId: string, iids: readonly string[]): string {
  const table = iids.length === 1 ? "pn_units" : "interfaces";
  return `{['pdb', '${table}']}{${entry}}{${assemblyId}}{[${iids.map((iid) => `'${iid}'`).join(", ")}]}`;
}

/** An interface's cluster, the same whichever unit comes first. */
export function pairCluster(a: Cell, b: Cell): Cell {
  return a === null || b === null ? null : [String(a), String(b)].sort().join("+");
}
