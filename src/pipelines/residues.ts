// The pipelines with one row for each residue of a protein.
import { z } from "zod";
import { checkOptions } from "../core/schema.js";
import { Compose } from "../dataflow/compose.js";
import { RandomRoute } from "../dataflow/routes.js";
import * as step from "./catalogue.js";
import { mpnnArguments } from "./mpnn/features.js";
import { argumentsFor, cropArguments, cropSchema, resolveCrops, sharedSchema } from "./options.js";

const cropSize = z.int().min(1).nullable();
const msaSchema = sharedSchema.pick({
  protein_msa_dirs: true,
  max_msa_sequences: true,
  use_paths_in_chain_info: true,
  raise_if_missing_msa_for_protein_of_length_n: true,
});

export const af2Schema = cropSchema.extend({
  crop_size: cropSize.default(256).describe("residues in a crop, or null for no crop"),
  ...msaSchema.shape,
  dense_msa: sharedSchema.shape.dense_msa,
});
export const mpnnSchema = cropSchema.extend({
  crop_size: cropSize.default(null).describe("residues in a crop, or null for no crop"),
  ...mpnnArguments,
});

/** The arguments of `af2Pipeline`. See docs/proteins.md. */
export type Af2Options = z.input<typeof af2Schema>;
/** The arguments of `mpnnPipeline`. See docs/proteins.md. */
export type MpnnOptions = z.input<typeof mpnnSchema>;

export const resolveAf2Options = (options: unknown = {}) =>
  resolveCrops(checkOptions(af2Schema, options, "af2 argument"), 0.5);
export const resolveMpnnOptions = (options: unknown = {}) =>
  resolveCrops(checkOptions(mpnnSchema, options, "mpnn argument"), 0.5);

function croppedResidues(settings: Parameters<typeof cropArguments>[0]) {
  const [{ crop_size, crop_center_cutoff_distance }, { probs, max_polymer_units }] = [
    settings,
    cropArguments(settings),
  ];
  // A query unit may be no protein, and a dimer's chains may not touch.
  const spatial = step.CropSpatialLikeAF3({
    crop_size,
    crop_center_cutoff_distance,
    raise_if_missing_crop_center: false,
  });
  return Compose.start()
    .add(step.FilterToSpecifiedPNUnits())
    .add(step.AddWithinPolyResIdxAnnotation())
    .add(step.AddWithinChainSourceResIdx())
    .add(step.ExpandAssembly({ max_polymer_units }))
    .add(step.TokenizeProteinResidues())
    .add(RandomRoute({ transforms: [step.CropContiguousLikeAF3({ crop_size }), spatial], probs }));
}

/** AlphaFold 2's features. The result's type lists every tensor, so it is inferred. */
export function af2Pipeline(options: Af2Options = {}) {
  const settings = resolveAf2Options(options);
  return croppedResidues(settings)
    .add(step.FeaturizeLikeAF2())
    .add(step.LoadPolymerMSAs(argumentsFor(msaSchema.shape, settings)))
    .add(step.PairAndMergePolymerMSAs({ dense: settings.dense_msa }))
    .add(step.FeaturizeMSALikeAF2());
}

/** ProteinMPNN's and LigandMPNN's inputs. */
export function mpnnPipeline(options: MpnnOptions = {}) {
  const settings = resolveMpnnOptions(options);
  return croppedResidues(settings).add(step.FeaturizeLikeMPNN(argumentsFor(mpnnArguments, settings)));
}
