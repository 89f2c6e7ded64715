// The public API. Everything here stays usable in every later release, so it holds only what users need.

// Errors and limits

export { AtomloomError, ConfigError, type Fault, ParseError, TransformError, UsageError } from "./core/errors.js";
export { LIMITS, type Limits, setLimits } from "./core/limits.js";

// Reading and building structures

export { type Ccd, openCcd } from "./chemistry/ccd/dictionary.js";
export { AtomFlag, type Component } from "./chemistry/component.js";
export type { Source } from "./formats/bytes.js";
export type { LigandInfo, Metadata } from "./formats/structure-file.js";
export { fromComponents } from "./parse/build/from-input.js";
export type { ComponentSpec, Recipe } from "./parse/build/spec.js";
export type { ChainInfo } from "./parse/chain-info.js";
export type { Entry, Inferred } from "./parse/entry.js";
export { type LoadOptions, loadAny } from "./parse/load-any.js";
export { loadModels, loadStructure } from "./parse/observed.js";
export type { ParseOptions } from "./parse/options.js";
export { parse } from "./parse/parse.js";

// Atoms, and selecting them

export {
  type Column,
  type Mask,
  type Rows,
  type TextColumn,
  textAt,
  textColumn,
  textToStrings,
} from "./core/column.js";
export type { Motion } from "./geometry/motion.js";
export type { Annotations } from "./structure/annotations.js";
export { atomsFromArrow, atomsToArrow } from "./structure/arrow.js";
export type { Assembly } from "./structure/assembly.js";
export { AtomArray } from "./structure/atom-array.js";
export { Bonds, BondType } from "./structure/bonds.js";
export { ChainType } from "./structure/chain-type.js";
export { type Chains, chainIds, chainMask } from "./structure/select/chains.js";
export { pathMask } from "./structure/select/paths.js";
export { query, queryMask } from "./structure/select/query.js";
export { AtomArrayStack } from "./structure/stack.js";

// Writing structures

export type { WriteFormat, WriteOptions } from "./write/options.js";
export { encodeStructure, writeStructure } from "./write/write.js";

// Pipelines and their steps

export { Rng } from "./core/random.js";
export { Compose } from "./dataflow/compose.js";
export { type Example, type ExampleOptions, exampleFromEntry } from "./dataflow/example.js";
export { defineTransform, type Transform } from "./dataflow/transform.js";
export type { Af3Options } from "./pipelines/af3/options.js";
export { af3Pipeline } from "./pipelines/af3/pipeline.js";
export * from "./pipelines/catalogue.js";
export { type Af2Options, af2Pipeline, type MpnnOptions, mpnnPipeline } from "./pipelines/residues.js";
export type { Rf2aaOptions } from "./pipelines/rf2aa/options.js";
export { rf2aaPipeline } from "./pipelines/rf2aa/pipeline.js";
export { defineDesignTask } from "./transforms/mask/design.js";
export { type MaskOptions, sampleMask } from "./transforms/mask/sample.js";

// Tensors, layouts and batches

export { type Dtype, recycle, Tensor, type TensorRecord } from "./core/tensor.js";
export { readSafetensors, writeSafetensors } from "./formats/safetensors.js";
export { type Batch, collate } from "./tensors/batch.js";
export type { Device } from "./tensors/kernels/index.js";
export { expand, type Layout, toRecord } from "./tensors/layout.js";

// Tables, datasets, builds and loaders

export type { Dataset, Item } from "./datasets/dataset.js";
export { readTable, type TableOptions } from "./datasets/open-table.js";
export { type Split, type SplitOptions, splitEntries } from "./datasets/split/split.js";
export type { Table } from "./datasets/table.js";
export { type BuildEvent, type BuildOptions, build } from "./run/build/build.js";
export type { Manifest } from "./run/build/manifest.js";
export { type ConfigReport, checkConfig, type OpenOptions, openDataset } from "./run/build/open-config.js";
export { type IndexOptions, indexFolder } from "./run/index/index-folder.js";
export type { IndexSummary } from "./run/index/index-tables.js";
export { type Replay, replay } from "./run/inspect/replay.js";
export {
  type LoadedExample,
  type Loader,
  type LoaderEvent,
  type LoaderOptions,
  type LoaderReport,
  openLoader,
} from "./run/serve/loader.js";

// Proteins by residue, and trajectories

export { ATOM37 } from "./chemistry/encodings.js";
export { type Frame, openTrajectory, type Trajectory, type TrajectoryOptions } from "./parse/trajectory/trajectory.js";
export {
  Aatype,
  aatypeFromNames,
  aatypeFromSequence,
  decodeSequence,
  type KeyMap,
  keysToIndices,
  type ResidueOrder,
} from "./protein/aatype.js";
export {
  alternativeAtom14,
  atom14ToAtom37,
  atom37ToAtom14,
  extremeCaCaFraction,
  pseudoBeta,
  squaredDifference,
} from "./protein/atoms.js";
export { autoregressiveMask, decodingSteps, maskFromSteps, randomDecodingOrder } from "./protein/decoding.js";
export {
  atom37ToFrames,
  backboneFrames,
  framesFromPoints,
  framesToAtom14,
  type RigidGroups,
  torsionsToFrames,
} from "./protein/frames.js";
export type { DenseAtoms } from "./protein/shapes.js";
export {
  type ModelInputs,
  type ProteinOptions,
  type ProteinStructure,
  proteinFromAtoms,
  proteinFromFile,
  proteinFromText,
  proteinsFromTrajectory,
  toModelInputs,
  withGlycineCb,
} from "./protein/structure.js";
export { atomNamesToIndices, residueTables, rowsByType } from "./protein/tables.js";
export { type TieOptions, tieGroups } from "./protein/ties.js";
export { atom37ToTorsions, chiAngles, type Torsions } from "./protein/torsions.js";

// Complexes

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
} from "./analysis/contacts/contacts.js";
export {
  assignReceptorLigand,
  type ChainConfig,
  type ChainNames,
  canonicalChainOrder,
  chainConfig,
  normalizeOrientation,
  PINDER_NAMES,
  renameChains,
} from "./analysis/edit/chains.js";
export { cifToPdb, renameChainsInFile } from "./analysis/edit/files.js";
export {
  fixAnnotationMismatch,
  fixMismatchedAtoms,
  removeAnnotations,
  removeDuplicateCalpha,
  renumberResidues,
  stackCommonAtoms,
  standardizeAtoms,
} from "./analysis/edit/repair.js";
export {
  type AtomFilters,
  type BackboneDefinition,
  backboneMask,
  backboneMasks,
  filterAtoms,
  numberingGaps,
  residueNumberMask,
  resolvedResidues,
} from "./analysis/filters.js";
export { applyMask, type Models, moveAtoms } from "./analysis/models.js";
export type { InterfaceScore } from "./analysis/score/dockq.js";
export { lddt } from "./analysis/score/lddt.js";
export { type ModelScore, type ScoreOptions, scoreModel } from "./analysis/score/score.js";
export {
  type AlignmentOptions,
  alignSequences,
  pairedResidues,
  type SequenceAlignment,
} from "./analysis/sequence/alignment.js";
export { sequenceFromNames } from "./analysis/sequence/letters.js";
export { invertResidueMaps, type ResidueMaps, residueMaps, sequenceAligned } from "./analysis/sequence/residue-maps.js";
export {
  type SuperimposeOptions,
  type Superposition,
  superimpose,
  superimposePoints,
} from "./analysis/superpose/superimpose.js";
export { atomSasa, buriedSasa, residueSasa, type SurfaceOptions, vdwRadius } from "./analysis/surface/sasa.js";
export type { ResidueLabel } from "./structure/numbering.js";

// Synthetic data

export { type DensityMap, encodeMap, type MapHeader, readMap, writeMap } from "./formats/mrc.js";
export { type Ensemble, PeptideBatch } from "./synthesis/batch.js";
export { mapCorrelation } from "./synthesis/correlation.js";
export { type DensityOptions, densityMap } from "./synthesis/density.js";
export { analyzeEnsemble, type EnsembleAnalysis } from "./synthesis/ensemble.js";
export { generatePeptides, type PeptideOptions } from "./synthesis/generate.js";
export { type MotionOptions, type Rates, ratesFromOrder, spectralDensity } from "./synthesis/lipari-szabo.js";
export { type OrderOptions, predictOrderParameters, type ResidueOrderParameter } from "./synthesis/order.js";
export { type Orientations, orientationSlices, orientations, type PairOrientations } from "./synthesis/orientations.js";
export { type RelaxationOptions, type ResidueRates, relaxationRates } from "./synthesis/relaxation.js";
