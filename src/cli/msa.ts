import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { groupBy } from "../core/collections.js";
import { describeFault, UsageError } from "../core/errors.js";
import { makeFolder, writeAtomically } from "../core/files.js";
import { mmseqsVersion } from "../datasets/mmseqs.js";
import { checkOutputExtension, type MsaFilter, writeMsaText } from "../datasets/msa/files.js";
import { listAlignments, locateMsa, readSequences } from "../datasets/msa/find.js";
import { databasesAt, searchMsas } from "../datasets/msa/generate.js";
import { sequenceHash } from "../formats/fasta.js";
import { MSA_ENDING } from "../formats/msa/records.js";
import { hashedPath } from "../formats/msa/sources.js";
import { withoutCompression } from "../formats/names.js";
import { csvLine } from "../formats/table/csv.js";
import type { FileTask } from "../run/jobs/file-task.js";
import { job, type MsaSummary } from "../run/jobs/msa-job.js";
import { runInOrder } from "../run/pool.js";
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

/** Queries in one search. Each batch is written before the next starts, so a stopped run keeps its work. */
const BATCH = 256;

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

/** Where a sequence's alignment goes; null if it is there, or with --check-existing elsewhere. */
function placer(out: string, flags: Flags): (sequence: string) => string | null {
  const others = flags.checkExisting ? existingFolders(flags) : [];
  return (sequence) => {
    const path = hashedPath(out, sequenceHash(sequence), flags.shardingPattern, flags.outputExtension);
    return existsSync(path) || locateMsa(others, sequence) ? null : path;
  };
}

/** The results of the files that did not fail. */
async function runFiles<Summary extends MsaSummary>(
  tasks: readonly FileTask[],
  flags: Flags,
  filter: MsaFilter | null,
  isMove: boolean,
): Promise<(FileTask & Summary)[]> {
  const done: (FileTask & Summary)[] = [];
  for await (const result of runInOrder(job, { filter, isMove }, tasks, { workers: flags.numWorkers, lead: 64 })) {
    if ("fault" in result) {
      tell(`error: ${describeFault(result.fault)}`);
      process.exitCode = EXIT.failed;
      continue;
    }
    if (flags.verbose && result.output !== null) tell(`${result.input} -> ${result.output}`);
    done.push({ input: result.input, output: result.output, ...(result.summary as Summary) });
  }
  return done;
}

function find(table: string, flags: Flags & { missingOutput?: string; foundOutput?: string }): void {
  const folders = existingFolders(flags);
  const rows = readSequences(table, flags.sequenceColumn).map((sequence) => [
    sequence,
    locateMsa(folders, sequence) ?? "",
  ]);
  const [found, missing] = [
    rows.filter(([, path]) => path !== ""),
    rows.flatMap(([sequence, path]) => (path === "" ? [[sequence]] : [])),
  ];
  for (const [path, lines] of [
    [flags.foundOutput, [["sequence", "msa_path"], ...found]],
    [flags.missingOutput, [["sequence"], ...missing]],
  ] as const) {
    if (path === undefined) continue;
    makeFolder(dirname(path));
    writeAtomically(
      path,
      lines.map((cells) => csvLine(cells)),
    );
  }
  for (const [sequence] of flags.verbose ? missing : []) tell(`missing: ${sequenceHash(sequence)} ${sequence}`);
  const share = ((100 * found.length) / rows.length).toFixed(1);
  report(
    flags,
    { sequences: rows.length, found: found.length, missing: missing.length },
    `${found.length} of ${counted(rows.length, "distinct sequence")} have an MSA (${share}%)`,
  );
}

async function organize(from: string, out: string, flags: Flags & { move?: boolean }): Promise<void> {
  const place = placer(out, flags);
  const { base, names } = listAlignments(from, flags.inputExtension);
  const read = await runFiles<{ query: string }>(
    names.map((name) => ({ input: join(base, name), output: null })),
    flags,
    null,
    false,
  );
  // Of several files with one query, the first by name is taken.
  const tasks = [...groupBy(read, ({ query }) => query)]
    .map(([query, [{ input }]]) => ({ input, output: place(query) }))
    .filter(({ output }) => output !== null);
  const written = (await runFiles(tasks, flags, null, flags.move ?? false)).length;
  const skipped = read.length - tasks.length;
  report(
    flags,
    { written, skipped, failed: names.length - written - skipped },
    `${flags.move ? "Moved" : "Copied"} ${counted(written, "alignment")} to ${out}; passed over ${skipped} whose sequence has one already`,
  );
}

async function filter(
  pattern: string,
  out: string | undefined,
  flags: Flags & MsaFilter & { maxseq?: number; id?: number; cov?: number },
  command: Command,
): Promise<void> {
  const isStated = (flag: string): boolean => command.getOptionValueSource(flag) === "cli";
  const { base, names } = listAlignments(
    pattern,
    isStated("inputExtension") || !MSA_ENDING.test(withoutCompression(pattern)) ? flags.inputExtension : "",
  );
  const renamed = (name: string): string => withoutCompression(name).replace(MSA_ENDING, "") + flags.outputExtension;
  const keepsName = (name: string): boolean =>
    out === undefined && !isStated("outputExtension") && /\.(a3m|afa)$/.test(withoutCompression(name));
  const tasks = names.map((name) => ({
    input: join(base, name),
    output: join(out ?? base, keepsName(name) ? name : renamed(name)),
  }));
  const [first, second] = [...groupBy(tasks, ({ output }) => output).values()].find(({ length }) => length > 1) ?? [];
  if (second)
    throw new UsageError({
      code: "usage/same-output",
      problem: `${first.input} and ${second.input} would both be written to ${first.output}`,
      fix: "Filter them apart.",
    });
  const limits = {
    maxSequences: flags.maxseq ?? flags.maxSequences,
    maxIdentity: flags.id ?? flags.maxIdentity,
    minCoverage: flags.cov ?? flags.minCoverage,
  };
  const done = await runFiles<{ rows: number; kept: number }>(tasks, flags, limits, false);
  const [rows, kept] = (["rows", "kept"] as const).map((key) => done.reduce((sum, own) => sum + own[key], 0));
  report(
    flags,
    { files: done.length, rows, kept, failed: tasks.length - done.length },
    `Kept ${kept} of ${counted(rows, "row")} in ${counted(done.length, "alignment")}`,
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
  const refuse = (problem: string, fix: string): UsageError => new UsageError({ code: "msa/backend", problem, fix });
  if (flags.backend !== "mmseqs2")
    throw refuse(
      `the backend ${flags.backend} is not supported`,
      "Use mmseqs2, or run HHblits yourself and then atomloom msa organize.",
    );
  const variables = ["LOCAL", "NET"].map((place) => `COLABFOLD_${place}_DB_PATH_${flags.gpu ? "GPU" : "CPU"}`);
  const paths = flags.database ?? variables.flatMap((name) => process.env[name] || []).slice(0, 1);
  if (paths.length === 0) throw refuse("no database is named", `Give --database, or set ${variables[0]}.`);
  const databases = paths.flatMap((path) => databasesAt(path, flags.env));
  if (mmseqsVersion() === null) throw refuse("mmseqs is not on the PATH", "Install MMseqs2, such as Debian's mmseqs2.");
  const [sequences, place] = [readSequences(table, flags.sequenceColumn), placer(out, flags)];
  const wanted = sequences.flatMap((sequence) => [place(sequence) ?? []].flat().map((path) => ({ sequence, path })));
  const settings = {
    databases,
    iterations: flags.numIterations,
    sensitivity: flags.sensitivity,
    maxSequences: flags.maxFinalSequences,
    threads: flags.threads,
    gpu: flags.gpu ?? false,
  };
  let alone = 0;
  for (let from = 0; from < wanted.length; from += BATCH) {
    const batch = wanted.slice(from, from + BATCH);
    for (const [at, text] of searchMsas(
      batch.map(({ sequence }) => sequence),
      settings,
    ).entries()) {
      writeMsaText(batch[at].path, [
        Buffer.from(
          flags.outputExtension.startsWith(".afa")
            ? text.replace(/^[^>].*/gm, (row) => row.replace(/[a-z]/g, ""))
            : text,
        ),
      ]);
      if (!text.includes("\n>")) alone++;
      if (flags.verbose) tell(batch[at].path);
    }
  }
  if (alone > 0) tell(`warning: ${counted(alone, "sequence")} found no hit, and the query is the only row`);
  const skipped = sequences.length - wanted.length;
  report(
    flags,
    { written: wanted.length, skipped, without_hits: alone },
    `Wrote ${counted(wanted.length, "alignment")} to ${out}; passed over ${counted(skipped, "sequence")} with one already`,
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
  input: () => new Option("-i, --input-extension <ending>", "of the files to read").default(".a3m.gz"),
  output: () =>
    new Option("-o, --output-extension <ending>", ".a3m or .afa, alone or with .gz or .zst")
      .argParser(checkOutputExtension)
      .default(".a3m.gz"),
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
