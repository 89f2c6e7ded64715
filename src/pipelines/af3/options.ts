import { z } from "zod";
import { AF3_EXCLUDED_LIGANDS, CRYSTALLIZATION_AIDS } from "../../structure/residue-names.js";
import { chance, convention } from "../../transforms/arguments.js";
import { cropOptions } from "../../transforms/crop/select.js";
import { conformerArguments, recipeArgument } from "../../transforms/featurize/conformers.js";
import { templateChainTypes } from "../../transforms/templates/place.js";
import { invalidOptions, type Resolved, resolveShared, returnAtomArray, sharedSchema } from "../options.js";
import { distogramEdges, restypeName } from "./templates.js";

/** AlphaFold 3 supplement, sections 2.4 and 2.7. */
const SUPPLEMENT = { templateDays: 60, spatial: 0.8 } as const;

export const af3Schema = sharedSchema.extend({
  convention,
  b_factor_min: z.number().nullable().default(null).describe("atoms with a lower B-factor count as unresolved"),
  b_factor_max: z.number().nullable().default(null).describe("atoms with a higher B-factor count as unresolved"),
  pad_dna: z
    .boolean()
    .optional()
    .describe("lengthen DNA duplexes in training; by default if pad_dna_p_skip is above 0"),
  pad_dna_p_skip: chance.default(0).describe("the chance that an example's DNA is not padded"),
  max_atoms_in_crop: cropOptions.max_atoms_in_crop,
  ...conformerArguments,
  max_n_template: z.int().min(0).default(20).describe("how many templates of a chain training draws from"),
  n_template: z.int().min(0).default(4).describe("the most templates of a chain"),
  template_allowed_chain_types: templateChainTypes,
  template_distogram_bins: distogramEdges,
  template_default_token: restypeName,
  n_msa: z.int().min(1).default(10000).describe("the most rows of msa_stack"),
  sigma_data: z.number().positive().default(16).describe("the scale of the noise levels, in Å"),
  diffusion_batch_size: z.int().min(1).default(48).describe("noised copies of each example"),
  relative_position_encoding: z
    .boolean()
    .default(false)
    .describe("the atomworks layout gets feats.relative_position_encoding"),
  run_confidence_head: z.boolean().default(false).describe("adds confidence_feats"),
  return_atom_array: returnAtomArray,
  conformers: recipeArgument,
});

/** The arguments of AtomWorks' `build_af3_transform_pipeline`, under its names. */
export type Af3Options = z.input<typeof af3Schema>;

export type Af3Settings = Resolved<z.output<typeof af3Schema>>;

export function resolveAf3(settings: z.output<typeof af3Schema>): Af3Settings {
  if ((settings.b_factor_min ?? -Infinity) > (settings.b_factor_max ?? Infinity))
    throw invalidOptions("b_factor_min is above b_factor_max, which masks every atom", "Swap them.");
  if (settings.convention === "atomworks")
    return resolveShared(settings, { undesired: AF3_EXCLUDED_LIGANDS, spatial: 0.5 });
  const template_min_days_before =
    settings.template_min_days_before ?? (settings.is_inference ? null : SUPPLEMENT.templateDays);
  return resolveShared(
    { ...settings, template_min_days_before },
    { undesired: CRYSTALLIZATION_AIDS, spatial: SUPPLEMENT.spatial },
  );
}
