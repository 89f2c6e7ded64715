// Every transform that has a definition. A config can name these, and the package exports them.
export {
  AnnotateCovalentModifications,
  AnnotateCovalentModifications as FlagAndReassignCovalentModifications,
  AtomizeByAnnotation,
  AtomizeByCCDName,
  AtomizeByMaskFunction,
  FlagNonPolymersForAtomization,
  RandomAtomizeResidues,
} from "./clean/atomize.js";
export {
  RemoveHydrogens,
  RemoveNucleicAcidTerminalOxygen,
  RemoveTerminalOxygen,
  RemoveUnresolvedAtoms,
  RemoveUnresolvedLigandAtomsIfTooMany,
  RemoveUnresolvedTokens,
} from "./clean/atoms.js";
export { RandomlyMirrorInputs } from "./clean/mirror.js";
export { PadDNA } from "./clean/pad-dna.js";
export { RealizeExpandableSegments } from "./clean/segments.js";
export { SortLikeRF2AA, SortPolyThenNonPoly } from "./clean/sort.js";
export { SwapChainsForUnbound } from "./clean/unbound.js";
export { HandleUndesiredResTokens } from "./clean/undesired.js";
export {
  FilterToProteins,
  FilterToSpecifiedPNUnits,
  RandomlyRemoveLigands,
  RandomlyRemovePNUnitsByAnnotationQuery,
  RemovePolymersWithTooFewResolvedResidues,
  RemoveUnresolvedPNUnits,
  RemoveUnsupportedChainTypes,
} from "./clean/units.js";
export {
  ApplyFunction,
  ApplyFunctionToAtomArray,
  Identity,
  LogData,
  PickleToDisk,
  RaiseError,
  RaiseIfTooManyAtoms,
  RaiseOnCondition,
} from "./control/functions.js";
export { AddData, ConvertToTorch, CopyAnnotation, RemoveKeys, SubsetToKeys } from "./control/keys.js";
export { CropContiguousLikeAF3 } from "./crop/contiguous.js";
export { ExpandAssembly } from "./crop/expand.js";
export { CropSpatialLikeAF3 } from "./crop/spatial.js";
export { AnnotateInteractions, AnnotateSecondaryStructure, CalculateSASA } from "./featurize/annotations.js";
export { FindAutomorphismsWithNetworkX } from "./featurize/automorphisms.js";
export { AddAF3TokenBondFeatures, AddAtomLevelBondAdjacencyMatrix, AddTokenBondAdjacency } from "./featurize/bonds.js";
export { AddAF3ChiralFeatures, GetRDKitChiralCenters } from "./featurize/chirality.js";
export { GetAF3ReferenceMoleculeFeatures } from "./featurize/conformers.js";
export { AddAtomFrames, AddIsRealAtom, AddPolymerFrameIndices, PackageConfidenceFeats } from "./featurize/frames.js";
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
} from "./featurize/indices.js";
export { RunOnnxModel } from "./featurize/onnx-model.js";
export { AddNeighborRadialBases, AddRelativePositionEncoding } from "./featurize/pairs.js";
export {
  PlaceUnresolvedTokenAtomsOnRepresentativeAtom,
  PlaceUnresolvedTokenOnClosestResolvedTokenInSequence,
} from "./featurize/placement.js";
export { RandomApplyGroundTruthConformerByChainType } from "./featurize/positions.js";
export {
  FeaturizeAtomLevelEmbeddings,
  LoadCachedResidueLevelData,
  RandomSubsampleCachedConformers,
} from "./featurize/residue-cache.js";
export { AddDensityMap, AddOrientations, AddRelaxationRates } from "./featurize/synthetic.js";
export { EncodeAF3TokenLevelFeatures } from "./featurize/token-features.js";
export { ApplyDesignTask, SampleDesignTask, SampledMaskTask } from "./mask/design.js";
export { AddInterfaceMasks } from "./mask/interface.js";
export { AddSpatialKNNMask } from "./mask/neighbors.js";
export {
  MaskPolymerResiduesWithUnresolvedFrameAtoms,
  MaskResiduesWithSpecificUnresolvedAtoms,
  SetOccToZeroOnBfactor,
} from "./mask/occupancy.js";
export {
  AddOpenBabelMoleculesForAtomizedMolecules,
  AddRDKitMoleculesForAtomizedMolecules,
  GenerateRDKitConformers,
  GetChiralCentersFromOpenBabel,
} from "./molecules.js";
export { FeaturizeMSALikeAF3 } from "./msa/af3.js";
export { EncodeMSA, FillFullMSAFromEncoded } from "./msa/columns.js";
export { LoadPolymerMSAs } from "./msa/load.js";
export { PairAndMergePolymerMSAs } from "./msa/pair.js";
export { FeaturizeLikeAF2, FeaturizeMSALikeAF2 } from "./residues/af2.js";
export { TokenizeProteinResidues } from "./residues/keep.js";
export { FeaturizeLikeMPNN } from "./residues/mpnn.js";
export { AggregateFeaturesLikeRF2AA, AssertRF2AAAssumptions, FeaturizeTemplatesLikeRF2AA } from "./rf2aa/aggregate.js";
export { AddRF2AABondFeaturesMatrix, AddRF2AAChiralFeatures, AddRF2AATraversalDistanceMatrix } from "./rf2aa/bonds.js";
export { FeaturizeMSALikeRF2AA } from "./rf2aa/msa.js";
export { AddPostCropMoleculeEntityToFreeFloatingLigands, CreateSymmetryCopyAxisLikeRF2AA } from "./rf2aa/symmetry.js";
export { ConditionalRoute, RandomRoute } from "./routes.js";
export { FeaturizeTemplatesLikeAF3, OneHotTemplateRestype } from "./templates/af3.js";
export { AddInputFileTemplate, AddRFTemplates, RandomSubsampleTemplates } from "./templates/choose.js";
export { AggregateFeaturesLikeAF3 } from "./tensorize/aggregate.js";
export { BatchStructuresForDiffusionNoising, CenterRandomAugmentation, SampleEDMNoise } from "./tensorize/diffusion.js";
export { AddTokenAnnotation, EncodeAtomArray } from "./tensorize/encode.js";
