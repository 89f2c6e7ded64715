import { type Command, Option } from "commander";
import { openCcd } from "../chemistry/ccd/dictionary.js";
import { listSome } from "../core/collections.js";
import { UsageError } from "../core/errors.js";
import { parseExpression } from "../core/expression/syntax.js";
import { checkOptions } from "../core/schema.js";
import { givenLigands } from "../parse/given-ligands.js";
import { parseSchema, resolveParseOptions } from "../parse/options.js";
import type { EntrySummary } from "../run/inspect/summary.js";
import type { FileTask } from "../run/jobs/file-task.js";
import { job } from "../run/jobs/parse-job.js";
import { ChainType } from "../structure/chain-type.js";
import { WRITE_FORMATS, type WriteFormat, writeSchema } from "../write/options.js";
import { describeKeys, jsonOption, seedOption, splitArguments, workersOption } from "./arguments.js";
import { planTasks, runTasks } from "./each-file.js";
import { counted, grouped, table } from "./output.js";

interface Flags {
  out?: string;
  to?: WriteFormat;
  workers?: number;
  seed?: number;
  json?: boolean;
}

const TYPE_NAMES = new Map<number, string>(Object.entries(ChainType).map(([name, type]) => [type, name.toLowerCase()]));

function describe(summary: EntrySummary, { input, output }: FileTask): string {
  const { metadata, models, atoms, unresolved_atoms, bonds, chains, assemblies } = summary;
  const size = `${counted(atoms, "atom")} (${grouped(unresolved_atoms)} unresolved), ${counted(bonds, "bond")}`;
  if (output !== null) return `${output}: ${size}`;
  const facts = [
    metadata.method,
    metadata.resolution && `${metadata.resolution} Å`,
    metadata.release_date && `released ${metadata.release_date}`,
  ];
  const shorten = (text: string): string => (text.length > 50 ? `${text.slice(0, 49)}…` : text);
  return [
    `${input}: ${[metadata.id, ...facts].filter(Boolean).join(", ")}`,
    `  ${counted(models, "model")}, ${size}`,
    table([
      ["chain", "type", "residues", "atoms", "sequence or ligand"],
      ...chains.map((chain) => [
        chain.chain_id,
        TYPE_NAMES.get(chain.chain_type) ?? "",
        chain.residues,
        chain.atoms,
        shorten(chain.content),
      ]),
    ]),
    ...Object.entries(summary.inferred).map(
      ([topic, items]) => `  inferred ${topic.replace("_", " ")}: ${listSome(items)}`,
    ),
    ...assemblies.map(
      (assembly) =>
        `  assembly ${assembly.id}: ${counted(assembly.chains, "chain")}, ${counted(assembly.atoms, "atom")}`,
    ),
  ].join("\n");
}

async function run(all: string[], flags: Flags): Promise<void> {
  if (flags.to !== undefined && flags.out === undefined) {
    throw new UsageError({
      code: "usage/no-out",
      problem: `--to ${flags.to} has nowhere to write`,
      fix: "Add --out DIR.",
    });
  }
  const { paths, overrides } = splitArguments(all);
  const isWriteOption = ([key]: [string, unknown]): boolean => Object.hasOwn(writeSchema.shape, key);
  const writeOptions = Object.fromEntries(Object.entries(overrides).filter(isWriteOption));
  const parseOptions = Object.fromEntries(Object.entries(overrides).filter((entry) => !isWriteOption(entry)));
  checkOptions(parseSchema.extend(writeSchema.shape), overrides, "parse option");
  const settings = resolveParseOptions({ altloc_seed: flags.seed, ...parseOptions });
  const writing = checkOptions(writeSchema, writeOptions, "write option");
  const format = flags.to ?? "json";
  const [unused] = Object.keys(writeOptions);
  if (format === "json" && unused)
    throw new UsageError({
      code: "usage/no-format",
      problem: `${unused} has no effect on a summary or on JSON`,
      fix: "Add --out DIR and --to cif, or another format.",
    });
  if (writing.select !== null) parseExpression(writing.select, "python");
  openCcd(settings.ccd_mirror_path);
  givenLigands(settings.ligands);
  await runTasks(
    job,
    { settings, format, writing },
    planTasks(paths, flags.out, `.${format}`, true),
    flags,
    (summary, task) =>
      // The summary counts the entry, and write options can make the file differ from it.
      Object.keys(writeOptions).length > 0 ? `${task.output}` : describe(summary, task),
  );
}

export function register(program: Command): void {
  program
    .command("parse")
    .summary("clean structure files, and summarize or write them")
    .description(
      "Cleans structure, molecule and FASTA files. Prints their chains, ligands and assemblies, or with --out writes them.",
    )
    .argument("<input...>", "files, folders, PDB ids under PDB_MIRROR_PATH, and key=value overrides")
    .option("--out <dir>", "write one file for each input here")
    .addOption(new Option("--to <format>", "the format to write (default: json)").choices(WRITE_FORMATS))
    .addOption(workersOption())
    .addOption(seedOption())
    .addOption(jsonOption())
    .addHelpText("after", () => describeKeys("Overrides, with their defaults:", parseSchema))
    .addHelpText("after", () => describeKeys("Overrides for --to:", writeSchema))
    .action(run);
}
