import { statSync } from "node:fs";
import { resolve } from "node:path";
import type { Command } from "commander";
import { UsageError } from "../core/errors.js";
import { checkOptions } from "../core/schema.js";
import { fastaTable } from "../datasets/clusters/fasta.js";
import { type Clustering, chooseClustering, clusterSchema } from "../datasets/clusters/labels.js";
import { addClusterColumn, type ClusterSummary, recluster } from "../datasets/clusters/tables.js";
import { openStored } from "../datasets/open-table.js";
import { jsonOption, seedOption, workersOption } from "./arguments.js";
import { type ClusterFlags, clusterOptions, tellFallback } from "./cluster-flags.js";
import { counted, print, printJson, tell } from "./output.js";

interface Flags extends ClusterFlags {
  sequenceColumn?: string;
  outputColumn: string;
  output?: string;
  out?: string;
  verbose?: boolean;
  workers?: number;
  json?: boolean;
}

const usage = (problem: string, fix: string): UsageError => new UsageError({ code: "usage/cluster", problem, fix });

async function cluster(path: string, isAdd: boolean, flags: Flags, clustering: Clustering): Promise<ClusterSummary> {
  const { sequenceColumn, outputColumn, output = flags.out, workers } = flags;
  if (statSync(path).isDirectory()) {
    if (isAdd || output || sequenceColumn || outputColumn !== "cluster")
      throw usage(
        "a folder's tables are clustered in place, by their own sequences",
        "Give one table, or only the folder.",
      );
    return recluster(path, clustering, workers);
  }
  if (/\.(fa|fas|faa|fna|fasta|a3m)(\.gz|\.zst)?$/i.test(path)) {
    if (output === undefined)
      throw usage("a FASTA file has no place for clusters", "Add --out clusters.csv, or a .parquet file.");
    return addClusterColumn(
      fastaTable(path),
      { sequence: "sequence", output: outputColumn },
      output,
      clustering,
      workers,
    );
  }
  if (sequenceColumn === undefined)
    throw usage(
      "the column of sequences is not named",
      "Add --sequence-column NAME, or give the folder that index wrote.",
    );
  if (output === undefined && !/\.(csv|parquet|pq)$/i.test(path))
    throw usage(`${path} cannot be written back as it is`, "Add --out with a .csv or .parquet file.");
  return addClusterColumn(
    await openStored(path),
    { sequence: sequenceColumn, output: outputColumn },
    output ?? path,
    clustering,
    workers,
  );
}

async function run(first: string, second: string | undefined, flags: Flags): Promise<void> {
  if (second !== undefined && first !== "add")
    throw usage("cluster takes one source", "Give a folder of tables, a FASTA file, or add and a table.");
  const { method, identity, coverage } = flags;
  const clustering = chooseClustering(checkOptions(clusterSchema, { method, identity, coverage }, "cluster option"));
  tellFallback(method, clustering);
  if (flags.verbose) tell(`note: clustering with ${JSON.stringify(clustering)}`);
  const summary = await cluster(second ?? first, second !== undefined, flags, clustering);
  const out = resolve(flags.output ?? flags.out ?? second ?? first);
  if (flags.json) printJson({ out, ...summary, clustering });
  else
    print(
      `${counted(summary.clusters, "cluster")} in ${counted(summary.rows, "row")}, ${summary.unclustered} without one, by ${clustering.method}: ${out}`,
    );
}

export function register(program: Command): void {
  const command = program
    .command("cluster")
    .summary("cluster the sequences of tables or of a FASTA file")
    .usage("FOLDER | FASTA --out FILE | add TABLE -s COLUMN [options]")
    .argument("<source>", "a folder that index wrote, a FASTA file, or the word add")
    .argument("[table]", "after add: a Parquet or CSV table")
    .option("-s, --sequence-column <name>", "the table's column of sequences")
    .option("-o, --output-column <name>", "the column to add or replace", "cluster")
    .option("--out <file>", "the .parquet or .csv file to write (default: the table itself)")
    .option("--output <file>", "the same as --out")
    .option("-v, --verbose", "print the settings")
    .action(run);
  for (const option of [...clusterOptions(), workersOption(), seedOption(), jsonOption()]) command.addOption(option);
}
