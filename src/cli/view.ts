import { existsSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type { Command } from "commander";
import { loadExampleConfig } from "../config/build-config.js";
import { describeFault, UsageError } from "../core/errors.js";
import { makeFolder, writeAtomically } from "../core/files.js";
import { pdbId } from "../formats/mirror-path.js";
import { stemOf } from "../formats/names.js";
import { pageOpening } from "../report/page.js";
import { type Viewed, viewPage } from "../report/view-page.js";
import { MANIFEST_FILE } from "../run/build/manifest.js";
import { ownerOf } from "../run/file-owner.js";
import { inputPath } from "../run/inputs/structure.js";
import { buildName, viewFile, viewPosition } from "../run/inspect/view.js";
import { tokenCount } from "../structure/tokens.js";
import { flagOverrides, jsonOption, repeated, seedOption, splitOverrides, wholeNumber } from "./arguments.js";
import { layoutOption, pipelineOption } from "./example-flags.js";
import { counted, EXIT, megabytes, print, printJson, tell } from "./output.js";

interface Flags {
  out?: string;
  pipeline?: string;
  layout?: string;
  seed?: number;
  assembly?: string;
  query?: string[];
  attempt?: number;
  json?: boolean;
}

interface Plan {
  /** Of the page, unless --out gives one. */
  readonly name: string;
  make(): Promise<Viewed & { differs?: boolean }>;
}

const refuse = (problem: string, fix: string): UsageError => new UsageError({ code: "usage/view", problem, fix });

function planPosition(build: string, position: number, overrides: readonly string[], flags: Flags): Plan {
  const flag = (["pipeline", "layout", "seed", "assembly", "query"] as const).find((name) => flags[name] !== undefined);
  if (flag || overrides.length > 0)
    throw refuse(
      `a build's example has the build's settings, and takes no ${flag ? `--${flag}` : overrides[0]}`,
      "Leave it out, or view the entry's file.",
    );
  return { name: `${buildName(build)}-${position}`, make: () => viewPosition(build, position, flags.attempt) };
}

function planFile(input: string, overrides: readonly string[], flags: Flags): Plan {
  const { seed, layout, pipeline, assembly, query, attempt } = flags;
  if (attempt !== undefined)
    throw refuse("--attempt is for a build's example", "Give a build's folder and a position.");
  const path = inputPath(input);
  if (!existsSync(path) && path === input && pdbId(input))
    throw refuse(`there is no file ${input}`, "To give PDB ids, set PDB_MIRROR_PATH to a mirror of the archive.");
  if (basename(path) === MANIFEST_FILE || (existsSync(path) && statSync(path).isDirectory()))
    throw refuse(`${input} is not one entry`, "Give a structure file, or a build's folder and a position.");
  const make = async (): Promise<Viewed> => {
    const { config, notes } = await loadExampleConfig([
      ...overrides,
      ...flagOverrides({ seed, layout, "pipeline._target_": pipeline }),
    ]);
    for (const note of notes) tell(`note: ${describeFault(note)}`);
    return viewFile(path, config, { assemblyId: assembly, queryUnits: query });
  };
  return { name: stemOf(path), make };
}

/** A file that --out names is replaced. One whose name is chosen here is replaced only if it is a view. */
function outputPath(name: string, out = "."): string {
  if (/\.html?$/i.test(out)) return resolve(out);
  const path = resolve(join(out, `${name}.html`));
  if (existsSync(out) && !statSync(out).isDirectory())
    throw refuse(`${out} is no folder`, "Give a folder, or a name that ends in .html.");
  if (ownerOf(path, pageOpening("view")) !== "foreign") return path;
  throw refuse(
    `${path} is here, and is no page of atomloom view`,
    "Move it away, or name the page with --out FILE.html.",
  );
}

async function run(all: string[], flags: Flags): Promise<void> {
  const { paths, overrides } = splitOverrides(all);
  const isPosition = paths.length === 2 && /^\d{1,15}$/.test(paths[1]);
  if (paths.length !== 1 && !isPosition)
    throw refuse(
      `view takes one entry, not ${paths.length}`,
      "Give a file or a PDB id, or a build's folder and a position.",
    );
  const plan = isPosition
    ? planPosition(paths[0], Number(paths[1]), overrides, flags)
    : planFile(paths[0], overrides, flags);
  const out = outputPath(plan.name, flags.out);
  const viewed = await plan.make();
  const html = Buffer.from(viewPage(viewed));
  makeFolder(dirname(out));
  writeAtomically(out, [html]);

  const { example, record, fault, warnings, differs } = viewed;
  const summary = record && {
    tokens: tokenCount(example.atoms),
    atoms: example.atoms.length,
    crop: record.metadata.crop ?? "none",
  };
  for (const warning of warnings) tell(`warning: ${warning}`);
  if (fault) tell(`error: ${describeFault(fault)}`);
  if (flags.json)
    printJson({ out, bytes: html.length, example_id: example.exampleId, ...summary, warnings, fault: fault ?? null });
  else {
    const shown = summary
      ? `${counted(summary.tokens, "token")}, ${counted(summary.atoms, "atom")}, ${summary.crop === "none" ? "no" : summary.crop} crop`
      : "the atoms before the step that failed";
    print(`${out} (${megabytes(html.length)}): ${shown}`);
  }
  process.exitCode = fault || differs ? EXIT.failed : EXIT.done;
}

export function register(program: Command): void {
  program
    .command("view")
    .summary("show an entry, or an example of a build, as one offline HTML page")
    .description(
      "Shows the structure in 3D with its crop, and the sequences, tensors, token bonds and MSA depth. Overrides are as in `atomloom featurize --help`.",
    )
    .usage("[options] <file or PDB id> [overrides...] | <build> <position>")
    .argument("<input...>", "a file or a PDB id with key=value overrides, or a build's folder and a position")
    .option("--out <path>", "a name that ends in .html, or a folder (default: the current folder)")
    .addOption(pipelineOption())
    .option("--assembly <id>", "the entry's assembly (default: the first)")
    .option("--query <unit>", "a pn_unit_iid for the crop to lie on, such as A_1; twice for an interface", repeated)
    .option("--attempt <n>", "of a build: a draw that failed, as failures.jsonl numbers it", wholeNumber(0))
    .addOption(layoutOption())
    .addOption(seedOption())
    .addOption(jsonOption())
    .action(run);
}
