// atomloom/proteins: proteins by residue, and trajectories.

export { ATOM37 } from "../chemistry/encodings.js";
export { type Frame, openTrajectory, type Trajectory, type TrajectoryOptions } from "../parse/trajectory/trajectory.js";
export {
  Aatype,
  aatypeFromNames,
  aatypeFromSequence,
  decodeSequence,
  type KeyMap,
  keysToIndices,
  type ResidueOrder,
} from "../protein/aatype.js";
export {
  alternativeAtom14,
  atom14ToAtom37,
  atom37ToAtom14,
  extremeCaCaFraction,
  pseudoBeta,
  squaredDifference,
} from "../protein/atoms.js";
export { autoregressiveMask, decodingSteps, maskFromSteps, randomDecodingOrder } from "../protein/decoding.js";
export {
  atom37ToFrames,
  backboneFrames,
  framesFromPoints,
  framesToAtom14,
  type RigidGroups,
  torsionsToFrames,
} from "../protein/frames.js";
export type { DenseAtoms } from "../protein/shapes.js";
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
} from "../protein/structure.js";
export { atomNamesToIndices, residueTables, rowsByType } from "../protein/tables.js";
export { type TieOptions, tieGroups } from "../protein/ties.js";
export { atom37ToTorsions, chiAngles, type Torsions } from "../protein/torsions.js";
