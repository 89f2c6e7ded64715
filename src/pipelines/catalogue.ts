// Every transform that has a definition. A config can name these, and the package exports them.

export { ConditionalRoute, RandomRoute } from "../dataflow/routes.js";
export {
  AnnotateCovalentModifications,
  AnnotateCovalentModifications as FlagAndReassignCovalentModifications,
  AtomizeByAnnotation,
  AtomizeByCCDName,
  AtomizeByMaskFunction,
  FlagNonPolymersForAtomization,
  RandomAtomizeResidues,
} from "../transforms/clean/atomize.js";
export {
  RemoveHydrogens,
  RemoveNucleicAcidTerminalOxygen,
  RemoveTerminalOxygen,
  RemoveUnresolvedAtoms,
  RemoveUnresolvedLigandAtomsIfTooMany,
  RemoveUnresolvedTokens,
} from "../transforms/clean/atoms.js";
export { RandomlyMirrorInputs } from "../transforms/clean/mirror.js";
export { PadDNA } from "../transforms/clean/pad-dna.js";
export { RealizeExpandableSegments } from "../transforms/clean/segments.js";
export { SortLikeRF2AA, SortPolyThenNonPoly } from "../transforms/clean/sort.js";
export { SwapChainsForUnbound } from "../transforms/clean/unbound.js";
export { HandleUndesiredResTokens } from "../transforms/clean/undesired.js";
export {
  FilterToProteins,
  FilterToSpecifiedPNUnits,
  RandomlyRemoveLigands,
  RandomlyRemovePNUnitsByAnnotationQuery,
  RemovePolymersWithTooFewResolvedResidues,
  RemoveUnresolvedPNUnits,
  RemoveUnsupportedChainTypes,
} from "../transforms/clean/units.js";
export {
  ApplyFunction,
  ApplyFunctionToAtomArray,
  Identity,
  LogData,
  PickleToDisk,
  RaiseError,
  RaiseIfTooManyAtoms,
  RaiseOnCondition,
} from "../transforms/control/functions.js";
export { AddData, ConvertToTorch, CopyAnnotation, RemoveKeys, SubsetToKeys } from "../transforms/control/keys.js";
export { CropContiguousLikeAF3 } from "../transforms/crop/contiguous.js";
export { ExpandAssembly } from "../transforms/crop/expand.js";
export { CropSpatialLikeAF3 } from "../transforms/crop/spatial.js";
export {
  AnnotateInteractions,
  AnnotateSecondaryStructure,
  CalculateSASA,
} from "../transforms/featurize/annotations.js";
export { FindAutomorphismsWithNetworkX } from "../transforms/featurize/automorphisms.js";
export {
  AddAF3TokenBondFeatures,
  AddAtomLevelBondAdjacencyMatrix,
  AddTokenBondAdjacency,
} from "../transforms/featurize/bonds.js";
export { GetAF3ReferenceMoleculeFeatures } from "../transforms/featurize/conformers.js";
export {
  AddAtomFrames,
  AddIsRealAtom,
  AddPolymerFrameIndices,
  PackageConfidenceFeats,
} from "../transforms/featurize/frames.js";
export {
  AddGlobalAtomIdAnnotation,
  AddGlobalResIdAnnotation,
  AddGlobalTokenIdAnnotation,
  AddMoleculeSymmetricIdAnnotation,
  AddProteinTerminiAnnotation,
  AddWithinChainInstanceResIdx,
  AddWithinChainSourceResIdx,
  AddWithinPolyResIdxAnnotation,
  ComputeAtomToTokenMap,
  RenumberNonPolymerResidueIdx,
} from "../transforms/featurize/indices.js";
export { RunOnnxModel } from "../transforms/featurize/onnx-model.js";
export { AddNeighborRadialBases, AddRelativePositionEncoding } from "../transforms/featurize/pairs.js";
export {
  PlaceUnresolvedTokenAtomsOnRepresentativeAtom,
  PlaceUnresolvedTokenOnClosestResolvedTokenInSequence,
} from "../transforms/featurize/placement.js";
export { RandomApplyGroundTruthConformerByChainType } from "../transforms/featurize/positions.js";
export {
  FeaturizeAtomLevelEmbeddings,
  LoadCachedResidueLevelData,
  RandomSubsampleCachedConformers,
} from "../transforms/featurize/residue-cache.js";
export { AddDensityMap, AddOrientations, AddRelaxationRates } from "../transforms/featurize/synthetic.js";
export { ApplyDesignTask, SampleDesignTask, SampledMaskTask } from "../transforms/mask/design.js";
export { AddInterfaceMasks } from "../transforms/mask/interface.js";
export { AddSpatialKNNMask } from "../transforms/mask/neighbors.js";
export {
  MaskPolymerResiduesWithUnresolvedFrameAtoms,
  MaskResiduesWithSpecificUnresolvedAtoms,
  SetOccToZeroOnBfactor,
} from "../transforms/mask/occupancy.js";
export {
  AddOpenBabelMoleculesForAtomizedMolecules,
  AddRDKitMoleculesForAtomizedMolecules,
  GenerateRDKitConformers,
  GetChiralCentersFromOpenBabel,
} from "../transforms/molecules.js";
export { EncodeMSA, FillFullMSAFromEncoded } from "../transforms/msa/columns.js";
export { LoadPolymerMSAs } from "../transforms/msa/load.js";
export { PairAndMergePolymerMSAs } from "../transforms/msa/pair.js";
export { AddInputFileTemplate, AddRFTemplates, RandomSubsampleTemplates } from "../transforms/templates/choose.js";
export {
  BatchStructuresForDiffusionNoising,
  CenterRandomAugmentation,
  SampleEDMNoise,
} from "../transforms/tensorize/diffusion.js";
export { AddTokenAnnotation, EncodeAtomArray } from "../transforms/tensorize/encode.js";
export { TokenizeProteinResidues } from "../transforms/tensorize/protein-residues.js";
export { FeaturizeLikeAF2, FeaturizeMSALikeAF2 } from "./af2/features.js";
export { AddAF3ChiralFeatures, GetRDKitChiralCenters } from "./af3/chirality.js";
export { AggregateFeaturesLikeAF3 } from "./af3/ground-truth.js";
export { FeaturizeMSALikeAF3 } from "./af3/msa.js";
export { FeaturizeTemplatesLikeAF3, OneHotTemplateRestype } from "./af3/templates.js";
export { EncodeAF3TokenLevelFeatures } from "./af3/tokens.js";
export { FeaturizeLikeMPNN } from "./mpnn/features.js";
export { AggregateFeaturesLikeRF2AA, AssertRF2AAAssumptions, FeaturizeTemplatesLikeRF2AA } from "./rf2aa/aggregate.js";
export { AddRF2AABondFeaturesMatrix, AddRF2AAChiralFeatures, AddRF2AATraversalDistanceMatrix } from "./rf2aa/bonds.js";
export { FeaturizeMSALikeRF2AA } from "./rf2aa/msa.js";
export { AddPostCropMoleculeEntityToFreeFloatingLigands, CreateSymmetryCopyAxisLikeRF2AA } from "./rf2aa/symmetry.js";
