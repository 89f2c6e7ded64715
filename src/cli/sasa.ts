import type { Command } from "commander";
import { applyMask } from "../analysis/models.js";
import { atomSasa, buriedSasa, residueSums } from "../analysis/surface/sasa.js";
import { groupBy } from "../core/collections.js";
import { UsageError } from "../core/errors.js";
import { readAtoms } from "../run/inputs/structure.js";
import { residueLabel } from "../structure/numbering.js";
import { chainMask } from "../structure/select/chains.js";
import { type AnalysisFlags, analysisCommand, anyNumber, report, rounded, twoSides } from "./analysis.js";
import { wholeNumber } from "./arguments.js";

interface Flags extends AnalysisFlags {
  chains?: [string[], string[]];
  points: number;
  probe: number;
  residues?: boolean;
}

function run(input: string, flags: Flags): void {
  const all = readAtoms(input, flags);
  const options = { pointNumber: flags.points, probeRadius: flags.probe };
  const atoms = flags.chains ? applyMask(all, chainMask(all, flags.chains.flat())) : all;
  const areas = atomSasa(atoms, options);
  const sums = residueSums(atoms, areas);
  const starts = atoms.residueStarts;
  const residues = [...sums.keys()]
    .filter((residue) => areas.subarray(starts[residue], starts[residue + 1]).some((area) => area >= 0))
    .map((residue) => ({
      chain: atoms.at("chain_id", starts[residue]),
      res_id: residueLabel(atoms, starts[residue]),
      res_name: atoms.at("res_name", starts[residue]),
      sasa: rounded(sums[residue], 2) as number,
    }));
  if (residues.length === 0)
    throw new UsageError({
      code: "complex/no-atoms",
      file: input,
      problem: "there are only water, ions and hydrogens, which have no surface",
      fix: "Give other atoms.",
    });
  const sumOf = (some: typeof residues) =>
    rounded(
      some.reduce((sum, { sasa }) => sum + sasa, 0),
      1,
    );
  const chains = [...groupBy(residues, ({ chain }) => chain)].map(([chain, chainResidues]) => [
    chain,
    sumOf(chainResidues),
  ]);
  const sides = flags.chains?.map((side) => applyMask(all, chainMask(all, side)));
  const total = sumOf(residues);
  const buried_sasa = sides && buriedSasa(sides[0], sides[1], options);
  const rows = [Object.keys(residues[0]), ...residues.map(Object.values)];
  const summary = `${total} Å² are accessible${sides ? `, and ${buried_sasa} Å² buried on the two sides together` : ""}`;
  report(
    flags,
    { total, buried_sasa, chains: Object.fromEntries(chains), residues },
    rows,
    summary,
    flags.residues ? rows : [["chain", "sasa"], ...chains],
  );
}

export function register(program: Command): void {
  analysisCommand(program, "sasa")
    .summary("measure the solvent-accessible surface, and what two chains bury")
    .description("Shrake and Rupley's method with ProtOr radii, in Å². Water and ions are left out.")
    .argument("<file>", "a structure, or a PDB id under PDB_MIRROR_PATH")
    .option("--chains <a,b>", "only two chains, or two groups as A+B,C, with the area that they bury", twoSides)
    .option("--residues", "a row for each residue, as --csv and --json have")
    .option("--points <n>", "points on each atom's sphere", wholeNumber(1), 200)
    .option("--probe <r>", "the probe's radius in Å", anyNumber, 1.4)
    .action(run);
}
