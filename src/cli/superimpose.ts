import { resolve } from "node:path";
import type { Command } from "commander";
import { applyMask, moveAtoms } from "../analysis/models.js";
import { superimpose } from "../analysis/superpose/superimpose.js";
import { faultOf, UsageError } from "../core/errors.js";
import { squaredDistance } from "../geometry/points.js";
import { loadAny } from "../parse/load-any.js";
import { inputPath, readAtoms } from "../run/inputs/structure.js";
import { residueLabel } from "../structure/numbering.js";
import { chainMask } from "../structure/select/chains.js";
import { type AnalysisFlags, analysisCommand, chainPair, report, rounded } from "./analysis.js";
import { wholeNumber } from "./arguments.js";
import { counted, table } from "./output.js";

interface Flags extends AnalysisFlags {
  chains?: [string, string];
  iterations: number;
  out?: string;
}

async function run(first: string, second: string, flags: Flags): Promise<void> {
  const { out, chains } = flags;
  if (out !== undefined && [first, second].some((input) => resolve(input) === resolve(out)))
    throw new UsageError({
      code: "usage/same-output",
      problem: `${out} would be written over`,
      fix: "Give another --out.",
    });
  const [mobile, fixed] = [first, second].map((input, side) => {
    const atoms = readAtoms(input, flags);
    try {
      return chains ? applyMask(atoms, chainMask(atoms, chains[side])) : atoms;
    } catch (error) {
      throw new UsageError(faultOf(error, { file: input }));
    }
  });
  const { fitted, motion, rmsd, fixedAnchors, mobileAnchors } = superimpose(fixed, mobile, {
    maxIterations: flags.iterations,
  });
  if (out !== undefined) {
    const { writeStructure } = await import("../write/write.js");
    writeStructure(moveAtoms(loadAny(inputPath(first), { model: flags.model ?? 1 }), motion), out, {
      use_author_ids: true,
    });
  }
  const anchors = Array.from(mobileAnchors, (atom, at) => [
    mobile.at("chain_id", atom),
    residueLabel(mobile, atom),
    fixed.at("chain_id", fixedAnchors[at]),
    residueLabel(fixed, fixedAnchors[at]),
    rounded(Math.sqrt(squaredDistance(fitted.coord, atom, fixed.coord, fixedAnchors[at])), 3),
  ]);
  // A motion is three rows of four: the rotation, and then the shift.
  const rows = [0, 1, 2].map((row) => [...motion.subarray(4 * row, 4 * (row + 1))]);
  report(
    flags,
    {
      rmsd,
      anchor_count: anchors.length,
      rotation: rows.map((row) => row.slice(0, 3)),
      translation: rows.map((row) => row[3]),
      anchors,
      out,
    },
    [["chain", "res_id", "ref_chain", "ref_res_id", "distance"], ...anchors],
    `RMSD ${rmsd.toFixed(3)} Å over ${counted(anchors.length, "CA atom")}, by this rotation and shift:\n${table(rows.map((row) => row.map((value) => value.toFixed(4).padStart(9))))}`,
    [],
  );
}

export function register(program: Command): void {
  analysisCommand(program, "superimpose")
    .summary("lay one protein on another")
    .description("Fits the CA atoms of the residues that the sequences pair, and again without the outliers.")
    .argument("<mobile>", "the structure to move")
    .argument("<reference>", "the structure that stays")
    .option(
      "--chains <a,b>",
      "the mobile chain and the reference's, or one for both (default: all, end to end)",
      chainPair,
    )
    .option("--iterations <n>", "the most fits; 1 rejects nothing", wholeNumber(1), 10)
    .option("--out <file>", "write the whole mobile structure, moved; the ending gives the format")
    .action(run);
}
