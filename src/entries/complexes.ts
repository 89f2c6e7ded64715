// atomloom/complexes: contacts, surface, alignment, superposition and scores.

export {
  allChainContacts,
  atomNeighbors,
  atomsWithin,
  type Clashes,
  type ClashOptions,
  type ContactOptions,
  type Contacts,
  chainClashes,
  chainContacts,
  neighborMask,
  poseContacts,
} from "../analysis/contacts/contacts.js";
export {
  assignReceptorLigand,
  type ChainConfig,
  type ChainNames,
  canonicalChainOrder,
  chainConfig,
  normalizeOrientation,
  PINDER_NAMES,
  renameChains,
} from "../analysis/edit/chains.js";
export { cifToPdb, renameChainsInFile } from "../analysis/edit/files.js";
export {
  fixAnnotationMismatch,
  fixMismatchedAtoms,
  removeAnnotations,
  removeDuplicateCalpha,
  renumberResidues,
  stackCommonAtoms,
  standardizeAtoms,
} from "../analysis/edit/repair.js";
export {
  type AtomFilters,
  type BackboneDefinition,
  backboneMask,
  backboneMasks,
  filterAtoms,
  numberingGaps,
  residueNumberMask,
  resolvedResidues,
} from "../analysis/filters.js";
export { applyMask, type Models, moveAtoms } from "../analysis/models.js";
export type { InterfaceScore } from "../analysis/score/dockq.js";
export { lddt } from "../analysis/score/lddt.js";
export { type ModelScore, type ScoreOptions, scoreModel } from "../analysis/score/score.js";
export {
  type AlignmentOptions,
  alignSequences,
  pairedResidues,
  type SequenceAlignment,
} from "../analysis/sequence/alignment.js";
export { sequenceFromNames } from "../analysis/sequence/letters.js";
export {
  invertResidueMaps,
  type ResidueMaps,
  residueMaps,
  sequenceAligned,
} from "../analysis/sequence/residue-maps.js";
export {
  type SuperimposeOptions,
  type Superposition,
  superimpose,
  superimposePoints,
} from "../analysis/superpose/superimpose.js";
export { atomSasa, buriedSasa, residueSasa, type SurfaceOptions, vdwRadius } from "../analysis/surface/sasa.js";
export type { ResidueLabel } from "../structure/numbering.js";
