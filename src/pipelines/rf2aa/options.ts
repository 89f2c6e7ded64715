import { z } from "zod";
import { codeSchema } from "../../parse/options.js";
import { AF3_EXCLUDED_LIGANDS } from "../../structure/residue-names.js";
import { ignored } from "../../transforms/arguments.js";
import { type Resolved, resolveShared, returnAtomArray, sharedSchema } from "../options.js";
import { rf2aaLabelArguments } from "./aggregate.js";
import { rf2aaMsaArguments as msa } from "./msa.js";

export const rf2aaSchema = sharedSchema.extend({
  crop_size: z.int().min(1).nullable().default(256).describe("tokens in a crop, or null for no crop"),
  res_names_to_atomize: z.array(codeSchema).nullable().default(null).describe("standard residues to atomize too"),
  n_msa_cluster_representatives: msa.n_msa_cluster_representatives,
  msa_n_extra_rows: msa.n_extra_rows,
  msa_mask_probability: msa.mask_probability,
  msa_mask_behavior_probs: msa.mask_behavior_probs,
  polymer_token_indices: msa.polymer_token_indices,
  order_independent_atom_frame_prioritization: z
    .boolean()
    .default(true)
    .describe("an atom's frame does not depend on the order of its neighbours"),
  n_template: z.int().min(1).default(5).describe("slots for templates"),
  pick_top_templates: z.boolean().default(false).describe("the first that pass; else a random choice"),
  max_automorphs: z.int().min(1).default(1000).describe("the most copies of the ground truth for a ligand"),
  max_isomorphs: z.int().min(1).default(1000).describe("the most copies of the ground truth for the polymers"),
  ...rf2aaLabelArguments,
  assert_rf2aa_assumptions: z.boolean().default(true).describe("refuse an example that RF2AA cannot train on"),
  convert_feats_to_rf2aa_input_tuple: ignored("tensors are stored by name, seq_gt too"),
  unresolved_ligand_atom_limit: ignored("AtomWorks' pipeline does not use it either"),
  return_atom_array: returnAtomArray,
});

/** The arguments of AtomWorks' `build_rf2aa_transform_pipeline`, under its names. */
export type Rf2aaOptions = z.input<typeof rf2aaSchema>;

export type Rf2aaSettings = Resolved<z.output<typeof rf2aaSchema>>;

export function resolveRf2aa(settings: z.output<typeof rf2aaSchema>): Rf2aaSettings {
  return resolveShared(settings, { undesired: AF3_EXCLUDED_LIGANDS, spatial: 0.5 });
}
