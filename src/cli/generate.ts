import { type Command, Option } from "commander";
import { analyzeEnsemble } from "../synthesis/ensemble.js";
import { CONFORMATIONS, generatePeptides, type PeptideOptions } from "../synthesis/generate.js";
import { NOTATIONS } from "../synthesis/notation.js";
import { anyNumber, rounded } from "./analysis.js";
import { jsonOption, seedOption, wholeNumber, workersOption } from "./arguments.js";
import { counted, print, printJson, tell } from "./output.js";

interface Flags extends PeptideOptions {
  out: string;
  analyze?: boolean;
  json?: boolean;
  workers?: number;
}

function run(sequence: string, { out, analyze, json, workers: _, ...options }: Flags): void {
  const batch = generatePeptides(sequence, options);
  batch.save(out);
  const [structures, atoms] = batch.coords.shape;
  const chains = batch.chainSequences;
  if (structures > 1 && !options.drift && !options.phi && !options.psi && !options.omega)
    tell("note: without --drift, all the structures are the same");
  const found = analyze ? analyzeEnsemble(batch) : undefined;
  const analysis = found && { avg_rmsd: rounded(found.avgRmsd, 3), medoid_index: found.medoidIndex };
  if (json) printJson({ out, structures, atoms, chains, ...analysis });
  else {
    const size = `${counted(chains.flat().length, "residue")} and ${counted(atoms, "atom")}`;
    print(`Wrote ${counted(structures, "structure")} of ${size} to ${out}`);
    if (analysis)
      print(`Mean RMSD to their mean: ${analysis.avg_rmsd} Å. The medoid is model ${analysis.medoid_index + 1}.`);
  }
}

export function register(program: Command): void {
  const command = program
    .command("generate")
    .summary("make peptide structures from a sequence")
    .description("Ideal bonds and angles, with preset or given torsions. Clashes are not checked.")
    .argument("<sequence>", "letters, as in ACDEF, or codes, as in ALA-D-PHE; a colon starts another chain")
    .requiredOption("--out <file>", "the ending gives the format: pdb, cif, bcif or safetensors")
    .option("--count <n>", "how many structures (default: 1)", wholeNumber(1))
    .option("--conformation <name>", `${CONFORMATIONS.join(", ")} (default: alpha)`)
    .option("--drift <degrees>", "the SD of the noise on phi and psi (default: 0)", anyNumber)
    .option("--full-atom", "all heavy atoms, and not only N, CA, C and O")
    .option("--hydrogens", "all atoms, hydrogens too")
    .addOption(new Option("--notation <kind>", "by default, a chain with a dash has codes").choices(NOTATIONS));
  for (const name of ["phi", "psi", "omega"])
    command.option(`--${name} <a,b,…>`, "in degrees, one for each residue", (text) => text.split(",").map(anyNumber));
  command
    .option("--analyze", "print the ensemble's spread and medoid")
    .addOption(jsonOption())
    .addOption(workersOption())
    .addOption(seedOption())
    .action(run);
}
