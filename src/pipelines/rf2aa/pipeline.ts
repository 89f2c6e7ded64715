import { Compose } from "../../dataflow/compose.js";
import { onlyIf, RandomRoute } from "../../dataflow/routes.js";
import { STANDARD_RESIDUES, UNKNOWN_RESIDUE } from "../../structure/residue-names.js";
import * as step from "../../transforms/catalogue.js";
import { msaTable } from "../../transforms/msa/columns.js";
import { definePipeline } from "../define.js";
import { argumentsFor, sharedArguments, storingAtoms } from "../options.js";
import { AggregateFeaturesLikeRF2AA, rf2aaLabelArguments, tokenLabels } from "./aggregate.js";
import { AssertRF2AAAssumptions } from "./assumptions.js";
import {
  AddRF2AABondFeaturesMatrix,
  AddRF2AAChiralFeatures,
  AddRF2AATraversalDistanceMatrix,
  pairTables,
} from "./bonds.js";
import { clusteredMsa, FeaturizeMSALikeRF2AA } from "./msa.js";
import { type Rf2aaSettings, resolveRf2aa, rf2aaSchema } from "./options.js";
import { SortLikeRF2AA } from "./sort.js";
import {
  AddPostCropMoleculeEntityToFreeFloatingLigands,
  CreateSymmetryCopyAxisLikeRF2AA,
  symmetricTruth,
} from "./symmetry.js";
import { FeaturizeTemplatesLikeRF2AA, templateSlots } from "./templates.js";

/** The result's type lists every tensor, so it is inferred. */
function rf2aaSteps(settings: Rf2aaSettings) {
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
    .add(SortLikeRF2AA())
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
    .add(AddPostCropMoleculeEntityToFreeFloatingLigands())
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
    .add(AddRF2AAChiralFeatures())
    .add(AddRF2AABondFeaturesMatrix())
    .add(AddRF2AATraversalDistanceMatrix())
    .add(step.AddAtomFrames({ order_independent_atom_frame_prioritization }))
    .add(
      FeaturizeMSALikeRF2AA({
        n_recycles: settings.n_recycles,
        n_msa_cluster_representatives: settings.n_msa_cluster_representatives,
        n_extra_rows: settings.msa_n_extra_rows,
        mask_probability: settings.msa_mask_probability,
        mask_behavior_probs: settings.msa_mask_behavior_probs,
        polymer_token_indices: settings.polymer_token_indices,
      }),
    )
    .add(FeaturizeTemplatesLikeRF2AA({ n_template }))
    .add(
      CreateSymmetryCopyAxisLikeRF2AA(
        is_inference
          ? { max_automorphs: 1, max_isomorphisms: 1 }
          : { max_automorphs: settings.max_automorphs, max_isomorphisms: settings.max_isomorphs },
      ),
    )
    .add(AggregateFeaturesLikeRF2AA(argumentsFor(rf2aaLabelArguments, settings)))
    .add(onlyIf(settings.assert_rf2aa_assumptions, AssertRF2AAAssumptions()))
    .add(storingAtoms(settings));
}

/** RoseTTAFold All-Atom's features. */
export const rf2aaPipeline = definePipeline({
  name: "rf2aa",
  summary: "RoseTTAFold All-Atom's features.",
  aliases: ["build_rf2aa_transform_pipeline"],
  formatVersion: 1,
  args: rf2aaSchema,
  resolve: resolveRf2aa,
  create: rf2aaSteps,
  steps: [
    SortLikeRF2AA,
    AddRF2AAChiralFeatures,
    AddRF2AABondFeaturesMatrix,
    AddRF2AATraversalDistanceMatrix,
    FeaturizeMSALikeRF2AA,
    FeaturizeTemplatesLikeRF2AA,
    AddPostCropMoleculeEntityToFreeFloatingLigands,
    CreateSymmetryCopyAxisLikeRF2AA,
    AggregateFeaturesLikeRF2AA,
    AssertRF2AAAssumptions,
  ],
  expansions: [tokenLabels, msaTable, clusteredMsa, symmetricTruth, templateSlots, pairTables],
});
