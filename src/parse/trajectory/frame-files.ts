// The files of a trajectory: where its frames come from, and its topology.
import { ParseError } from "../../core/errors.js";
import { readSource, type Source, unpack } from "../../formats/bytes.js";
import type { FileFormat } from "../../formats/detect.js";
import { Lines } from "../../formats/lines.js";
import { readPsf } from "../../formats/psf.js";
import type { StructureFile } from "../../formats/structure-file.js";
import { readDcd } from "../../formats/trajectory/dcd.js";
import { type BinaryTrajectory, trajectoryFormat } from "../../formats/trajectory/detect.js";
import { boxOf, type FrameSource } from "../../formats/trajectory/frames.js";
import { readNetcdf } from "../../formats/trajectory/netcdf.js";
import { readTrr } from "../../formats/trajectory/trr.js";
import { FileWindow } from "../../formats/trajectory/window.js";
import { readXtc } from "../../formats/trajectory/xtc.js";
import { readInput } from "../input.js";

export interface Topology {
  readonly file: StructureFile;
  readonly format: FileFormat;
  /** A part of one more model follows the file's own. */
  readonly isCut: boolean;
}

/** The text up to the line before the fault, closed as its format asks. */
function beforeFault({ bytes, bounds }: Lines, { fault }: ParseError): Uint8Array {
  const whole = bytes.subarray(0, bounds[2 * ((fault.line ?? 1) - 1)]);
  return fault.code.startsWith("gro/")
    ? whole
    : Buffer.concat([whole, Buffer.from(fault.code.startsWith("pdb/") ? "END\n" : "#\n")]);
}

export function readTopology(source: Source): Topology {
  const stored = readSource(source);
  const { name } = stored;
  const bytes = unpack(stored);
  if (/^\s*PSF\b/i.test(Buffer.from(bytes.subarray(0, 64)).toString("latin1")))
    return { file: readPsf(new Lines(name, bytes)), format: "psf", isCut: false };
  const read = (text: Uint8Array, isCut: boolean): Topology => {
    const input = readInput({ name, bytes: text });
    if (!("file" in input))
      throw new ParseError({
        code: "trajectory/topology",
        file: name,
        problem: "the file holds no models of atoms",
        fix: "Give a PDB, mmCIF, PSF or GRO file.",
      });
    return { ...input, isCut };
  };
  try {
    const whole = read(bytes, false);
    // Decoding the last model shows a line that is cut short.
    if (whole.file.modelCount > 1) whole.file.model(whole.file.modelCount - 1, []);
    return whole;
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    const lines = new Lines(name, bytes);
    if (error.code !== "gro/cut-off" && (error.fault.line ?? -1) < lines.count - 1) throw error;
    try {
      const mended = read(beforeFault(lines, error), true);
      if (mended.file.modelCount > 1 || mended.format === "gro") return mended;
    } catch {
      // The first fault is the one to report.
    }
    throw error;
  }
}

function modelFrames({ file, isCut }: Topology): FrameSource {
  const atomCount = file.model(0, []).length;
  const isShort = file.model(file.modelCount - 1, []).length < atomCount;
  return {
    atomCount,
    frameCount: file.modelCount - Number(isShort),
    isCut: isCut || isShort,
    read: (index) => {
      const { coord, length } = file.model(index, []);
      const cell = file.cellOf ? file.cellOf(index) : file.extraInfo.cell;
      if (length === atomCount)
        return { coord: coord as Float32Array, box: cell && boxOf(cell.lengths, cell.angles), time: null };
      const problem = `frame ${index} has ${length} atoms, and the first has ${atomCount}`;
      throw new ParseError({
        code: "trajectory/uneven",
        file: file.name,
        problem,
        fix: "Give models of the same atoms, or parse each alone.",
      });
    },
  };
}

const READERS: Readonly<Record<BinaryTrajectory, (file: FileWindow) => FrameSource>> = {
  dcd: readDcd,
  xtc: readXtc,
  trr: readTrr,
  netcdf: readNetcdf,
};

/** A file of models is its own topology. */
export function openFrames(source: Source): {
  name: string;
  format: BinaryTrajectory | FileFormat;
  frames: FrameSource;
  topology?: Topology;
} {
  const file = new FileWindow(source);
  const { name } = file;
  const format = trajectoryFormat(file.bytes(0, Math.min(12, file.size)));
  if (format) return { name, format, frames: READERS[format](file) };
  if (file.text(0, Math.min(4, file.size)) === "\x89HDF")
    throw file.fail(
      "hdf5",
      "this is an HDF5 or NetCDF-4 file",
      "Convert it to DCD, XTC, or with nccopy -k 64-bit-offset.",
    );
  const topology = readTopology(source);
  if (topology.format === "psf")
    throw file.fail("no-coordinates", "a PSF file has no coordinates", "Give it as the topology of a trajectory.");
  return { name, format: topology.format, frames: modelFrames(topology), topology };
}
