// GROMACS' full-precision trajectory. Numbers are big-endian, in single or double precision, and lengths in nanometres.
import {
  bigEndianReals,
  boxOfVectors,
  type FrameSource,
  type RawFrame,
  type RecordHeader,
  steppedFrames,
} from "./frames.js";
import type { FileWindow } from "./window.js";

export const TRR_MAGIC = 1993;
/** Magic and title; the sizes of ten blocks; atoms, step and energies. Time and lambda follow. */
const INTEGERS = 76;
const BOX = 2;
const POSITIONS = 7;

interface Header extends RecordHeader {
  /** Bytes in a number. */
  readonly real: number;
  readonly blocks: readonly number[];
}

const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);

function headerAt(file: FileWindow, offset: number): Header | null {
  if (offset + INTEGERS > file.size) return null;
  const view = file.view(offset, INTEGERS);
  const blocks = Array.from({ length: 10 }, (_, at) => view.getUint32(24 + 4 * at));
  const atoms = view.getUint32(64);
  const real = blocks[BOX] / 9 || Math.max(...blocks.slice(POSITIONS)) / (3 * atoms);
  if (
    view.getInt32(0) !== TRR_MAGIC ||
    (real !== 4 && real !== 8) ||
    ![0, 3 * atoms * real].includes(blocks[POSITIONS])
  )
    throw file.fail("damaged", `there is no TRR frame at byte ${offset}, where one should begin`);
  return { real, blocks, atomCount: blocks[POSITIONS] > 0 ? atoms : 0, size: INTEGERS + 2 * real + sum(blocks) };
}

function decode(file: FileWindow, offset: number, { real, blocks, atomCount }: Header): RawFrame {
  const startOf = (block: number): number => INTEGERS + 2 * real + sum(blocks.slice(0, block));
  const view = file.view(offset, startOf(POSITIONS + 1));
  return {
    coord: bigEndianReals(view, startOf(POSITIONS), 3 * atomCount, real, 10),
    box: blocks[BOX] > 0 ? boxOfVectors(bigEndianReals(view, startOf(BOX), 9, real, 10)) : null,
    time: real === 4 ? view.getFloat32(INTEGERS) : view.getFloat64(INTEGERS),
  };
}

/** Records that hold only velocities or forces are no frames. */
export function readTrr(file: FileWindow): FrameSource {
  return steppedFrames(
    file,
    (offset) => headerAt(file, offset),
    (offset, header) => decode(file, offset, header),
  );
}
