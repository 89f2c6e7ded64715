import type { z } from "zod";
import * as step from "../../transforms/catalogue.js";
import { definePipeline } from "../define.js";
import { argumentsFor, cropSchema, resolveCrops, returnAtomArray, sharedSchema, storingAtoms } from "../options.js";
import { croppedResidues, residueCropSize } from "../residues.js";
import { FeaturizeLikeAF2, residueTensors } from "./features.js";
import { FeaturizeMSALikeAF2, msaTensors } from "./msa.js";

const msaSchema = sharedSchema.pick({
  protein_msa_dirs: true,
  max_msa_sequences: true,
  use_paths_in_chain_info: true,
  raise_if_missing_msa_for_protein_of_length_n: true,
});

const af2Schema = cropSchema.extend({
  crop_size: residueCropSize(256),
  ...msaSchema.shape,
  dense_msa: sharedSchema.shape.dense_msa,
  return_atom_array: returnAtomArray,
});

/** The arguments of `af2Pipeline`. See docs/proteins.md. */
export type Af2Options = z.input<typeof af2Schema>;

/** AlphaFold 2's features, under OpenFold's names. */
export const af2Pipeline = definePipeline({
  name: "af2",
  summary: "AlphaFold 2's features, under OpenFold's names. A token is a residue, and types are in AlphaFold order.",
  aliases: ["build_af2_transform_pipeline"],
  formatVersion: 1,
  args: af2Schema,
  resolve: (args) => resolveCrops(args, 0.5),
  create: (settings) =>
    croppedResidues(settings)
      .add(FeaturizeLikeAF2())
      .add(step.LoadPolymerMSAs(argumentsFor(msaSchema.shape, settings)))
      .add(step.PairAndMergePolymerMSAs({ dense: settings.dense_msa }))
      .add(FeaturizeMSALikeAF2())
      .add(storingAtoms(settings)),
  steps: [FeaturizeLikeAF2, FeaturizeMSALikeAF2],
  expansions: [residueTensors, msaTensors],
});
