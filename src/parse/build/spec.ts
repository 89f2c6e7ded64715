// What a structure is built from.
import { z } from "zod";
import { codeSchema, idSchema } from "../options.js";

const ids = z
  .union([idSchema, z.array(idSchema).min(1)])
  .optional()
  .describe("a chain id, or a list of them for copies");
const letters = z.string().optional().describe("letters, and CCD codes in brackets, as in MK(SEP)V");

export const componentSchema = z.strictObject({
  seq: letters,
  sequence: letters,
  chain_type: z
    .union([z.string(), z.int()])
    .optional()
    .describe("protein, rna, dna, an mmCIF polymer type, or a ChainType"),
  msa_path: z.string().optional().describe("the path of the chain's alignment"),
  ccd_code: z
    .union([codeSchema, z.array(codeSchema).min(1)])
    .optional()
    .describe("a CCD code, or a list of them for one chain"),
  glycan: z.string().optional().describe("sugars and their links, as in NAG(4-1 NAG)"),
  smiles: z.string().optional().describe("a SMILES"),
  inchi: z.string().optional().describe("not read; give smiles"),
  path: z.string().optional().describe("a molecule, component or structure file"),
  res_name: idSchema.optional().describe("the code to give a SMILES or a molecule file"),
  parse: z.record(z.string(), z.unknown()).optional().describe("parse options for a structure file"),
  chain_id: ids,
  id: ids,
});

export const recipeSchema = z.strictObject({
  name: z.string().optional().describe("the entry's id"),
  components: z.array(z.unknown()).min(1).describe("a list of sequences, CCD codes, SMILES and files"),
  bonds: z
    .array(z.tuple([z.string(), z.string()]))
    .default([])
    .describe("pairs of selection paths, each of one atom"),
});

/** One chain or molecule: give one of `seq`, `ccd_code`, `glycan`, `smiles` and `path`. */
export type ComponentSpec = z.input<typeof componentSchema>;

/** The components of a structure, and the bonds between them. See docs/building.md. */
export interface Recipe extends Omit<z.input<typeof recipeSchema>, "components"> {
  readonly components: readonly ComponentSpec[];
}

/** A checked component, and where it was written. */
export type PlacedSpec = z.output<typeof componentSchema> & { readonly line?: number };
