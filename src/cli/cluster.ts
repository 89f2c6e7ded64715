import { resolve } from "node:path";
import type { Command } from "commander";
import { checkOptions } from "../core/schema.js";
import { chooseClustering, clusterSchema } from "../datasets/clusters/labels.js";
import { clusterSource, clusterUsage } from "../datasets/clusters/source.js";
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

async function run(first: string, second: string | undefined, flags: Flags): Promise<void> {
  if (second !== undefined && first !== "add")
    throw clusterUsage("cluster takes one source", "Give a folder of tables, a FASTA file, or add and a table.");
  const { method, identity, coverage } = flags;
  const clustering = chooseClustering(checkOptions(clusterSchema, { method, identity, coverage }, "cluster option"));
  tellFallback(method, clustering);
  if (flags.verbose) tell(`note: clustering with ${JSON.stringify(clustering)}`);
  const { sequenceColumn, outputColumn, output = flags.out, workers } = flags;
  const source = second ?? first;
  const isTable = second !== undefined;
  const summary = await clusterSource(source, clustering, { isTable, sequenceColumn, outputColumn, output, workers });
  const out = resolve(output ?? source);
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
