// MRC2014 and CCP4 maps. The header is 256 words; `word` counts them from 1, as the format's description does.
import { dirname } from "node:path";
import { ParseError, UsageError } from "../core/errors.js";
import { makeFolder, writeAtomically } from "../core/files.js";
import { LIMITS, limitFault } from "../core/limits.js";
import { elementCount, Tensor } from "../core/tensor.js";
import { boxVectors } from "../geometry/periodic.js";
import { compressedFor, decompress, readSource, type Source } from "./bytes.js";
import { halfFloat } from "./half-float.js";

/** A grid of values, and where it lies. */
export interface DensityMap {
  /** [nx, ny, nz], so z is the fastest. */
  readonly density: Tensor<"F32">;
  /** The place of voxel (0, 0, 0), in Å. */
  readonly origin: readonly number[];
  /** Between voxels along each axis, in Å. */
  readonly spacing: readonly number[];
  /** α, β and γ between the axes, in degrees. Only a crystal's are other than 90. */
  readonly angles: readonly number[];
}

/** As the file has it. `size` and `start` are by column, row and section, and `axis_map` says which of x, y and z, from 1, each of those is. */
export interface MapHeader {
  readonly size: readonly number[];
  readonly mode: number;
  readonly start: readonly number[];
  readonly sampling: readonly number[];
  readonly cell_lengths: readonly number[];
  readonly cell_angles: readonly number[];
  readonly axis_map: readonly number[];
  readonly min: number;
  readonly max: number;
  readonly mean: number;
  readonly rms: number;
  readonly space_group: number;
  readonly extended_header_bytes: number;
  readonly version: number;
  readonly origin: readonly number[];
  readonly machine_stamp: string;
  readonly labels: readonly string[];
}

const HEADER_BYTES = 1024;
const word = (number: number): number => 4 * (number - 1);

type ValueReader = (view: DataView, at: number, isLittle: boolean) => number;
const MODES: Readonly<Record<number, readonly [bytes: number, read: ValueReader]>> = {
  0: [1, (view, at) => view.getInt8(at)],
  1: [2, (view, at, isLittle) => view.getInt16(at, isLittle)],
  2: [4, (view, at, isLittle) => view.getFloat32(at, isLittle)],
  6: [2, (view, at, isLittle) => view.getUint16(at, isLittle)],
  12: [2, (view, at, isLittle) => halfFloat(view.getUint16(at, isLittle))],
};

export const isMap = (bytes: Uint8Array): boolean =>
  Buffer.from(bytes.subarray(word(53), word(53) + 3)).toString() === "MAP" && bytes.subarray(0, 16).includes(0);

function readHeader(bytes: Buffer, view: DataView, isLittle: boolean): MapHeader {
  const int = (number: number): number => view.getInt32(word(number), isLittle);
  const float = (number: number): number => view.getFloat32(word(number), isLittle);
  const three = (read: typeof int, first: number): number[] => [first, first + 1, first + 2].map(read);
  return {
    size: three(int, 1),
    mode: int(4),
    start: three(int, 5),
    sampling: three(int, 8),
    cell_lengths: three(float, 11),
    cell_angles: three(float, 14),
    axis_map: three(int, 17),
    min: float(20),
    max: float(21),
    mean: float(22),
    rms: float(55),
    space_group: int(23),
    extended_header_bytes: int(24),
    version: int(28),
    origin: three(float, 50),
    machine_stamp: bytes.toString("hex", word(54), word(55)),
    labels: Array.from({ length: Math.min(10, int(56)) }, (_, at) =>
      bytes
        .toString("latin1", word(57) + 80 * at, word(57) + 80 * (at + 1))
        .replaceAll("\0", " ")
        .trim(),
    ),
  };
}

export function checkVoxels(shape: readonly number[], remedy: string, file?: string): void {
  if (elementCount(shape) <= LIMITS.mapVoxels) return;
  const problem = `a grid of ${shape.join(" × ")} has more than ${LIMITS.mapVoxels} voxels`;
  throw new (file ? ParseError : UsageError)({ ...limitFault("mapVoxels", problem, remedy), file });
}

/** Any axis order and byte order, in modes 0, 1, 2, 6 and 12, packed or not. A header's origin counts unless it is 0, and then its starts do. */
export function readMap(source: Source): DensityMap & { readonly header: MapHeader } {
  const stored = readSource(source);
  const whole = decompress(stored);
  const fail = (problem: string, fix = "Give an MRC or CCP4 map, or download or write it again."): ParseError =>
    new ParseError({ code: "map/invalid", file: stored.name, problem, fix });
  if (whole.length < HEADER_BYTES) throw fail(`the file has ${whole.length} bytes, too few for a map's header`);
  const bytes = Buffer.from(whole.buffer, whole.byteOffset, whole.length);
  const view = new DataView(whole.buffer, whole.byteOffset, whole.length);
  // Old files have no machine stamp, but an axis is from 1 to 3 in only one byte order.
  const isLittle = bytes[word(17)] !== 0;
  const header = readHeader(bytes, view, isLittle);
  const { size, mode, axis_map, sampling, cell_lengths, cell_angles, extended_header_bytes: extra } = header;
  if (axis_map.toSorted().join() !== "1,2,3")
    throw fail(`the header has no valid axis order: it has ${axis_map.join(", ")}, and needs 1, 2 and 3`);
  if (Math.min(...size) < 1) throw fail(`the header has no valid size: it has ${size.join(" × ")}`);
  if (extra < 0) throw fail(`the header has no valid size for its extension: it has ${extra} bytes`);
  if (!(mode in MODES)) throw fail(`mode ${mode} is not read`, "Save the map in mode 0, 1, 2, 6 or 12.");
  const [width, read] = MODES[mode];
  const places = [1, 2, 3].map((axis) => axis_map.indexOf(axis));
  const needed = HEADER_BYTES + extra + width * elementCount(size);
  if (bytes.length < needed) throw fail(`the map is cut off, at ${bytes.length} of ${needed} bytes`);
  const shape = places.map((place) => size[place]);
  checkVoxels(shape, "Bin or cut the map.", stored.name);
  const spacing = cell_lengths.map((length, axis) => length / (sampling[axis] || shape[axis]));
  const angles = cell_angles.map((angle) => angle || 90);
  const vectors = boxVectors(spacing, angles);
  if (!vectors.every((vector, axis) => vector[axis] > 0) || !vectors.flat().every(Number.isFinite))
    throw fail(
      `the header has no valid cell: its lengths are ${cell_lengths.join(", ")} and its angles ${cell_angles.join(", ")}`,
      "Set its voxel size.",
    );
  if (!header.origin.every(Number.isFinite))
    throw fail(`the header has no valid origin: it has ${header.origin.join(", ")}`, "Set its origin.");
  const started = [0, 1, 2].map((axis) =>
    vectors.reduce((sum, vector, along) => sum + header.start[places[along]] * vector[axis], 0),
  );
  const data = new Float32Array(elementCount(shape));
  const [columnStep, rowStep, sectionStep] = axis_map.map((axis) => elementCount(shape.slice(axis)));
  for (let section = 0, at = HEADER_BYTES + extra; section < size[2]; section++)
    for (let row = 0; row < size[1]; row++)
      for (let column = 0; column < size[0]; column++, at += width)
        data[section * sectionStep + row * rowStep + column * columnStep] = read(view, at, isLittle);
  const origin = header.origin.some((value) => value !== 0) ? header.origin : started;
  return { density: new Tensor("F32", shape, data), origin, spacing, angles, header };
}

export function mapStatistics({ data }: Tensor<"F32">): { min: number; max: number; mean: number; rms: number } {
  let min = Infinity;
  let max = -Infinity;
  let sum = 0;
  let squares = 0;
  for (let at = 0; at < data.length; at++) {
    if (data[at] < min) min = data[at];
    if (data[at] > max) max = data[at];
    sum += data[at];
  }
  const mean = sum / data.length;
  for (let at = 0; at < data.length; at++) squares += (data[at] - mean) ** 2;
  return { min, max, mean, rms: Math.sqrt(squares / data.length) };
}

/** MRC2014 in float32, with x fastest, starts of 0, and the origin in Å. */
export function encodeMap({ density, origin, spacing, angles = [90, 90, 90] }: DensityMap): Uint8Array {
  const { shape, data } = density ?? {};
  const fail = (problem: string): UsageError =>
    new UsageError({ code: "map/invalid", problem, fix: "Give what densityMap or readMap returned." });
  for (const [name, values] of Object.entries({ "density's shape": shape, origin, spacing, angles })) {
    if (values?.length !== 3 || !values.every(Number.isFinite))
      throw fail(`a map needs three numbers as its ${name}, and this has ${values?.join(", ") || "none"}`);
  }
  if (Math.min(...spacing, ...shape) <= 0)
    throw fail(`a map needs a positive shape and spacing, and this has ${shape.join(" × ")} and ${spacing.join(", ")}`);
  const bytes = Buffer.alloc(HEADER_BYTES + 4 * data.length);
  const [ints, floats] = [Int32Array, Float32Array].map(
    (Kind) => new Kind(bytes.buffer as ArrayBuffer, bytes.byteOffset, bytes.length / 4),
  );
  const { min, max, mean, rms } = mapStatistics(density);
  const wholes = { 1: [...shape, 2], 8: shape, 17: [1, 2, 3], 23: [1], 28: [20141], 54: [0x4444], 56: [1] };
  const reals = {
    11: shape.map((size, axis) => size * spacing[axis]),
    14: angles,
    20: [min, max, mean],
    50: origin,
    55: [rms],
  };
  for (const [number, values] of Object.entries(wholes)) ints.set(values, Number(number) - 1);
  for (const [number, values] of Object.entries(reals)) floats.set(values, Number(number) - 1);
  bytes.write("MAP ", word(53));
  bytes.write("atomloom".padEnd(80), word(57));
  const [nx, ny, nz] = shape;
  for (let y = 0; y < ny; y++)
    for (let z = 0; z < nz; z++)
      for (let x = 0; x < nx; x++) floats[HEADER_BYTES / 4 + (z * ny + y) * nx + x] = data[(x * ny + y) * nz + z];
  return bytes;
}

/** The same to a file, whole or not at all. An ending of `.gz` or `.zst` packs it. */
export function writeMap(map: DensityMap, path: string): void {
  const bytes = compressedFor(path, encodeMap(map));
  makeFolder(dirname(path));
  writeAtomically(path, [bytes]);
}
