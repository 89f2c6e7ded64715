import { Compose } from "../../dataflow/compose.js";
import { onlyIf, RandomRoute } from "../../dataflow/routes.js";
import { STANDARD_RESIDUES, UNKNOWN_RESIDUE } from "../../structure/residue-names.js";
import * as step from "../../transforms/catalogue.js";
import { automorphismGroups } from "../../transforms/featurize/automorphisms.js";
import { conformerArguments, referenceTensors } from "../../transforms/featurize/conformers.js";
import { atomTokens } from "../../transforms/featurize/indices.js";
import { msaTable } from "../../transforms/msa/columns.js";
import { diffusionCopies, diffusionNoise } from "../../transforms/tensorize/diffusion.js";
import { definePipeline } from "../define.js";
import { argumentsFor, sharedArguments, storingAtoms } from "../options.js";
import { AddAF3TokenBondFeatures, tokenBonds } from "./bonds.js";
import { AddAF3ChiralFeatures, chiralRows, GetRDKitChiralCenters } from "./chirality.js";
import { AddIsRealAtom, AddPolymerFrameIndices, confidenceTensors, PackageConfidenceFeats } from "./confidence.js";
import { AggregateFeaturesLikeAF3, groundTruth } from "./ground-truth.js";
import { FeaturizeMSALikeAF3, msaProfile, msaStack } from "./msa.js";
import { type Af3Settings, af3Schema, resolveAf3 } from "./options.js";
import { AddRelativePositionEncoding, relativePositions } from "./relative-positions.js";
import { FeaturizeTemplatesLikeAF3, OneHotTemplateRestype, templateTables } from "./templates.js";
import { EncodeAF3TokenLevelFeatures, tokenTensors } from "./tokens.js";

/** Å. In training the supplement leaves out longer bonds (table 5). */
const LONGEST_TOKEN_BOND = 2.4;

/** The result's type lists every tensor, so it is inferred. */
function af3Steps(settings: Af3Settings) {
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
    .add(EncodeAF3TokenLevelFeatures({ convention }))
    .add(
      step.GetAF3ReferenceMoleculeFeatures({
        ...argumentsFor(conformerArguments, settings),
        conformers: settings.conformers,
      }),
    )
    .add(step.FindAutomorphismsWithNetworkX())
    .add(step.ComputeAtomToTokenMap())
    .add(AddAF3ChiralFeatures({ convention }))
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
      FeaturizeTemplatesLikeAF3({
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
    .add(FeaturizeMSALikeAF3({ n_recycles, n_msa: settings.n_msa, convention }))
    .add(AddAF3TokenBondFeatures({ convention, distance_cutoff: isSupplementTraining ? LONGEST_TOKEN_BOND : null }))
    .add(step.PlaceUnresolvedTokenAtomsOnRepresentativeAtom())
    .add(step.PlaceUnresolvedTokenOnClosestResolvedTokenInSequence())
    .add(AggregateFeaturesLikeAF3())
    .add(step.BatchStructuresForDiffusionNoising({ batch_size: settings.diffusion_batch_size }))
    .add(step.CenterRandomAugmentation())
    .add(step.SampleEDMNoise({ sigma_data: settings.sigma_data }))
    .add(
      onlyIf(
        settings.run_confidence_head,
        step.EncodeAtomArray({ extra_annotations: [] }),
        AddIsRealAtom(),
        AddPolymerFrameIndices({ convention }),
        step.AddAtomFrames(),
        PackageConfidenceFeats(),
      ),
    )
    .add(onlyIf(settings.relative_position_encoding, AddRelativePositionEncoding()))
    .add(storingAtoms(settings));
}

/** AlphaFold 3's features, as AtomWorks makes them. */
export const af3Pipeline = definePipeline({
  name: "af3",
  summary: "AlphaFold 3's features, as AtomWorks makes them.",
  aliases: ["build_af3_transform_pipeline"],
  formatVersion: 1,
  args: af3Schema,
  resolve: resolveAf3,
  create: af3Steps,
  steps: [
    EncodeAF3TokenLevelFeatures,
    AddAF3ChiralFeatures,
    GetRDKitChiralCenters,
    FeaturizeTemplatesLikeAF3,
    OneHotTemplateRestype,
    FeaturizeMSALikeAF3,
    AddAF3TokenBondFeatures,
    AggregateFeaturesLikeAF3,
    AddIsRealAtom,
    AddPolymerFrameIndices,
    PackageConfidenceFeats,
    AddRelativePositionEncoding,
  ],
  expansions: [
    tokenTensors,
    atomTokens,
    tokenBonds,
    relativePositions,
    referenceTensors,
    msaTable,
    msaStack,
    msaProfile,
    templateTables,
    chiralRows,
    confidenceTensors,
    groundTruth,
    automorphismGroups,
    diffusionCopies,
    diffusionNoise,
  ],
});
