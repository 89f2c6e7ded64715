// The frames of a residue's eight rigid groups. A frame is a 4 × 4 matrix from local to global coordinates.
import { Tensor } from "../core/tensor.js";
import { writeFrame } from "../geometry/frames.js";
import { composeMotions, MOTION_SIZE, movePoints } from "../geometry/motion.js";
import { type Aatype, codesIn } from "./aatype.js";
import { type DenseAtoms, denseValues, floatsOf, leadOf } from "./shapes.js";
import {
  CHI_COUNT,
  FRAME_SIZE,
  GROUP_COUNT,
  Group,
  residueTables,
  rowsByType,
  Slot,
  TORSION_ATOMS,
  TORSION_COUNT,
} from "./tables.js";

function blankFrames(lead: readonly number[]): Tensor<"F32"> {
  const frames = Tensor.zeros("F32", [...lead, 4, 4]);
  for (let at = FRAME_SIZE - 1; at < frames.data.length; at += FRAME_SIZE) frames.data[at] = 1;
  return frames;
}

/** For points [..., 3]: the origin is b, c lies on +x, and a in the xy plane at positive y. */
export function framesFromPoints(a: Tensor, b: Tensor, c: Tensor): Tensor<"F32"> {
  const lead = a.shape.slice(0, -1);
  const all = [a, b, c].map((points) => floatsOf("each set of points", points, [...lead, 3]));
  const frames = blankFrames(lead);
  const three = new Float32Array(9);
  for (let frame = 0; FRAME_SIZE * frame < frames.data.length; frame++) {
    for (let at = 0; at < 9; at++) three[at] = all[Math.floor(at / 3)][3 * frame + (at % 3)];
    writeFrame(three, 1, 2, 1, 0, frames.data, FRAME_SIZE * frame);
  }
  return frames;
}

/** One frame, from a residue's atoms in the slots that `writeFrame` takes. If one is missing, it is a zero matrix at N. */
function writeGroup(
  points: Float32Array,
  mask: Float32Array,
  first: number,
  slots: ArrayLike<number> | null,
  out: Float32Array,
  at: number,
): number {
  const exists = slots ? mask[first + slots[0]] * mask[first + slots[1]] * mask[first + slots[3]] : 0;
  if (slots && exists !== 0)
    writeFrame(points, first + slots[0], first + slots[1], first + slots[2], first + slots[3], out, at);
  else if (mask[first] !== 0) {
    for (let axis = 0; axis < 3; axis++) out[at + 4 * axis + 3] = points[3 * first + axis];
  }
  return exists;
}

const BACKBONE_SLOTS = [Slot.CA, Slot.C, Slot.CA, Slot.N];
const PSI_SLOTS = [Slot.CA, Slot.C, Slot.C, Slot.O];

/** The atom37 slots that define a group of a residue type, as `writeFrame` takes them; null if the type lacks the group. */
function groupSlots(type: number, group: number): readonly number[] | null {
  const { groupExists, chiAtomIndices } = residueTables();
  if (!groupExists.data[GROUP_COUNT * type + group]) return null;
  if (group < Group.CHI) return group === Group.PSI ? PSI_SLOTS : BACKBONE_SLOTS;
  const chi = group - Group.CHI;
  const [, second, third, fourth] = chiAtomIndices.data.subarray(TORSION_ATOMS * (CHI_COUNT * type + chi));
  return [second, third, third, fourth];
}

/** From atom37. The mask is set where N, CA and C are. */
export function backboneFrames(atoms: DenseAtoms): { frames: Tensor<"F32">; mask: Tensor<"F32"> } {
  const lead = leadOf(atoms);
  const [points, given] = denseValues(atoms, lead, 37);
  const frames = blankFrames(lead);
  const mask = Tensor.zeros("F32", lead);
  for (let residue = 0; residue < mask.data.length; residue++)
    mask.data[residue] = writeGroup(points, given, 37 * residue, BACKBONE_SLOTS, frames.data, FRAME_SIZE * residue);
  return { frames, mask };
}

/** Under OpenFold's names, less their prefix `rigidgroups_`. Frames are [..., 8, 4, 4], and the others [..., 8]. */
export type RigidGroups = Readonly<
  Record<"gt_frames" | "gt_exists" | "group_exists" | "group_is_ambiguous" | "alt_gt_frames", Tensor<"F32">>
>;

/** The eight rigid groups of each residue, and their alternatives. */
export function atom37ToFrames(aatype: Aatype<"alphafold">, atoms: DenseAtoms): RigidGroups {
  const types = codesIn("alphafold", aatype);
  const [points, mask] = denseValues(atoms, aatype.shape, 37);
  const tables = residueTables();
  const [group_exists, group_is_ambiguous] = [tables.groupExists, tables.groupIsAmbiguous].map((table) =>
    rowsByType(table, aatype),
  );
  const gt_frames = blankFrames([...aatype.shape, GROUP_COUNT]);
  const gt_exists = Tensor.zeros("F32", [...aatype.shape, GROUP_COUNT]);
  const slots = Array.from(tables.groupExists.data, (_, at) =>
    groupSlots(Math.floor(at / GROUP_COUNT), at % GROUP_COUNT),
  );
  for (let residue = 0; residue < types.length; residue++) {
    for (let group = 0; group < GROUP_COUNT; group++) {
      const frame = GROUP_COUNT * residue + group;
      const defining = slots[GROUP_COUNT * types[residue] + group];
      gt_exists.data[frame] = writeGroup(points, mask, 37 * residue, defining, gt_frames.data, FRAME_SIZE * frame);
    }
  }
  const turned = gt_frames.data.slice();
  for (let at = 0; at < gt_exists.data.length; at++) {
    if (group_is_ambiguous.data[at] === 0) continue;
    // Half a turn about x negates the y and z axes.
    for (let row = FRAME_SIZE * at; row < FRAME_SIZE * at + MOTION_SIZE; row += 4) {
      turned[row + 1] *= -1;
      turned[row + 2] *= -1;
    }
  }
  return {
    gt_frames,
    gt_exists,
    group_exists,
    group_is_ambiguous,
    alt_gt_frames: new Tensor("F32", gt_frames.shape, turned),
  };
}

/** [..., 8, 4, 4], from backbone frames and [..., 7, 2]: the sine and cosine of each torsion, which are not normalized. */
export function torsionsToFrames(aatype: Aatype<"alphafold">, backbone: Tensor, torsions: Tensor): Tensor<"F32"> {
  const types = codesIn("alphafold", aatype);
  const defaults = residueTables().defaultFrames.data;
  const bases = floatsOf("backbone", backbone, [...aatype.shape, 4, 4]);
  const pairs = floatsOf("torsions", torsions, [...aatype.shape, TORSION_COUNT, 2]);
  const frames = blankFrames([...aatype.shape, GROUP_COUNT]);
  const [base, local, turn, last] = [0, 1, 2, 3].map(() => new Float64Array(MOTION_SIZE));
  turn[0] = 1;
  for (let residue = 0; residue < types.length; residue++) {
    for (let at = 0; at < MOTION_SIZE; at++) base[at] = bases[FRAME_SIZE * residue + at];
    for (let group = 0; group < GROUP_COUNT; group++) {
      // The backbone's group has no torsion; group g turns about its x by torsion g − 1.
      const pair = 2 * (TORSION_COUNT * residue + group - 1);
      const sine = group === Group.BACKBONE ? 0 : pairs[pair];
      const cosine = group === Group.BACKBONE ? 1 : pairs[pair + 1];
      turn[5] = cosine;
      turn[6] = -sine;
      turn[9] = sine;
      turn[10] = cosine;
      const ideal = FRAME_SIZE * (GROUP_COUNT * types[residue] + group);
      for (let at = 0; at < MOTION_SIZE; at++) local[at] = defaults[ideal + at];
      composeMotions(turn, local, local);
      composeMotions(local, group > Group.CHI ? last : base, last);
      frames.data.set(last, FRAME_SIZE * (GROUP_COUNT * residue + group));
    }
  }
  return frames;
}

/** [..., 14, 3]: each type's ideal atoms, moved by the frames of their groups. Unused slots are 0. */
export function framesToAtom14(aatype: Aatype<"alphafold">, frames: Tensor): Tensor<"F32"> {
  const types = codesIn("alphafold", aatype);
  const all = floatsOf("frames", frames, [...aatype.shape, GROUP_COUNT, 4, 4]);
  const { atom14Groups, atom14Mask, atom14Positions } = residueTables();
  const positions = Tensor.zeros("F32", [...aatype.shape, 14, 3]);
  const motion = new Float64Array(MOTION_SIZE);
  for (let residue = 0; residue < types.length; residue++) {
    for (let slot = 0, ideal = 14 * types[residue]; slot < 14 && atom14Mask.data[ideal] !== 0; slot++, ideal++) {
      const frame = FRAME_SIZE * (GROUP_COUNT * residue + atom14Groups.data[ideal]);
      for (let at = 0; at < MOTION_SIZE; at++) motion[at] = all[frame + at];
      movePoints(motion, atom14Positions.data, ideal, ideal + 1, positions.data, 14 * residue + slot);
    }
  }
  return positions;
}
