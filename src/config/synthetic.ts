// The rows of a dataset of generated peptides. A row is the same structure in every epoch, as a file is.
import { z } from "zod";
import { Rng } from "../core/random.js";
import type { RowReader } from "../datasets/row-readers.js";
import { sourceOfCells, type TableSource } from "../formats/table/column.js";
import { AMINO_LETTERS } from "../structure/residue-names.js";
import { generatePeptides, peptideShape, presetOf } from "../synthesis/generate.js";
import type { Section } from "./section.js";

const length = z.int().min(1).max(10_000);

export const syntheticArguments = z.object({
  size: z.int().min(1).max(1e6).default(1000).describe("how many rows, up to 1,000,000"),
  sequences: z
    .array(z.string())
    .min(1)
    .nullable()
    .default(null)
    .describe("a list, which the rows take in turn; else they are random"),
  min_length: length.default(20).describe("of a random sequence, up to 10,000"),
  max_length: length.default(60).describe("of a random sequence, up to 10,000"),
  conformations: z
    .array(z.string())
    .min(1)
    .default(["alpha", "beta", "ppii"])
    .describe("a list, from which each row draws one"),
  full_atom: z.boolean().default(true).describe("false for N, CA, C and O alone"),
  ...peptideShape,
  drift: peptideShape.drift.unwrap().default(10).describe("the SD of the noise on phi and psi, from 0 to 180 degrees"),
});

export function syntheticRows(
  section: Section,
  args: z.output<typeof syntheticArguments> & { readonly name: string },
): { source: TableSource; reader: RowReader } | undefined {
  const { name, sequences, min_length, max_length, conformations, full_atom: fullAtom, drift, notation } = args;
  const before = section.origin.faults.length;
  for (const item of section.child("conformations").children()) item.attempt(() => presetOf(String(item.value)));
  if (sequences) {
    for (const item of section.child("sequences").children())
      item.attempt(() => generatePeptides(String(item.value), { notation, fullAtom }));
  }
  if (!sequences && min_length > max_length)
    section.child("min_length").fail({
      code: "option/invalid",
      problem: `min_length is above the max_length of ${max_length}`,
      fix: "Lower the one or raise the other.",
    });
  if (section.origin.faults.length > before) return undefined;
  const draws = (row: number, what: string): Rng => Rng.fromSeed(args.seed).fork(name).fork(row).fork(what);
  const sequenceOf = (row: number): string => {
    if (sequences) return sequences[row % sequences.length];
    const rng = draws(row, "sequence");
    const count = min_length + rng.integer(max_length - min_length + 1);
    const letters = Array.from({ length: count }, () => AMINO_LETTERS[rng.integer(AMINO_LETTERS.length)]);
    return letters.join(notation === "codes" ? "-" : "");
  };
  const rows = Array.from({ length: args.size }, (_, index) => ({
    example_id: `${name}:${index}`,
    index,
    conformation: conformations[draws(index, "conformation").integer(conformations.length)],
  }));
  const kinds = new Map(Object.entries({ example_id: "text", index: "integer", conformation: "text" } as const));
  return {
    source: sourceOfCells(name, kinds, rows),
    reader: {
      columns: [...kinds.keys()],
      read: (row) => {
        const exampleId = String(row.example_id);
        const index = Number(row.index);
        const conformation = String(row.conformation);
        const sequence = sequenceOf(index);
        const seed = Math.floor(2 ** 52 * draws(index, "torsions").fine());
        return {
          exampleId,
          path: exampleId,
          file: name,
          peptide: { sequence, conformation, drift, notation, fullAtom, seed },
          metadata: { sequence },
        };
      },
    },
  };
}
