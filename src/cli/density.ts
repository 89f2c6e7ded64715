import { type Command, Option } from "commander";
import { UsageError } from "../core/errors.js";
import { mapStatistics, writeMap } from "../formats/mrc.js";
import { withoutCompression } from "../formats/names.js";
import { readDensity } from "../run/inputs/density.js";
import { mapCorrelation } from "../synthesis/correlation.js";
import type { DensityOptions } from "../synthesis/density.js";
import { type AnalysisFlags, analysisCommand, anyNumber, report } from "./analysis.js";
import { wholeNumber } from "./arguments.js";

interface Flags extends AnalysisFlags, DensityOptions {
  out?: string;
  compare?: string;
}

const MAP_ENDING = /\.(mrc|map|ccp4)$/i;

function run(input: string, flags: Flags): void {
  const { out, compare } = flags;
  if (out !== undefined && !MAP_ENDING.test(withoutCompression(out)))
    throw new UsageError({
      code: "usage/out",
      file: out,
      problem: "this is no map's name",
      fix: "End it in .mrc, .map or .ccp4.",
    });
  const map = readDensity(input, flags);
  const likeness = compare === undefined ? undefined : mapCorrelation(map, readDensity(compare, flags));
  if (out !== undefined) writeMap(map, out);
  const { density, origin, spacing, angles } = map;
  const facts = { shape: density.shape, origin, spacing, angles, ...mapStatistics(density), ...likeness };
  const shown = (value: number): number => (Number.isInteger(value) ? value : Number(value.toPrecision(5)));
  const rows = Object.entries(facts).map(([name, value]) => [name, [value].flat().map(shown).join(", ")]);
  report(flags, { out, ...facts }, [["fact", "value"], ...rows], out && `Wrote ${out}`, rows);
}

export function register(program: Command): void {
  analysisCommand(program, "density", { models: "all" })
    .summary("simulate a cryo-EM map from a structure, or describe and compare maps")
    .description(
      "Each observed atom is a Gaussian whose σ is a third of the resolution. Models are averaged as they lie.",
    )
    .argument("<file>", "a structure, a PDB id under PDB_MIRROR_PATH, or an MRC or CCP4 map")
    .option("--out <file>", "write the map as MRC2014")
    .option("--resolution <r>", "in Å (default: 3)", anyNumber)
    .option("--spacing <s>", "between voxels, in Å (default: 1)", anyNumber)
    .option("--buffer <b>", "the margin about the atoms, in Å (default: 5)", anyNumber)
    .option("--size <n>", "a cube of so many voxels a side, in place of a box that holds all atoms", wholeNumber(1))
    .addOption(new Option("--weights <kind>", "of an atom (default: unit)").choices(["unit", "atomic_number"]))
    .option("--compare <file>", "print the correlation with this map, or with this structure's")
    .action(run);
}
