import { UNKNOWN_LIGAND } from "../chemistry/residue-names.js";
import {
  AnnotateCovalentModifications,
  AtomizeByCCDName,
  FlagNonPolymersForAtomization,
} from "../transforms/clean/atomize.js";
import { RemoveHydrogens, RemoveNucleicAcidTerminalOxygen, RemoveTerminalOxygen } from "../transforms/clean/atoms.js";
import { HandleUndesiredResTokens } from "../transforms/clean/undesired.js";
import {
  FilterToSpecifiedPNUnits,
  RemovePolymersWithTooFewResolvedResidues,
  RemoveUnresolvedPNUnits,
} from "../transforms/clean/units.js";
import { Compose } from "../transforms/compose.js";
import { CropContiguousLikeAF3 } from "../transforms/crop/contiguous.js";
import { ExpandAssembly } from "../transforms/crop/expand.js";
import { CropSpatialLikeAF3 } from "../transforms/crop/spatial.js";
import { FindAutomorphismsWithNetworkX } from "../transforms/featurize/automorphisms.js";
import { AddAF3ChiralFeatures } from "../transforms/featurize/chirality.js";
import { GetAF3ReferenceMoleculeFeatures } from "../transforms/featurize/conformers.js";
import {
  AddGlobalAtomIdAnnotation,
  AddGlobalTokenIdAnnotation,
  AddWithinChainInstanceResIdx,
  AddWithinChainSourceResIdx,
  AddWithinPolyResIdxAnnotation,
  ComputeAtomToTokenMap,
} from "../transforms/featurize/indices.js";
import {
  PlaceUnresolvedTokenAtomsOnRepresentativeAtom,
  PlaceUnresolvedTokenOnClosestResolvedTokenInSequence,
} from "../transforms/featurize/placement.js";
import { AddAF3TokenBondFeatures, EncodeAF3TokenLevelFeatures } from "../transforms/featurize/token-features.js";
import { MaskPolymerResiduesWithUnresolvedFrameAtoms, SetOccToZeroOnBfactor } from "../transforms/mask/occupancy.js";
import { RandomRoute } from "../transforms/routes.js";
import { AggregateFeaturesLikeAF3 } from "../transforms/tensorize/aggregate.js";
import {
  BatchStructuresForDiffusionNoising,
  CenterRandomAugmentation,
  SampleEDMNoise,
} from "../transforms/tensorize/diffusion.js";
import { type Af3Options, resolveAf3Options } from "./af3-options.js";

/** AlphaFold 3 crops a larger assembly from the polymers nearest an anchor (supplement, section 2.5.4). */
const MOST_POLYMER_UNITS = 20;

/** AlphaFold 3's features, for chains without MSAs or templates. The result's type lists every tensor, so it is inferred. */
export function af3Pipeline(options: Af3Options = {}) {
  const settings = resolveAf3Options(options);
  const {
    is_inference,
    crop_size,
    max_atoms_in_crop,
    crop_center_cutoff_distance,
    use_element_for_atom_names_of_atomized_tokens,
  } = settings;
  const probs =
    is_inference || crop_size === null
      ? [0, 0]
      : [settings.crop_contiguous_probability, settings.crop_spatial_probability];
  const crop = { crop_size: crop_size ?? undefined, max_atoms_in_crop };
  const undesired = settings.undesired_res_names.filter((name) => !(is_inference && name === UNKNOWN_LIGAND));
  return Compose.start()
    .add(RemoveHydrogens())
    .add(FilterToSpecifiedPNUnits())
    .add(RemoveTerminalOxygen())
    .add(SetOccToZeroOnBfactor({ bmin: settings.b_factor_min, bmax: settings.b_factor_max }))
    .add(RemoveUnresolvedPNUnits())
    .add(RemovePolymersWithTooFewResolvedResidues())
    .add(MaskPolymerResiduesWithUnresolvedFrameAtoms())
    .add(HandleUndesiredResTokens({ undesired_res_tokens: undesired }))
    .add(ExpandAssembly({ max_polymer_units: probs.some((chance) => chance > 0) ? MOST_POLYMER_UNITS : null }))
    .add(AnnotateCovalentModifications())
    .add(FlagNonPolymersForAtomization())
    .add(AddGlobalAtomIdAnnotation())
    .add(AtomizeByCCDName())
    .add(RemoveNucleicAcidTerminalOxygen())
    .add(AddWithinChainInstanceResIdx())
    .add(AddWithinPolyResIdxAnnotation())
    .add(AddWithinChainSourceResIdx())
    .add(
      RandomRoute({
        transforms: [CropContiguousLikeAF3(crop), CropSpatialLikeAF3({ ...crop, crop_center_cutoff_distance })],
        probs,
      }),
    )
    .add(AddGlobalTokenIdAnnotation())
    .add(EncodeAF3TokenLevelFeatures())
    .add(GetAF3ReferenceMoleculeFeatures({ use_element_for_atom_names_of_atomized_tokens }))
    .add(FindAutomorphismsWithNetworkX())
    .add(ComputeAtomToTokenMap())
    .add(AddAF3ChiralFeatures())
    .add(AddAF3TokenBondFeatures())
    .add(PlaceUnresolvedTokenAtomsOnRepresentativeAtom())
    .add(PlaceUnresolvedTokenOnClosestResolvedTokenInSequence())
    .add(AggregateFeaturesLikeAF3({ n_recycles: settings.n_recycles }))
    .add(BatchStructuresForDiffusionNoising({ batch_size: settings.diffusion_batch_size }))
    .add(CenterRandomAugmentation())
    .add(SampleEDMNoise({ sigma_data: settings.sigma_data }));
}
