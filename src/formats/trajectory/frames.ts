// What the readers of trajectories share.
import type { Cell } from "../structure-file.js";
import type { FileWindow } from "./window.js";

/** The periodic box. Its a lies on x, and its b in the xy plane. */
export type Box = Pick<Cell, "lengths" | "angles">;

export interface RawFrame {
  /** [atoms, 3], in Å. */
  readonly coord: Float32Array;
  readonly box: Box | null;
  /** In ps, if the format states it. */
  readonly time: number | null;
}

export interface FrameSource {
  readonly atomCount: number;
  /** The whole ones. */
  readonly frameCount: number;
  /** A part of one more frame follows them. */
  readonly isCut: boolean;
  /** Its coordinates hold until the next read of any file. */
  read(index: number): RawFrame;
}

export const DEGREES = 180 / Math.PI;

/** null if the lengths are all 0. */
export function boxOf(lengths: readonly number[], angles: readonly number[]): Box | null {
  return lengths.some((length) => length > 0) ? { lengths, angles } : null;
}

/** From three vectors, end to end. */
export function boxOfVectors(v: ArrayLike<number>): Box | null {
  const product = (i: number, j: number): number => v[i] * v[j] + v[i + 1] * v[j + 1] + v[i + 2] * v[j + 2];
  const angle = (i: number, j: number): number =>
    DEGREES * Math.acos(product(i, j) / Math.sqrt(product(i, i) * product(j, j)) || 0);
  return boxOf(
    [Math.sqrt(product(0, 0)), Math.sqrt(product(3, 3)), Math.sqrt(product(6, 6))],
    [angle(3, 6), angle(0, 6), angle(0, 3)],
  );
}

/** Big-endian numbers of 4 or 8 bytes, times `scale`. */
export function bigEndianReals(view: DataView, at: number, count: number, size: number, scale: number): Float32Array {
  const values = new Float32Array(count);
  if (size === 4) for (let i = 0; i < count; i++) values[i] = scale * view.getFloat32(at + 4 * i);
  else for (let i = 0; i < count; i++) values[i] = scale * view.getFloat64(at + 8 * i);
  return values;
}

/** A record's header. `atomCount` is 0 for a record that has no coordinates. */
export interface RecordHeader {
  readonly size: number;
  readonly atomCount: number;
}

/** Only every so many frames' places are kept, so memory stays small however long the file is. */
const MARK_EVERY = 32;

/**
 * The frames of a file whose records differ in size, found by stepping from header to header.
 * @param headerAt null if the file ends inside the header
 */
export function steppedFrames<Header extends RecordHeader>(
  file: FileWindow,
  headerAt: (offset: number) => Header | null,
  decode: (offset: number, header: Header) => RawFrame,
): FrameSource {
  const marks: number[] = [];
  let frameCount = 0;
  let atomCount = 0;
  let end = 0;
  for (let header = headerAt(0); header && end + header.size <= file.size; header = headerAt(end)) {
    if (header.atomCount > 0) {
      if (frameCount % MARK_EVERY === 0) marks.push(end);
      frameCount++;
    }
    atomCount ||= header.atomCount;
    if (header.atomCount > 0 && header.atomCount !== atomCount)
      throw file.fail(
        "uneven",
        `frame ${frameCount - 1} has ${header.atomCount} atoms, and the first has ${atomCount}`,
        "Join only trajectories of the same atoms.",
      );
    end += header.size;
  }
  let next = 0;
  let offset = 0;
  const read = (index: number): RawFrame => {
    const mark = Math.floor(index / MARK_EVERY);
    if (next > index || next < mark * MARK_EVERY) {
      next = mark * MARK_EVERY;
      offset = marks[mark];
    }
    for (;;) {
      const header = headerAt(offset) as Header;
      offset += header.size;
      if (header.atomCount === 0) continue;
      next++;
      if (next > index) return decode(offset - header.size, header);
    }
  };
  return { atomCount, frameCount, isCut: end < file.size, read };
}
