import { type Command, InvalidArgumentError, Option } from "commander";
import { describeFault, UsageError } from "../core/errors.js";
import { checkOutputExtension, type MsaFilter } from "../datasets/msa/files.js";
import { findMsas, readSequences } from "../datasets/msa/find.js";
import { backendError, databasesAt, generateMsas, requireMmseqs } from "../datasets/msa/generate.js";
import { DEFAULT_EXTENSION, type MsaDestination } from "../datasets/msa/plan.js";
import { sequenceHash } from "../formats/fasta.js";
import { filterMsas, type MsaRunOptions, organizeMsas } from "../run/jobs/msa-files.js";
import { jsonOption, wholeNumber } from "./arguments.js";
import { counted, EXIT, print, printJson, tell } from "./output.js";

interface Flags {
  sequenceColumn?: string;
  existingMsaDirs?: string;
  checkExisting?: boolean;
  shardingPattern: number;
  inputExtension: string;
  outputExtension: string;
  numWorkers?: number;
  verbose?: boolean;
  json?: boolean;
}

function report(flags: Flags, result: Readonly<Record<string, number>>, text: string): void {
  if (flags.json) printJson(result);
  else print(text);
}

function existingFolders({ existingMsaDirs = process.env.PROTEIN_MSA_DIRS }: Flags): string[] {
  const folders = (existingMsaDirs ?? "")
    .split(",")
    .map((folder) => folder.trim())
    .filter(Boolean);
  if (folders.length > 0) return folders;
  throw new UsageError({
    code: "option/invalid",
    problem: "no folder of MSAs is named",
    fix: "Give --existing-msa-dirs, or set PROTEIN_MSA_DIRS.",
  });
}

function destinationOf(folder: string, flags: Flags): MsaDestination {
  const existing = flags.checkExisting ? existingFolders(flags) : [];
  return { folder, depth: flags.shardingPattern, extension: flags.outputExtension, existing };
}

function runOptions({ numWorkers, verbose }: Flags): MsaRunOptions {
  return {
    workers: numWorkers,
    onFault: (fault) => {
      tell(`error: ${describeFault(fault)}`);
      process.exitCode = EXIT.failed;
    },
    onWritten: verbose ? (input, output) => tell(`${input} -> ${output}`) : undefined,
  };
}

function find(table: string, flags: Flags & { missingOutput?: string; foundOutput?: string }): void {
  const folders = existingFolders(flags);
  const sequences = readSequences(table, flags.sequenceColumn);
  const { found, missing } = findMsas(sequences, folders, flags);
  if (flags.verbose) for (const sequence of missing) tell(`missing: ${sequenceHash(sequence)} ${sequence}`);
  const percent = ((100 * found.length) / sequences.length).toFixed(1);
  report(
    flags,
    { sequences: sequences.length, found: found.length, missing: missing.length },
    `${found.length} of ${counted(sequences.length, "distinct sequence")} have an MSA (${percent}%)`,
  );
}

async function organize(from: string, out: string, flags: Flags & { move?: boolean }): Promise<void> {
  const { inputExtension, move: isMove = false } = flags;
  const counts = await organizeMsas(from, destinationOf(out, flags), { ...runOptions(flags), inputExtension, isMove });
  report(
    flags,
    counts,
    `${isMove ? "Moved" : "Copied"} ${counted(counts.written, "alignment")} to ${out}; passed over ${counts.skipped} whose sequence has one already`,
  );
}

async function filter(
  pattern: string,
  out: string | undefined,
  flags: Flags & MsaFilter & { maxseq?: number; id?: number; cov?: number },
  command: Command,
): Promise<void> {
  const ifStated = (flag: "inputExtension" | "outputExtension"): string | undefined =>
    command.getOptionValueSource(flag) === "cli" ? flags[flag] : undefined;
  const limits = {
    maxSequences: flags.maxseq ?? flags.maxSequences,
    maxIdentity: flags.id ?? flags.maxIdentity,
    minCoverage: flags.cov ?? flags.minCoverage,
  };
  const counts = await filterMsas(pattern, limits, {
    ...runOptions(flags),
    out,
    inputExtension: ifStated("inputExtension"),
    outputExtension: ifStated("outputExtension"),
  });
  report(
    flags,
    counts,
    `Kept ${counts.kept} of ${counted(counts.rows, "row")} in ${counted(counts.files, "alignment")}`,
  );
}

interface SearchFlags extends Flags {
  database?: string[];
  backend: string;
  gpu?: boolean;
  env: boolean;
  numIterations: number;
  maxFinalSequences: number;
  threads: number;
  sensitivity: number;
}

function generate(table: string, out: string, flags: SearchFlags): void {
  if (flags.backend !== "mmseqs2")
    throw backendError(
      `the backend ${flags.backend} is not supported`,
      "Use mmseqs2, or run HHblits yourself and then atomloom msa organize.",
    );
  const variables = ["LOCAL", "NET"].map((place) => `COLABFOLD_${place}_DB_PATH_${flags.gpu ? "GPU" : "CPU"}`);
  const paths = flags.database ?? variables.flatMap((name) => process.env[name] || []).slice(0, 1);
  if (paths.length === 0) throw backendError("no database is named", `Give --database, or set ${variables[0]}.`);
  const databases = paths.flatMap((path) => databasesAt(path, flags.env));
  requireMmseqs();
  const sequences = readSequences(table, flags.sequenceColumn);
  const settings = {
    databases,
    iterations: flags.numIterations,
    sensitivity: flags.sensitivity,
    maxSequences: flags.maxFinalSequences,
    threads: flags.threads,
    gpu: flags.gpu ?? false,
  };
  const counts = generateMsas(sequences, destinationOf(out, flags), settings, flags.verbose ? tell : undefined);
  const { written, skipped, without_hits } = counts;
  if (without_hits > 0)
    tell(`warning: ${counted(without_hits, "sequence")} found no hit, and the query is the only row`);
  report(
    flags,
    counts,
    `Wrote ${counted(written, "alignment")} to ${out}; passed over ${counted(skipped, "sequence")} with one already`,
  );
}

/** As a depth. Lookups know only folders of two digits each. */
function shardingDepth(pattern: string): number {
  const levels = pattern.split("/").filter(Boolean);
  if (levels.length <= 3 && levels.every((level, at) => level === `${2 * at}:${2 * at + 2}`)) return levels.length;
  throw new InvalidArgumentError('Give "", /0:2/, /0:2/2:4/ or /0:2/2:4/4:6/.');
}

function between(least: number, most: number): (text: string) => number {
  return (text) => {
    if (text.trim() !== "" && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a number from ${least} to ${most}.`);
  };
}

const OPTIONS = {
  column: () => new Option("-c, --sequence-column <name>", "the column of sequences, if the table has several"),
  existing: () =>
    new Option("--existing-msa-dirs <dirs>", "folders of MSAs, with commas between (default: PROTEIN_MSA_DIRS)"),
  check: () => new Option("--check-existing", "pass over sequences that those folders have"),
  sharding: () =>
    new Option("-s, --sharding-pattern <pattern>", "the folders of hash digits")
      .argParser(shardingDepth)
      .default(1, "/0:2/"),
  input: () => new Option("-i, --input-extension <ending>", "of the files to read").default(DEFAULT_EXTENSION),
  output: () =>
    new Option("-o, --output-extension <ending>", ".a3m or .afa, alone or with .gz or .zst")
      .argParser(checkOutputExtension)
      .default(DEFAULT_EXTENSION),
  workers: () => new Option("-j, --num-workers <n>", "threads to use (default: all cores)").argParser(wholeNumber(1)),
};

export function register(program: Command): void {
  const msa = program.command("msa").summary("find, organize, filter and generate alignments");
  const add = (usage: string, summary: string, options: readonly (keyof typeof OPTIONS)[]): Command =>
    options
      .reduce((command, name) => command.addOption(OPTIONS[name]()), msa.command(usage).description(summary))
      .option("-v, --verbose", "name each file or sequence")
      .addOption(jsonOption());
  add("find <table>", "count the sequences of a CSV or Parquet table that have an MSA", ["column", "existing"])
    .option("--missing-output <csv>", "write the sequences that have none")
    .option("--found-output <csv>", "write the others, with their msa_path")
    .action(find);
  add("organize <in> <out>", "name alignments by the hash of their query, in folders that pipelines search", [
    "input",
    "output",
    "sharding",
    "workers",
    "check",
    "existing",
  ])
    .option("--copy", "keep the inputs (the default)")
    .addOption(new Option("--move", "remove each input once it is written").conflicts("copy"))
    .action(organize);
  add(
    "filter <pattern> [out]",
    "drop rows that cover little of the query or are too like another; in place without <out>",
    ["input", "output", "workers"],
  )
    .option("--max-sequences <n>", "the most rows to keep; also --maxseq", wholeNumber(1), 10000)
    .option("--max-identity <percent>", "the most identity between two rows; also --id", between(0, 100), 90)
    .option("--min-coverage <percent>", "the least of the query that a row covers; also --cov", between(0, 100), 50)
    .addOption(new Option("--maxseq <n>").argParser(wholeNumber(1)).hideHelp())
    .addOption(new Option("--id <percent>").argParser(between(0, 100)).hideHelp())
    .addOption(new Option("--cov <percent>").argParser(between(0, 100)).hideHelp())
    .action(filter);
  add("generate <table> <out>", "search a local database with MMseqs2 for the proteins of a table", [
    "column",
    "sharding",
    "output",
    "check",
    "existing",
  ])
    .option("--no-check-existing", "look only in <out> (the default)")
    .option(
      "--database <path...>",
      "MMseqs2 databases, FASTA files, or ColabFold's folder (default: COLABFOLD_LOCAL_DB_PATH_CPU)",
    )
    .option("-b, --backend <name>", "only mmseqs2", "mmseqs2")
    .option("--gpu", "search on the GPU, with MMseqs2 16 or later")
    .option("--no-gpu", "search on the CPU (the default)")
    .option("--use-env", "search a folder's environmental database too (the default)")
    .option("--no-env", "search only its UniRef")
    .option("-n, --num-iterations <n>", "rounds of profile search", wholeNumber(1), 3)
    .option("--max-final-sequences <n>", "the most rows of an alignment", wholeNumber(1), 10000)
    .option("-j, --threads <n>", "for MMseqs2", wholeNumber(1), 4)
    .option("--sensitivity <s>", "MMseqs2's -s", between(1, 10), 8)
    .addOption(new Option("--hhblits-mem <gb>").hideHelp())
    .action(generate);
}
