import { z } from "zod";
import { idSchema } from "../parse/options.js";

export const WRITE_FORMATS = ["json", "arrow", "cif", "bcif", "pdb", "sdf", "fasta"] as const;
/** What a structure can be written as. */
export type WriteFormat = (typeof WRITE_FORMATS)[number];

const cell = z.union([z.string(), z.number()]);
const tag = z.string().regex(/^[\w\-[\]]+$/);

export const writeSchema = z.strictObject({
  assembly: idSchema.nullable().default(null).describe("write this assembly, expanded, and not the asymmetric unit"),
  select: z.string().nullable().default(null).describe("a query; write only the atoms that pass it"),
  include_nan_coords: z.boolean().default(true).describe("false leaves unresolved atoms out, as PDB and SDF need"),
  chain_disambiguation: z
    .enum(["transformation_id", "chain_iid"])
    .nullable()
    .default(null)
    .describe(
      "for an assembly that repeats a chain: transformation_id adds that column, and chain_iid renames the copies",
    ),
  use_author_ids: z.boolean().default(false).describe("PDB: write the author's chain ids and numbers"),
  include_entity_tables: z.boolean().default(true).describe("mmCIF: write the entities and their sequences"),
  annotations: z.array(tag).default([]).describe("mmCIF: more annotations to write as atom_site columns"),
  extra_categories: z
    .record(tag, z.record(tag, z.union([cell, z.array(cell)])))
    .default({})
    .describe("mmCIF: more tables, as {category: {column: values}}"),
  sequence_style: z
    .enum(["canonical", "exact"])
    .default("canonical")
    .describe("FASTA: canonical letters, or exact for modified residues in brackets and a record for each ligand"),
});

/** What is written, and how. See docs/writing.md. */
export type WriteOptions = z.input<typeof writeSchema>;
export type WriteSettings = z.output<typeof writeSchema>;
