import { Compose } from "../../dataflow/compose.js";
import { onlyIf, RandomRoute } from "../../dataflow/routes.js";
import { STANDARD_RESIDUES, UNKNOWN_RESIDUE } from "../../structure/residue-names.js";
import { conformerArguments } from "../../transforms/featurize/conformers.js";
import * as step from "../catalogue.js";
import { argumentsFor, sharedArguments } from "../options.js";
import { type Af3Options, resolveAf3Options } from "./options.js";

/** Å. In training the supplement leaves out longer bonds (table 5). */
const LONGEST_TOKEN_BOND = 2.4;

/** AlphaFold 3's features. The result's type lists every tensor, so it is inferred. */
export function af3Pipeline(options: Af3Options = {}) {
  const settings = resolveAf3Options(options);
  const {
    convention,
    is_inference,
    crop_size,
    max_atoms_in_crop,
    crop_center_cutoff_distance,
    n_recycles,
    n_template,
  } = settings;
  const { probs, undesired_res_tokens, max_polymer_units, msas, templates } = sharedArguments(settings);
  const isSupplement = convention === "supplement";
  const isSupplementTraining = isSupplement && !is_inference;
  const crop = { crop_size, max_atoms_in_crop };
  return Compose.start()
    .add(step.RemoveHydrogens())
    .add(step.FilterToSpecifiedPNUnits())
    .add(step.RemoveTerminalOxygen())
    .add(step.SetOccToZeroOnBfactor({ bmin: settings.b_factor_min, bmax: settings.b_factor_max }))
    .add(step.RemoveUnresolvedPNUnits())
    .add(step.RemovePolymersWithTooFewResolvedResidues())
    .add(step.MaskPolymerResiduesWithUnresolvedFrameAtoms())
    .add(step.HandleUndesiredResTokens({ undesired_res_tokens, convention }))
    .add(step.ExpandAssembly({ max_polymer_units }))
    .add(
      onlyIf(
        !is_inference && (settings.pad_dna ?? settings.pad_dna_p_skip > 0),
        step.PadDNA({ p_skip: settings.pad_dna_p_skip }),
      ),
    )
    .add(step.AnnotateCovalentModifications({ reassign_modified_residue: !isSupplement }))
    .add(step.FlagNonPolymersForAtomization())
    .add(step.AddGlobalAtomIdAnnotation())
    .add(
      step.AtomizeByCCDName({
        res_names_to_ignore: [...STANDARD_RESIDUES, ...(isSupplement ? Object.values(UNKNOWN_RESIDUE) : [])],
      }),
    )
    .add(step.RemoveNucleicAcidTerminalOxygen())
    .add(step.AddWithinChainInstanceResIdx({ convention }))
    .add(step.AddWithinPolyResIdxAnnotation())
    .add(step.AddWithinChainSourceResIdx())
    .add(
      RandomRoute({
        transforms: [
          step.CropContiguousLikeAF3(crop),
          step.CropSpatialLikeAF3({ ...crop, crop_center_cutoff_distance, convention }),
        ],
        probs,
      }),
    )
    .add(step.AddGlobalTokenIdAnnotation())
    .add(step.EncodeAF3TokenLevelFeatures({ convention }))
    .add(step.GetAF3ReferenceMoleculeFeatures(argumentsFor(conformerArguments, settings)))
    .add(step.FindAutomorphismsWithNetworkX())
    .add(step.ComputeAtomToTokenMap())
    .add(step.AddAF3ChiralFeatures({ convention }))
    .add(
      step.AddRFTemplates({
        ...templates,
        convention,
        max_n_template: is_inference ? n_template : settings.max_n_template,
        pick_top: is_inference,
      }),
    )
    .add(onlyIf(!is_inference, step.RandomSubsampleTemplates({ n_template })))
    .add(
      onlyIf(
        is_inference || settings.template_from_input !== null,
        step.AddInputFileTemplate({ query: settings.template_from_input }),
      ),
    )
    .add(
      step.FeaturizeTemplatesLikeAF3({
        convention,
        gap_token: settings.template_default_token,
        allowed_chain_type: settings.template_allowed_chain_types,
        distogram_bins: settings.template_distogram_bins,
      }),
    )
    .add(step.LoadPolymerMSAs(msas))
    .add(step.PairAndMergePolymerMSAs({ dense: settings.dense_msa, convention, thin: isSupplementTraining }))
    .add(step.EncodeMSA())
    .add(step.FillFullMSAFromEncoded())
    .add(step.FeaturizeMSALikeAF3({ n_recycles, n_msa: settings.n_msa, convention }))
    .add(
      step.AddAF3TokenBondFeatures({ convention, distance_cutoff: isSupplementTraining ? LONGEST_TOKEN_BOND : null }),
    )
    .add(step.PlaceUnresolvedTokenAtomsOnRepresentativeAtom())
    .add(step.PlaceUnresolvedTokenOnClosestResolvedTokenInSequence())
    .add(step.AggregateFeaturesLikeAF3())
    .add(step.BatchStructuresForDiffusionNoising({ batch_size: settings.diffusion_batch_size }))
    .add(step.CenterRandomAugmentation())
    .add(step.SampleEDMNoise({ sigma_data: settings.sigma_data }))
    .add(
      onlyIf(
        settings.run_confidence_head,
        step.EncodeAtomArray({ extra_annotations: [] }),
        step.AddIsRealAtom(),
        step.AddPolymerFrameIndices({ convention }),
        step.AddAtomFrames(),
        step.PackageConfidenceFeats(),
      ),
    )
    .add(onlyIf(settings.relative_position_encoding, step.AddRelativePositionEncoding()));
}
