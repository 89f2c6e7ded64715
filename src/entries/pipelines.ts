// atomloom/pipelines: pipelines and their steps.

export { Rng } from "../core/random.js";
export { Compose } from "../dataflow/compose.js";
export { type Example, type ExampleOptions, exampleFromEntry } from "../dataflow/example.js";
export { defineTransform, type Transform } from "../dataflow/transform.js";
export { FeaturizeLikeAF2 } from "../pipelines/af2/features.js";
export { FeaturizeMSALikeAF2 } from "../pipelines/af2/msa.js";
export { type Af2Options, af2Pipeline } from "../pipelines/af2/pipeline.js";
export { AddAF3TokenBondFeatures } from "../pipelines/af3/bonds.js";
export { AddAF3ChiralFeatures, GetRDKitChiralCenters } from "../pipelines/af3/chirality.js";
export { AddIsRealAtom, AddPolymerFrameIndices, PackageConfidenceFeats } from "../pipelines/af3/confidence.js";
export { AggregateFeaturesLikeAF3 } from "../pipelines/af3/ground-truth.js";
export { FeaturizeMSALikeAF3 } from "../pipelines/af3/msa.js";
export type { Af3Options } from "../pipelines/af3/options.js";
export { af3Pipeline } from "../pipelines/af3/pipeline.js";
export { AddRelativePositionEncoding } from "../pipelines/af3/relative-positions.js";
export { FeaturizeTemplatesLikeAF3, OneHotTemplateRestype } from "../pipelines/af3/templates.js";
export { EncodeAF3TokenLevelFeatures } from "../pipelines/af3/tokens.js";
export { FeaturizeLikeMPNN } from "../pipelines/mpnn/features.js";
export { type MpnnOptions, mpnnPipeline } from "../pipelines/mpnn/pipeline.js";
export { AggregateFeaturesLikeRF2AA } from "../pipelines/rf2aa/aggregate.js";
export { AssertRF2AAAssumptions } from "../pipelines/rf2aa/assumptions.js";
export {
  AddRF2AABondFeaturesMatrix,
  AddRF2AAChiralFeatures,
  AddRF2AATraversalDistanceMatrix,
} from "../pipelines/rf2aa/bonds.js";
export { FeaturizeMSALikeRF2AA } from "../pipelines/rf2aa/msa.js";
export type { Rf2aaOptions } from "../pipelines/rf2aa/options.js";
export { rf2aaPipeline } from "../pipelines/rf2aa/pipeline.js";
export { SortLikeRF2AA } from "../pipelines/rf2aa/sort.js";
export {
  AddPostCropMoleculeEntityToFreeFloatingLigands,
  CreateSymmetryCopyAxisLikeRF2AA,
} from "../pipelines/rf2aa/symmetry.js";
export { FeaturizeTemplatesLikeRF2AA } from "../pipelines/rf2aa/templates.js";
export { PickleToDisk } from "../pipelines/save.js";
export { SubsetToKeys } from "../pipelines/subset.js";
export {
  AddAtomFrames,
  AddAtomLevelBondAdjacencyMatrix,
  AddData,
  AddDensityMap,
  AddGlobalAtomIdAnnotation,
  AddGlobalResIdAnnotation,
  AddGlobalTokenIdAnnotation,
  AddInputFileTemplate,
  AddInterfaceMasks,
  AddMoleculeSymmetricIdAnnotation,
  AddNeighborRadialBases,
  AddOpenBabelMoleculesForAtomizedMolecules,
  AddOrientations,
  AddProteinTerminiAnnotation,
  AddRDKitMoleculesForAtomizedMolecules,
  AddRelaxationRates,
  AddRFTemplates,
  AddSpatialKNNMask,
  AddTokenAnnotation,
  AddTokenBondAdjacency,
  AddWithinChainInstanceResIdx,
  AddWithinChainSourceResIdx,
  AddWithinPolyResIdxAnnotation,
  AnnotateCovalentModifications,
  AnnotateInteractions,
  AnnotateSecondaryStructure,
  ApplyDesignTask,
  ApplyFunction,
  ApplyFunctionToAtomArray,
  AtomizeByAnnotation,
  AtomizeByCCDName,
  AtomizeByMaskFunction,
  BatchStructuresForDiffusionNoising,
  CalculateSASA,
  CenterRandomAugmentation,
  ComputeAtomToTokenMap,
  ConditionalRoute,
  ConvertToTorch,
  CopyAnnotation,
  CropContiguousLikeAF3,
  CropSpatialLikeAF3,
  EncodeAtomArray,
  EncodeMSA,
  ExpandAssembly,
  FeaturizeAtomLevelEmbeddings,
  FillFullMSAFromEncoded,
  FilterToProteins,
  FilterToSpecifiedPNUnits,
  FindAutomorphismsWithNetworkX,
  FlagAndReassignCovalentModifications,
  FlagNonPolymersForAtomization,
  GenerateRDKitConformers,
  GetAF3ReferenceMoleculeFeatures,
  GetChiralCentersFromOpenBabel,
  HandleUndesiredResTokens,
  Identity,
  LoadCachedResidueLevelData,
  LoadPolymerMSAs,
  LogData,
  MaskPolymerResiduesWithUnresolvedFrameAtoms,
  MaskResiduesWithSpecificUnresolvedAtoms,
  PadDNA,
  PairAndMergePolymerMSAs,
  PlaceUnresolvedTokenAtomsOnRepresentativeAtom,
  PlaceUnresolvedTokenOnClosestResolvedTokenInSequence,
  RaiseError,
  RaiseIfTooManyAtoms,
  RaiseOnCondition,
  RandomApplyGroundTruthConformerByChainType,
  RandomAtomizeResidues,
  RandomlyMirrorInputs,
  RandomlyRemoveLigands,
  RandomlyRemovePNUnitsByAnnotationQuery,
  RandomRoute,
  RandomSubsampleCachedConformers,
  RandomSubsampleTemplates,
  RealizeExpandableSegments,
  RemoveHydrogens,
  RemoveKeys,
  RemoveNucleicAcidTerminalOxygen,
  RemovePolymersWithTooFewResolvedResidues,
  RemoveTerminalOxygen,
  RemoveUnresolvedAtoms,
  RemoveUnresolvedLigandAtomsIfTooMany,
  RemoveUnresolvedPNUnits,
  RemoveUnresolvedTokens,
  RemoveUnsupportedChainTypes,
  RenumberNonPolymerResidueIdx,
  RunOnnxModel,
  SampleDesignTask,
  SampledMaskTask,
  SampleEDMNoise,
  SetOccToZeroOnBfactor,
  SortPolyThenNonPoly,
  StoreAtomArray,
  SwapChainsForUnbound,
  TokenizeProteinResidues,
} from "../transforms/catalogue.js";
export { defineDesignTask } from "../transforms/mask/design.js";
export { type MaskOptions, sampleMask } from "../transforms/mask/sample.js";
