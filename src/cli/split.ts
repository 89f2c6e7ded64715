import { resolve } from "node:path";
import { type Command, Option } from "commander";
import { listSome } from "../core/collections.js";
import { readIds } from "../datasets/ids.js";
import type { Audit } from "../datasets/split/audit.js";
import { type SplitOptions, splitEntries } from "../datasets/split/split.js";
import { writeSplit } from "../datasets/split/write.js";
import { jsonOption, seedOption, share, workersOption } from "./arguments.js";
import { likenessOptions } from "./cluster-flags.js";
import { counted, print, printJson, table, tell } from "./output.js";

interface Flags extends Pick<SplitOptions, "identity" | "coverage" | "seed"> {
  out: string;
  validationFrom?: string;
  testFrom?: string;
  dateColumn?: SplitOptions["date_column"];
  validationShare?: number;
  testShare?: number;
  train?: string;
  validation?: string;
  test?: string;
  json?: boolean;
}

function describe(part: string, { sequences, clusters, ligands }: Audit): string {
  const line = (noun: string, names: readonly string[]): string =>
    `  ${counted(names.length, noun)}${names.length > 0 ? `: ${listSome(names, 5)}` : ""}`;
  return [
    `In both ${part} and train:`,
    line(
      "near sequence pair",
      sequences.map(
        ({ held_out, train, identity }) => `${held_out[0]} with ${train[0]} (${Math.round(100 * identity)}%)`,
      ),
    ),
    line(
      "cluster",
      clusters.map(({ cluster }) => cluster),
    ),
    line(
      "ligand",
      ligands.map(({ ligand }) => ligand),
    ),
  ].join("\n");
}

async function run(tables: string, filters: string[], flags: Flags): Promise<void> {
  const { out, identity, coverage, seed } = flags;
  const [train, validation, test] = [flags.train, flags.validation, flags.test].map((file) =>
    file === undefined ? undefined : readIds(file),
  );
  const split = await splitEntries(tables, {
    identity,
    coverage,
    seed,
    filters,
    train,
    validation,
    test,
    validation_from: flags.validationFrom,
    test_from: flags.testFrom,
    date_column: flags.dateColumn,
    validation_share: flags.validationShare,
    test_share: flags.testShare,
  });
  const entries = writeSplit(split, out);
  const { parts, audit } = split;
  if (flags.json) return printJson({ out: resolve(out), entries, ...audit });
  print(table([["part", "entries"], ...Object.entries(entries)]));
  for (const part of ["validation", "test"] as const) if (parts[part].length > 0) print(describe(part, audit[part]));
  tell(`note: the lists and the whole audit are in ${resolve(out)}`);
}

export function register(program: Command): void {
  const command = program
    .command("split")
    .summary("split entries into train, validation and test, and audit the split")
    .description(
      "Writes train.txt, validation.txt, test.txt, excluded.txt and audit.json. Give dates, or shares, or lists to audit.",
    )
    .argument("<tables>", "the folder that index wrote, or a table of units")
    .argument("[filter...]", "pandas-style filters on the units")
    .requiredOption("--out <dir>", "the folder to write to")
    .option("--validation-from <date>", "entries from this date on are for validation")
    .option("--test-from <date>", "entries from this date on are for testing")
    .addOption(
      new Option("--date-column <name>", "the date to go by (default: release_date)").choices([
        "release_date",
        "deposition_date",
      ]),
    )
    .option("--validation-share <share>", "the share of entries for validation (default: 0.1)", share)
    .option("--test-share <share>", "the share of entries for testing (default: 0.1)", share)
    .option("--train <file>", "your own list of training ids (default: all that are not held out)")
    .option("--validation <file>", "your own list of validation ids")
    .option("--test <file>", "your own list of test ids")
    .action(run);
  for (const option of [...likenessOptions(), workersOption(), seedOption(), jsonOption()]) command.addOption(option);
}
