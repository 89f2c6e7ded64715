import { z } from "zod";
import { BoundedCache } from "../../core/collections.js";
import { type Fault, ParseError, UsageError } from "../../core/errors.js";
import { checkOptions } from "../../core/schema.js";
import type { Source } from "../../formats/bytes.js";
import type { FrameSource, RawFrame } from "../../formats/trajectory/frames.js";
import type { AtomArray } from "../../structure/atom-array.js";
import type { Entry } from "../entry.js";
import { AS_OBSERVED } from "../load-any.js";
import { type ParseOptions, resolveParseOptions } from "../options.js";
import { frameEntries } from "./frame-entries.js";
import { openFrames, readTopology, type Topology } from "./frame-files.js";

export const frameChoice = {
  start: z.int().min(0).default(0).describe("the first frame, from 0"),
  stop: z.int().min(0).nullable().default(null).describe("the frame to stop before, or null for the end"),
  stride: z.int().min(1).default(1).describe("every so many frames, from 1"),
  allow_cut: z.boolean().default(false).describe("true to take the whole frames of a file whose last is cut off"),
  make_whole: z.boolean().default(true).describe("whether molecules that the periodic box has split are joined"),
};

const schema = z.strictObject({ topology: z.custom<Source>().nullable().optional(), ...frameChoice });

/** `topology` is a PDB, mmCIF, PSF or GRO file. Without one there are only coordinates, unless the trajectory is a file of models. */
export type TrajectoryOptions = z.input<typeof schema>;

/** One frame of a trajectory, as it is stored. */
export interface Frame extends RawFrame {
  /** In the file, from 0. */
  readonly index: number;
}

/** Frames that are read when they are asked for. Iterating gives those that `start`, `stop` and `stride` choose. */
export class Trajectory {
  readonly name: string;
  readonly format: string;
  readonly atomCount: number;
  /** The whole frames of the file. */
  readonly frameCount: number;
  /** How many of those are chosen. */
  readonly length: number;
  /** Set if a part of one more frame follows them. Iterating throws it when it gets there, unless `allow_cut`. */
  readonly cut: Fault | null;
  readonly #settings: z.output<typeof schema>;
  readonly #frames: FrameSource;
  readonly #topology: Topology | undefined;
  readonly #parsers = new BoundedCache<string, (frame: RawFrame) => Entry>(4);

  /** @internal */
  constructor(source: Source, options: TrajectoryOptions) {
    this.#settings = checkOptions(schema, options, "trajectory option");
    const { topology: given, start, stop, stride } = this.#settings;
    const { name, format, frames, topology } = openFrames(source);
    const { atomCount, frameCount, isCut } = frames;
    this.name = name;
    this.format = format;
    this.atomCount = atomCount;
    this.frameCount = frameCount;
    this.#frames = frames;
    const fix =
      frameCount > 0 ? `Copy it again, or set allow_cut to take its ${frameCount} whole frames.` : "Copy it again.";
    this.cut = isCut
      ? { code: "trajectory/cut-off", file: name, problem: `the last frame, ${frameCount}, is cut off`, fix }
      : null;
    if (frameCount === 0)
      throw new ParseError(
        this.cut ?? { code: "trajectory/no-frames", file: name, problem: "there is no frame with coordinates", fix },
      );
    this.length = Math.max(0, Math.ceil((Math.min(stop ?? frameCount, frameCount) - start) / stride));
    if (this.length === 0)
      throw new UsageError({
        code: "trajectory/no-frame",
        file: name,
        problem: `start and stop choose none of the ${frameCount} frames`,
        fix: "Frames count from 0, and stop is not included.",
      });
    this.#topology = given ? readTopology(given) : topology;
    const count = this.#topology?.file.model(0, []).length ?? atomCount;
    if (count !== atomCount)
      throw new ParseError({
        code: "trajectory/atom-count",
        file: name,
        problem: `the trajectory has ${atomCount} atoms, and the topology ${this.#topology?.file.name} has ${count}`,
        fix: "Give the topology of the atoms that were saved; if water was stripped from one, strip it from the other.",
      });
  }

  /**
   * Any frame of the file, as it is stored. A negative index counts from the end.
   * @param into takes the coordinates, which is faster than a new array for each frame
   */
  frame(index: number, into?: Float32Array): Frame {
    if (into && into.length !== 3 * this.atomCount)
      throw new UsageError({
        code: "tensor/shape",
        problem: `the array has ${into.length} values for ${this.atomCount} atoms`,
        fix: "Give three an atom.",
      });
    const fromStart = index < 0 ? index + this.frameCount : index;
    if (Number.isInteger(fromStart) && fromStart >= 0 && fromStart < this.frameCount) {
      const { coord, box, time } = this.#frames.read(fromStart);
      into?.set(coord);
      return { index: fromStart, coord: into ?? coord.slice(), box, time };
    }
    if (this.cut && fromStart === this.frameCount) throw new ParseError(this.cut);
    throw new UsageError({
      code: "trajectory/no-frame",
      file: this.name,
      problem: `there is no frame ${index}`,
      fix: `Give one from 0 to ${this.frameCount - 1}.`,
    });
  }

  /** The indices of the chosen frames. */
  *indices(): Generator<number> {
    const { start, stop, stride, allow_cut } = this.#settings;
    for (let at = 0; at < this.length; at++) yield start + at * stride;
    if (this.cut && !allow_cut && (stop ?? Infinity) > this.frameCount) throw new ParseError(this.cut);
  }

  *[Symbol.iterator](): Generator<Frame> {
    for (const index of this.indices()) yield this.frame(index);
  }

  /** A frame as `parse` would give it. Chains and bonds are the topology's, and so the same in every frame. */
  entry(index: number, options: ParseOptions = {}): Entry {
    const topology = this.#topology;
    if (!topology)
      throw new UsageError({
        code: "trajectory/no-topology",
        file: this.name,
        problem: `a ${this.format.toUpperCase()} file does not name its atoms`,
        fix: "Give a topology: a PDB, mmCIF, PSF or GRO file.",
      });
    const frame = this.frame(index);
    if (!frame.coord.every(Number.isFinite))
      throw new ParseError({
        code: "trajectory/not-finite",
        file: this.name,
        problem: `frame ${index} has coordinates that are not numbers`,
        fix: "The simulation may have blown up; stop before this frame.",
      });
    const create = () =>
      frameEntries(topology, () => this.frame(0), resolveParseOptions(options), this.#settings.make_whole);
    return this.#parsers.get(JSON.stringify(options), create)(frame);
  }

  /** A frame's atoms as `loadAny` would give them, water too. */
  atoms(index: number): AtomArray {
    return this.entry(index, AS_OBSERVED).asymUnit.atoms;
  }
}

/** Opens a DCD, XTC, TRR or Amber NetCDF file, or the models of a PDB, mmCIF or GRO file. The contents tell which. */
export function openTrajectory(source: Source, options: TrajectoryOptions = {}): Trajectory {
  return new Trajectory(source, options);
}
