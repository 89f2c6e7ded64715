import { z } from "zod";
import { AF3_EXCLUDED_LIGANDS } from "../chemistry/residue-names.js";
import { UsageError } from "../core/errors.js";
import { checkOptions } from "../core/schema.js";
import { codeSchema } from "../parse/options.js";
import { cropArguments } from "../transforms/crop/select.js";
import { areChances } from "../transforms/routes.js";

const chance = z.number().min(0).max(1);
const noFolders = z
  .union([z.null(), z.tuple([])], "MSAs are not supported")
  .default(null)
  .describe("only null or []: every chain is its own one-row MSA");
const noPath = z
  .null("templates are not supported")
  .default(null)
  .describe("only null: every example has one empty template");

export const af3Schema = z.strictObject({
  is_inference: z.boolean().default(false).describe("no crop, and unknown ligands (UNL) stay"),
  undesired_res_names: z
    .array(codeSchema)
    .default([...AF3_EXCLUDED_LIGANDS])
    .describe("a list of components: as ligands they are removed, in polymers replaced or atomized"),
  b_factor_min: z.number().nullable().default(null).describe("atoms with a lower B-factor count as unresolved"),
  b_factor_max: z.number().nullable().default(null).describe("atoms with a higher B-factor count as unresolved"),
  crop_size: cropArguments.crop_size.unwrap().nullable().default(384).describe("tokens in a crop, or null for no crop"),
  crop_contiguous_probability: chance.optional().describe("the chance of a contiguous crop; 0.5, or 1 less the other"),
  crop_spatial_probability: chance.optional().describe("the chance of a spatial crop; both 0 means no crop"),
  crop_center_cutoff_distance: z
    .number()
    .positive()
    .default(15)
    .describe("how near another unit, in Å, a spatial crop's centre must be"),
  max_atoms_in_crop: cropArguments.max_atoms_in_crop,
  use_element_for_atom_names_of_atomized_tokens: z
    .boolean()
    .default(false)
    .describe("name atomized atoms by their element"),
  n_recycles: z.int().min(1).default(5).describe("the first dimension of msa_stack"),
  sigma_data: z.number().positive().default(16).describe("the scale of the noise levels, in Å"),
  diffusion_batch_size: z.int().min(1).default(48).describe("noised copies of each example"),
  conformer_generation_timeout: z.unknown().optional().describe("ignored: work is bounded by size, never by a clock"),
  convention: z.literal("atomworks").default("atomworks").describe("only atomworks"),
  protein_msa_dirs: noFolders,
  rna_msa_dirs: noFolders,
  template_lookup_path: noPath,
  template_base_dir: noPath,
  run_confidence_head: z.literal(false).default(false).describe("only false"),
  pad_dna_p_skip: z.literal(0).default(0).describe("only 0, which means no padding"),
});

/** The arguments of AtomWorks' `build_af3_transform_pipeline`, under its names. */
export type Af3Options = z.input<typeof af3Schema>;
export type Af3Settings = z.output<typeof af3Schema> & {
  crop_contiguous_probability: number;
  crop_spatial_probability: number;
};

/** Checks options and fills in the defaults. Its result is valid input again. */
export function resolveAf3Options(options: unknown = {}): Af3Settings {
  const settings = checkOptions(af3Schema, options, "af3 argument");
  const contiguous = settings.crop_contiguous_probability ?? 1 - (settings.crop_spatial_probability ?? 0.5);
  const spatial = settings.crop_spatial_probability ?? 1 - contiguous;
  if (!areChances([contiguous, spatial])) {
    const problem = `crop_contiguous_probability and crop_spatial_probability are ${contiguous} and ${spatial}`;
    throw new UsageError({
      code: "option/invalid",
      problem,
      fix: "Make them sum to 1, or set crop_size=null for no crop.",
    });
  }
  if ((settings.b_factor_min ?? -Infinity) > (settings.b_factor_max ?? Infinity)) {
    throw new UsageError({
      code: "option/invalid",
      problem: "b_factor_min is above b_factor_max, which masks every atom",
      fix: "Swap them.",
    });
  }
  return { ...settings, crop_contiguous_probability: contiguous, crop_spatial_probability: spatial };
}
