import { type Command, Option } from "commander";
import { chainClashes, chainContacts } from "../analysis/contacts/contacts.js";
import { readAtoms } from "../run/inputs/structure.js";
import { type AnalysisFlags, analysisCommand, anyNumber, report, rounded, twoSides } from "./analysis.js";
import { counted } from "./output.js";

interface Flags extends AnalysisFlags {
  chains: [string[], string[]];
  radius: number;
  atoms: string;
}

function run(input: string, flags: Flags): void {
  const atoms = readAtoms(input, flags);
  const [chain1, chain2] = flags.chains;
  const { radius } = flags;
  const filters = {
    heavyOnly: flags.atoms !== "all",
    backboneOnly: flags.atoms === "backbone",
    calphaOnly: flags.atoms === "ca",
  };
  const { residueContacts, atomContacts } = chainContacts(atoms, chain1, chain2, { ...filters, radius });
  const { atom_clashes, min_dist } = chainClashes(atoms, { ...filters, chain1, chain2 });
  report(
    flags,
    { residue_contacts: residueContacts, atom_contact_count: atomContacts.length, atom_clashes, min_dist },
    [["chain1", "chain2", "residue1", "residue2"], ...residueContacts],
    `${counted(residueContacts.length, "residue pair")} and ${counted(atomContacts.length, "atom pair")} within ${radius} Å; the closest is ${rounded(min_dist, 2)} Å`,
  );
}

export function register(program: Command): void {
  analysisCommand(program, "contacts")
    .summary("list the residues of two chains that touch")
    .description("Takes the observed atoms, water too, by the author's chain ids and numbers.")
    .argument("<file>", "a structure, or a PDB id under PDB_MIRROR_PATH")
    .requiredOption("--chains <a,b>", "two chains, or two groups as A+B,C", twoSides)
    .option("--radius <r>", "in Å, inclusive", anyNumber, 5)
    .addOption(
      new Option("--atoms <kind>", "which atoms count").choices(["heavy", "all", "backbone", "ca"]).default("heavy"),
    )
    .action(run);
}
