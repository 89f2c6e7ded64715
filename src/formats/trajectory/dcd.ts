// The trajectories of CHARMM, NAMD and OpenMM: Fortran records, each between two marks of its length.
import { frameBytes, interleave } from "../../kernels/trajectory.js";
import { type Box, boxOf, boxOfVectors, DEGREES, type FrameSource, type RawFrame } from "./frames.js";
import type { FileWindow } from "./window.js";

const HEADER = 84;
/** CHARMM's later versions store the box as a matrix. NAMD and the others write 24. */
const LAST_WITH_ANGLES = 25;

/** Marks have 4 or 8 bytes, and numbers either byte order. */
class Records {
  readonly mark: number;
  readonly isLittle: boolean;

  constructor(private readonly file: FileWindow) {
    this.mark = file.text(4, 4) === "CORD" ? 4 : 8;
    this.isLittle = file.bytes(0, 1)[0] === HEADER;
  }

  /** Of a record of so many bytes, with its marks. */
  size(length: number): number {
    return length + 2 * this.mark;
  }

  lengthIn(view: DataView, at: number): number {
    return this.mark === 4 ? view.getUint32(at, this.isLittle) : Number(view.getBigUint64(at, this.isLittle));
  }

  check(view: DataView, at: number, length: number, what: string): void {
    if (this.lengthIn(view, at) !== length || this.lengthIn(view, at + this.mark + length) !== length)
      throw this.file.fail("damaged", `${what} is not a DCD record of ${length} bytes`);
  }

  integers(offset: number, count: number, what: string): Int32Array {
    const view = this.file.view(offset, this.size(4 * count));
    this.check(view, 0, 4 * count, what);
    return new Int32Array(count).map((_, at) => view.getInt32(this.mark + 4 * at, this.isLittle));
  }
}

function boxFrom([a, gamma, b, beta, alpha, c]: readonly number[], version: number): Box | null {
  if (version > LAST_WITH_ANGLES) return boxOfVectors([a, gamma, beta, gamma, b, alpha, beta, alpha, c]);
  const angles = [alpha, beta, gamma];
  return boxOf(
    [a, b, c],
    angles.every((value) => Math.abs(value) <= 1) ? angles.map((cosine) => DEGREES * Math.acos(cosine)) : angles,
  );
}

export function readDcd(file: FileWindow): FrameSource {
  const records = new Records(file);
  const control = records.integers(0, HEADER / 4, "the header").subarray(1);
  const fixedCount = control[8];
  const version = control[19];
  // X-PLOR's files have no version, and a time step where the flags would be.
  const boxSize = version !== 0 && control[10] !== 0 ? records.size(48) : 0;
  const axes = version !== 0 && control[11] === 1 ? 4 : 3;
  let start = records.size(HEADER);
  start += records.size(records.lengthIn(file.view(start, records.mark), 0));
  const [atomCount] = records.integers(start, 1, "the atom count");
  if (atomCount < 1 || fixedCount < 0 || fixedCount > atomCount)
    throw file.fail("damaged", `the header has ${atomCount} atoms, of which ${fixedCount} are fixed`);
  start += records.size(4);
  // With fixed atoms, only the first frame has them all.
  const free = fixedCount > 0 ? records.integers(start, atomCount - fixedCount, "the list of free atoms") : null;
  if (free?.some((serial) => serial < 1 || serial > atomCount))
    throw file.fail("damaged", "a free atom is not among the atoms");
  start += free ? records.size(4 * free.length) : 0;
  const [firstSize, laterSize] = [atomCount, atomCount - fixedCount].map(
    (count) => boxSize + axes * records.size(4 * count),
  );
  let fixed: Float32Array | undefined;

  const read = (index: number): RawFrame => {
    const count = index === 0 ? atomCount : atomCount - fixedCount;
    if (free && index > 0) fixed ??= read(0).coord.slice();
    const bytes = frameBytes(index === 0 ? firstSize : laterSize, count);
    file.readInto(bytes, index === 0 ? start : start + firstSize + (index - 1) * laterSize);
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const stride = records.size(4 * count);
    for (let axis = 0; axis < 3; axis++) records.check(view, boxSize + axis * stride, 4 * count, "an axis of a frame");
    const cell =
      boxSize > 0 && [0, 1, 2, 3, 4, 5].map((at) => view.getFloat64(records.mark + 8 * at, records.isLittle));
    const box = cell ? boxFrom(cell, version) : null;
    const stored = interleave(bytes.subarray(boxSize + records.mark), stride, count, !records.isLittle);
    if (!free || !fixed || index === 0) return { coord: stored, box, time: null };
    const coord = fixed.slice();
    for (let at = 0; at < stored.length; at++) coord[3 * (free[Math.floor(at / 3)] - 1) + (at % 3)] = stored[at];
    return { coord, box, time: null };
  };
  // The header's own count is often stale, as in a file that is still being written.
  const rest = file.size - start - firstSize;
  return {
    atomCount,
    frameCount: rest < 0 ? 0 : 1 + Math.floor(rest / laterSize),
    isCut: rest < 0 ? file.size > start : rest % laterSize > 0,
    read,
  };
}
