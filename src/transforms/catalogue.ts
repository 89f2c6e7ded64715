// Every transform that has a definition. A config can name these, and the package exports them.
export {
  AnnotateCovalentModifications,
  AtomizeByCCDName,
  FlagNonPolymersForAtomization,
} from "./clean/atomize.js";
export { RemoveHydrogens, RemoveNucleicAcidTerminalOxygen, RemoveTerminalOxygen } from "./clean/atoms.js";
export { HandleUndesiredResTokens } from "./clean/undesired.js";
export {
  FilterToSpecifiedPNUnits,
  RemovePolymersWithTooFewResolvedResidues,
  RemoveUnresolvedPNUnits,
} from "./clean/units.js";
export { CropContiguousLikeAF3 } from "./crop/contiguous.js";
export { ExpandAssembly } from "./crop/expand.js";
export { CropSpatialLikeAF3 } from "./crop/spatial.js";
export { FindAutomorphismsWithNetworkX } from "./featurize/automorphisms.js";
export { AddAF3ChiralFeatures } from "./featurize/chirality.js";
export { GetAF3ReferenceMoleculeFeatures } from "./featurize/conformers.js";
export {
  AddGlobalAtomIdAnnotation,
  AddGlobalTokenIdAnnotation,
  AddWithinChainInstanceResIdx,
  AddWithinChainSourceResIdx,
  AddWithinPolyResIdxAnnotation,
  ComputeAtomToTokenMap,
} from "./featurize/indices.js";
export {
  PlaceUnresolvedTokenAtomsOnRepresentativeAtom,
  PlaceUnresolvedTokenOnClosestResolvedTokenInSequence,
} from "./featurize/placement.js";
export { AddAF3TokenBondFeatures, EncodeAF3TokenLevelFeatures } from "./featurize/token-features.js";
export { MaskPolymerResiduesWithUnresolvedFrameAtoms, SetOccToZeroOnBfactor } from "./mask/occupancy.js";
export { AggregateFeaturesLikeAF3 } from "./tensorize/aggregate.js";
export {
  BatchStructuresForDiffusionNoising,
  CenterRandomAugmentation,
  SampleEDMNoise,
} from "./tensorize/diffusion.js";
