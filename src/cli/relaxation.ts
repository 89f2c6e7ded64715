import { basename, dirname } from "node:path";
import type { Command } from "commander";
import { AtomloomError, UsageError } from "../core/errors.js";
import { makeFolder, writeAtomically } from "../core/files.js";
import { MEASURES, relaxationPlot } from "../report/relaxation-plot.js";
import { readAtoms } from "../run/inputs/structure.js";
import { type RelaxationOptions, relaxationRates } from "../synthesis/relaxation.js";
import { type AnalysisFlags, analysisCommand, anyNumber, report, rounded } from "./analysis.js";
import { tell } from "./output.js";

interface Flags extends AnalysisFlags {
  field: number;
  tauM: number;
  tauF?: number;
  noise?: number;
  seed?: number;
  plot?: string;
}

/** The gyromagnetic ratio of ¹H. */
const MHZ_PER_TESLA = 42.577;

function run(input: string, flags: Flags): void {
  const { field, tauM, tauF, noise, seed, plot } = flags;
  if (plot !== undefined && !/\.svg$/i.test(plot))
    throw new UsageError({
      code: "usage/out",
      file: plot,
      problem: "the plot is an SVG",
      fix: "End its name in .svg.",
    });
  const options: RelaxationOptions = { fieldMhz: field, tauMNs: tauM, tauFPs: tauF, noise, seed };
  const rates = relaxationRates(readAtoms(input, flags), options);
  if (rates.length === 0)
    throw new AtomloomError({
      code: "relaxation/no-residues",
      file: input,
      problem: "no residue has a peptide N–H",
      fix: "Give a protein with its backbone atoms.",
    });
  if (field < 40)
    tell(`warning: --field is the ¹H frequency in MHz; ${field} tesla would be ${(MHZ_PER_TESLA * field).toFixed(0)}`);
  if (tauM < 0.01) tell("warning: --tau-m is in nanoseconds, and no protein tumbles this fast");
  const conditions = `${field} MHz, with a tumbling time of ${tauM} ns`;
  if (plot !== undefined) {
    makeFolder(dirname(plot));
    writeAtomically(plot, [relaxationPlot(`${basename(input)} at ${conditions}`, rates)]);
  }
  const residues = rates.map((row) => ({
    ...row,
    ...Object.fromEntries(MEASURES.map((key) => [key, rounded(row[key], 4)])),
  }));
  const rows = [Object.keys(residues[0]), ...residues.map(Object.values)];
  report(flags, { field_mhz: field, tau_m_ns: tauM, residues }, rows, `At ${conditions}`);
}

export function register(program: Command): void {
  analysisCommand(program, "relaxation")
    .summary("predict backbone ¹⁵N R1, R2 and NOE")
    .description("Lipari–Szabo rates, from order parameters that are a heuristic. The file needs no hydrogens.")
    .argument("<file>", "a structure, or a PDB id under PDB_MIRROR_PATH")
    .option("--field <mhz>", "the ¹H frequency", anyNumber, 600)
    .option("--tau-m <ns>", "the tumbling time", anyNumber, 10)
    .option("--tau-f <ps>", "the internal time (default: 50 + 500·(1 − S²))", anyNumber)
    .option("--noise <sd>", "of normal noise on S² (default: 0)", anyNumber)
    .option("--plot <file>", "draw the rates along the sequence, as an SVG")
    .action(run);
}
