// The steps that any model may use. A config can name these.

export { ConditionalRoute, RandomRoute } from "../dataflow/routes.js";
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
export { SortPolyThenNonPoly } from "./clean/sort.js";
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
  RaiseError,
  RaiseIfTooManyAtoms,
  RaiseOnCondition,
} from "./control/functions.js";
export { AddData, ConvertToTorch, CopyAnnotation, RemoveKeys } from "./control/keys.js";
export { CropContiguousLikeAF3 } from "./crop/contiguous.js";
export { ExpandAssembly } from "./crop/expand.js";
export { CropSpatialLikeAF3 } from "./crop/spatial.js";
export {
  AnnotateInteractions,
  AnnotateSecondaryStructure,
  CalculateSASA,
} from "./featurize/annotations.js";
export { FindAutomorphismsWithNetworkX } from "./featurize/automorphisms.js";
export {
  AddAtomLevelBondAdjacencyMatrix,
  AddTokenBondAdjacency,
} from "./featurize/bonds.js";
export { GetAF3ReferenceMoleculeFeatures } from "./featurize/conformers.js";
export { AddAtomFrames } from "./featurize/frames.js";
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
export { AddNeighborRadialBases } from "./featurize/neighbor-graph.js";
export { RunOnnxModel } from "./featurize/onnx-model.js";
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
export { EncodeMSA, FillFullMSAFromEncoded } from "./msa/columns.js";
export { LoadPolymerMSAs } from "./msa/load.js";
export { PairAndMergePolymerMSAs } from "./msa/pair.js";
export { AddInputFileTemplate, AddRFTemplates, RandomSubsampleTemplates } from "./templates/choose.js";
export { StoreAtomArray } from "./tensorize/atom-array.js";
export {
  BatchStructuresForDiffusionNoising,
  CenterRandomAugmentation,
  SampleEDMNoise,
} from "./tensorize/diffusion.js";
export { AddTokenAnnotation, EncodeAtomArray } from "./tensorize/encode.js";
export { TokenizeProteinResidues } from "./tensorize/protein-residues.js";
