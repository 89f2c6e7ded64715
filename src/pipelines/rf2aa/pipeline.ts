import { Compose } from "../../dataflow/compose.js";
import { onlyIf, RandomRoute } from "../../dataflow/routes.js";
import { STANDARD_RESIDUES, UNKNOWN_RESIDUE } from "../../structure/residue-names.js";
import * as step from "../catalogue.js";
import { argumentsFor, sharedArguments } from "../options.js";
import { rf2aaLabelArguments } from "./aggregate.js";
import { type Rf2aaOptions, resolveRf2aaOptions } from "./options.js";

/** RoseTTAFold All-Atom's features. The result's type lists every tensor, so it is inferred. */
export function rf2aaPipeline(options: Rf2aaOptions = {}) {
  const settings = resolveRf2aaOptions(options);
  const {
    is_inference,
    crop_size,
    crop_center_cutoff_distance,
    n_template,
    order_independent_atom_frame_prioritization,
  } = settings;
  const { probs, undesired_res_tokens, max_polymer_units, msas, templates } = sharedArguments(settings);
  return Compose.start()
    .add(step.RemoveHydrogens())
    .add(step.FilterToSpecifiedPNUnits())
    .add(step.RemoveTerminalOxygen())
    .add(step.RemoveUnresolvedPNUnits())
    .add(step.RemovePolymersWithTooFewResolvedResidues())
    .add(step.MaskPolymerResiduesWithUnresolvedFrameAtoms())
    .add(step.RemoveUnsupportedChainTypes())
    .add(step.HandleUndesiredResTokens({ undesired_res_tokens }))
    .add(step.ExpandAssembly({ max_polymer_units }))
    .add(step.AddGlobalAtomIdAnnotation())
    .add(step.AddProteinTerminiAnnotation())
    .add(step.AddWithinPolyResIdxAnnotation())
    .add(step.AnnotateCovalentModifications())
    .add(step.FlagNonPolymersForAtomization())
    .add(
      step.AtomizeByCCDName({
        res_names_to_atomize: settings.res_names_to_atomize,
        res_names_to_ignore: [...STANDARD_RESIDUES, ...Object.values(UNKNOWN_RESIDUE)],
      }),
    )
    .add(step.SortLikeRF2AA())
    .add(step.AddOpenBabelMoleculesForAtomizedMolecules())
    .add(step.GetChiralCentersFromOpenBabel())
    .add(
      RandomRoute({
        transforms: [
          step.CropContiguousLikeAF3({ crop_size }),
          step.CropSpatialLikeAF3({ crop_size, crop_center_cutoff_distance }),
        ],
        probs,
      }),
    )
    .add(step.AddGlobalTokenIdAnnotation())
    .add(step.AddPostCropMoleculeEntityToFreeFloatingLigands())
    .add(step.EncodeAtomArray({ extra_annotations: [] }))
    .add(step.LoadPolymerMSAs(msas))
    .add(step.PairAndMergePolymerMSAs({ dense: settings.dense_msa }))
    .add(step.EncodeMSA({ encoding: "rf2aa_atom36" }))
    .add(step.FillFullMSAFromEncoded())
    .add(
      step.AddRFTemplates({
        ...templates,
        max_n_template: n_template,
        pick_top: is_inference || settings.pick_top_templates,
      }),
    )
    .add(
      onlyIf(
        is_inference || settings.template_from_input !== null,
        step.AddInputFileTemplate({ query: settings.template_from_input }),
      ),
    )
    .add(step.AddRF2AAChiralFeatures())
    .add(step.AddRF2AABondFeaturesMatrix())
    .add(step.AddRF2AATraversalDistanceMatrix())
    .add(step.AddAtomFrames({ order_independent_atom_frame_prioritization }))
    .add(
      step.FeaturizeMSALikeRF2AA({
        n_recycles: settings.n_recycles,
        n_msa_cluster_representatives: settings.n_msa_cluster_representatives,
        n_extra_rows: settings.msa_n_extra_rows,
        mask_probability: settings.msa_mask_probability,
        mask_behavior_probs: settings.msa_mask_behavior_probs,
        polymer_token_indices: settings.polymer_token_indices,
      }),
    )
    .add(step.FeaturizeTemplatesLikeRF2AA({ n_template }))
    .add(
      step.CreateSymmetryCopyAxisLikeRF2AA(
        is_inference
          ? { max_automorphs: 1, max_isomorphisms: 1 }
          : { max_automorphs: settings.max_automorphs, max_isomorphisms: settings.max_isomorphs },
      ),
    )
    .add(step.AggregateFeaturesLikeRF2AA(argumentsFor(rf2aaLabelArguments, settings)))
    .add(onlyIf(settings.assert_rf2aa_assumptions, step.AssertRF2AAAssumptions()));
}
