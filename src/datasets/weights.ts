// Sampling weights from a table's clusters and counts (AlphaFold 3 supplement, section 2.5.1).
import { getOrCreate } from "../core/collections.js";
import { UsageError } from "../core/errors.js";
import type { Table } from "./table.js";

/** The column that each alpha multiplies; for `a_loi`, the first of its two that the table has. */
export const ALPHA_COLUMNS = {
  a_prot: ["n_prot"],
  a_peptide: ["n_peptide"],
  a_nuc: ["n_nuc"],
  a_ligand: ["n_ligand"],
  a_loi: ["involves_loi", "q_pn_unit_is_loi"],
} as const;
export type Alphas = Partial<Record<keyof typeof ALPHA_COLUMNS, number>>;

export interface ClusterColumns {
  readonly cluster_column: string;
  /** With it, a row counts as 1/k, where its entry has k distinct values there. */
  readonly altloc_seed_column: string | null;
  readonly pdb_id_column: string;
}

export function numbersOf(table: Table, name: string): Float64Array {
  const column = table.column(name);
  if (column.kind !== "text" && !column.values.some(Number.isNaN)) return Float64Array.from(column.values);
  throw new UsageError({
    code: "weights/not-numbers",
    file: table.file,
    problem: `the column ${name} must hold a number in every row`,
    fix: `Name another, or add the filter ${name}.notnull().`,
  });
}

function rowShares(table: Table, { altloc_seed_column, pdb_id_column }: ClusterColumns): Float64Array {
  const shares = new Float64Array(table.length).fill(1);
  if (altloc_seed_column === null) return shares;
  const [entries, seeds] = [pdb_id_column, altloc_seed_column].map((name) => table.groups(name).codes);
  const distinct = new Map<number, Set<number>>();
  for (let row = 0; row < table.length; row++) getOrCreate(distinct, entries[row], () => new Set()).add(seeds[row]);
  return shares.map((_, row) => 1 / (distinct.get(entries[row])?.size ?? 1));
}

/** 1/N, where N counts the rows of the row's cluster in the filtered table. */
export function inverseClusterWeights(table: Table, columns: ClusterColumns): Float64Array {
  const name = columns.cluster_column;
  const { codes, count } = table.groups(name);
  if (codes.includes(-1))
    throw new UsageError({
      code: "weights/null-cluster",
      file: table.file,
      problem: `some rows have no ${name}`,
      fix: `Add the filter ${name}.notnull().`,
    });
  const shares = rowShares(table, columns);
  const sizes = new Float64Array(count);
  for (let row = 0; row < codes.length; row++) sizes[codes[row]] += shares[row];
  return shares.map((share, row) => share / sizes[codes[row]]);
}

/** beta/N times the alphas' sum over the row's counts. An alpha that is not given is 0. */
export function af3Weights(table: Table, alphas: Alphas, beta: number, columns: ClusterColumns): Float64Array {
  const sums = new Float64Array(table.length);
  for (const [key, names] of Object.entries(ALPHA_COLUMNS)) {
    const alpha = alphas[key as keyof Alphas];
    if (!alpha) continue;
    const counts = numbersOf(table, names.find((name) => table.has(name)) ?? names[0]);
    for (let row = 0; row < sums.length; row++) sums[row] += alpha * counts[row];
  }
  return inverseClusterWeights(table, columns).map((weight, row) => beta * weight * sums[row]);
}
