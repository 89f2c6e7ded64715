// What the pipelines with one row for each residue of a protein share.
import { z } from "zod";
import { Compose } from "../dataflow/compose.js";
import { RandomRoute } from "../dataflow/routes.js";
import * as step from "../transforms/catalogue.js";
import { cropArguments } from "./options.js";

export const residueCropSize = (usual: number | null) =>
  z.int().min(1).nullable().default(usual).describe("residues in a crop, or null for no crop");

/** The steps up to and with the crop. */
export function croppedResidues(settings: Parameters<typeof cropArguments>[0]) {
  const { crop_size, crop_center_cutoff_distance } = settings;
  const { probs, max_polymer_units } = cropArguments(settings);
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
