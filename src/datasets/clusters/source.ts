// `cluster` for whatever its source is: a folder of tables, a FASTA file or one table.
import { statSync } from "node:fs";
import { UsageError } from "../../core/errors.js";
import { openStored } from "../open-table.js";
import { fastaTable } from "./fasta.js";
import type { Clustering } from "./labels.js";
import { addClusterColumn, type ClusterSummary, recluster } from "./tables.js";

export interface ClusterRequest {
  /** The source was given as a table, so a folder is refused. */
  readonly isTable: boolean;
  readonly sequenceColumn?: string;
  readonly outputColumn: string;
  /** A `.csv` or `.parquet` file; the table itself unless given. */
  readonly output?: string;
  readonly workers?: number;
}

export const clusterUsage = (problem: string, fix: string): UsageError =>
  new UsageError({ code: "usage/cluster", problem, fix });

export async function clusterSource(
  path: string,
  clustering: Clustering,
  { isTable, sequenceColumn, outputColumn, output, workers }: ClusterRequest,
): Promise<ClusterSummary> {
  if (statSync(path).isDirectory()) {
    if (isTable || output || sequenceColumn || outputColumn !== "cluster")
      throw clusterUsage(
        "a folder's tables are clustered in place, by their own sequences",
        "Give one table, or only the folder.",
      );
    return recluster(path, clustering, workers);
  }
  if (/\.(fa|fas|faa|fna|fasta|a3m)(\.gz|\.zst)?$/i.test(path)) {
    if (output === undefined)
      throw clusterUsage("a FASTA file has no place for clusters", "Add --out clusters.csv, or a .parquet file.");
    const columns = { sequence: "sequence", output: outputColumn };
    return addClusterColumn(fastaTable(path), columns, output, clustering, workers);
  }
  if (sequenceColumn === undefined)
    throw clusterUsage(
      "the column of sequences is not named",
      "Add --sequence-column NAME, or give the folder that index wrote.",
    );
  if (output === undefined && !/\.(csv|parquet|pq)$/i.test(path))
    throw clusterUsage(`${path} cannot be written back as it is`, "Add --out with a .csv or .parquet file.");
  const columns = { sequence: sequenceColumn, output: outputColumn };
  return addClusterColumn(await openStored(path), columns, output ?? path, clustering, workers);
}
