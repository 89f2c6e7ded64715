// GROMACS' compressed coordinates. Numbers are big-endian, and lengths in nanometres.
import { frameBytes, unpackXtc } from "../../kernels/trajectory.js";
import {
  bigEndianReals,
  boxOfVectors,
  type FrameSource,
  type RawFrame,
  type RecordHeader,
  steppedFrames,
} from "./frames.js";
import type { FileWindow } from "./window.js";

/** The second, of GROMACS 2023, has a 64-bit count of bytes. */
export const XTC_MAGICS = [1995, 2023];
/** Magic, atoms, step, time, box and atoms again. */
const HEADER = 56;
/** So few atoms are stored as plain floats. */
const MOST_PLAIN = 9;

interface Header extends RecordHeader {
  readonly dataStart: number;
}

function headerAt(file: FileWindow, offset: number): Header | null {
  const view = file.view(offset, Math.min(96, file.size - offset));
  if (view.byteLength < HEADER) return null;
  const magic = view.getInt32(0);
  const atomCount = view.getInt32(4);
  if (!XTC_MAGICS.includes(magic) || atomCount < 1 || view.getInt32(52) !== atomCount)
    throw file.fail("damaged", `there is no XTC frame at byte ${offset}, where one should begin`);
  if (atomCount <= MOST_PLAIN) return { atomCount, dataStart: HEADER, size: HEADER + 12 * atomCount };
  const dataStart = magic === XTC_MAGICS[0] ? 92 : 96;
  if (view.byteLength < dataStart) return null;
  const length = dataStart === 92 ? view.getUint32(88) : Number(view.getBigUint64(88));
  // No atom takes less than two bits.
  if (atomCount > 4 * length)
    throw file.fail("damaged", `the frame at byte ${offset} is too short for ${atomCount} atoms`);
  return { atomCount, dataStart, size: dataStart + 4 * Math.ceil(length / 4) };
}

function decode(file: FileWindow, offset: number, { atomCount, dataStart, size }: Header): RawFrame {
  const bytes = frameBytes(size, atomCount);
  file.readInto(bytes, offset);
  const view = new DataView(bytes.buffer, bytes.byteOffset, size);
  const coord =
    atomCount <= MOST_PLAIN
      ? bigEndianReals(view, HEADER, 3 * atomCount, 4, 10)
      : unpackXtc(bytes.subarray(HEADER), dataStart - HEADER, atomCount);
  if (!coord) throw file.fail("damaged", `the coordinates of the frame at byte ${offset} cannot be unpacked`);
  return { coord, box: boxOfVectors(bigEndianReals(view, 16, 9, 4, 10)), time: view.getFloat32(12) };
}

export function readXtc(file: FileWindow): FrameSource {
  return steppedFrames(
    file,
    (offset) => headerAt(file, offset),
    (offset, header) => decode(file, offset, header),
  );
}
