import type { Command } from "commander";
import { UsageError } from "../core/errors.js";

/** The command that pip installs runs this one itself. It is here to be listed, and to say so. */
export function register(program: Command): void {
  program
    .command("conformers")
    .summary("make a conformer library with your own RDKit; the Python package runs it")
    .description("It needs RDKit, so it runs in Python: python -m atomloom conformers --help")
    .argument("[word...]")
    .allowUnknownOption()
    .action(() => {
      throw new UsageError({
        code: "usage/needs-python",
        problem: "conformers uses your own RDKit, so it runs in Python",
        fix: "Install the Python package and RDKit, and run python -m atomloom conformers.",
      });
    });
}
