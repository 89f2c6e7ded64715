// Amber's trajectories and restarts, in NetCDF's classic formats: CDF-1, 2 and 5. Numbers are big-endian.
import { elementCount } from "../../core/tensor.js";
import { bigEndianReals, boxOf, type FrameSource } from "./frames.js";
import type { FileWindow } from "./window.js";

/** Bytes in a value of each `nc_type`. */
const SIZES = [0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8];
const FLOAT = 5;
const DOUBLE = 6;

interface Variable {
  readonly type: number;
  /** Less the dimension of the frames. */
  readonly shape: readonly number[];
  readonly isPerFrame: boolean;
  readonly attributes: ReadonlyMap<string, string | number>;
  readonly start: number;
}

const padded = (bytes: number): number => 4 * Math.ceil(bytes / 4);
const bytesOf = ({ type, shape }: Variable): number => SIZES[type] * elementCount(shape);

class HeaderReader {
  #at = 4;
  readonly version: number;

  constructor(private readonly file: FileWindow) {
    this.version = file.bytes(3, 1)[0];
  }

  #take(length: number): number {
    this.#at += padded(length);
    return this.#at - padded(length);
  }

  integer(size = this.version === 5 ? 8 : 4): number {
    const view = this.file.view(this.#take(size), size);
    return size === 4 ? view.getUint32(0) : Number(view.getBigUint64(0));
  }

  counted<Item>(item: () => Item): Item[] {
    const count = this.integer();
    if (count > Math.min(65536, this.file.size))
      throw this.file.fail("damaged", `the NetCDF header lists ${count} things`);
    return Array.from({ length: count }, item);
  }

  /** A tag, a count, and that many named things. */
  named<Item>(item: () => Item): [string, Item][] {
    this.integer(4);
    return this.counted(() => [this.#text(this.integer()), item()]);
  }

  #text(length: number): string {
    return this.file.text(this.#take(length), length).replace(/\0+$/, "");
  }

  /** Texts, and the first value of real numbers. */
  attributes(): Variable["attributes"] {
    return new Map(
      this.named((): string | number => {
        const type = this.integer(4);
        const count = this.integer();
        if (type !== FLOAT && type !== DOUBLE) return this.#text(SIZES[type] * count);
        const view = this.file.view(this.#take(SIZES[type] * count), SIZES[type]);
        return type === FLOAT ? view.getFloat32(0) : view.getFloat64(0);
      }),
    );
  }
}

function readHeader(file: FileWindow): { stated: number; variables: Map<string, Variable> } {
  const header = new HeaderReader(file);
  const stated = header.integer();
  const lengths = header.named(() => header.integer()).map(([, length]) => length);
  header.attributes();
  const variables = header.named((): Variable => {
    const shape = header.counted(() => lengths[header.integer()]);
    const attributes = header.attributes();
    const type = header.integer(4);
    // The variable's size, which follows from its type and shape.
    header.integer();
    const start = header.integer(header.version === 1 ? 4 : 8);
    return { type, attributes, start, shape: shape[0] === 0 ? shape.slice(1) : shape, isPerFrame: shape[0] === 0 };
  });
  return { stated, variables: new Map(variables) };
}

export function readNetcdf(file: FileWindow): FrameSource {
  const { stated, variables } = readHeader(file);
  const real = (name: string): Variable | undefined => {
    const variable = variables.get(name);
    return variable?.type === FLOAT || variable?.type === DOUBLE ? variable : undefined;
  };
  const [points, lengths, angles, time] = ["coordinates", "cell_lengths", "cell_angles", "time"].map(real);
  const perFrame = [...variables.values()].filter(({ isPerFrame }) => isPerFrame);
  const recordSize = perFrame.reduce((sum, variable) => sum + padded(bytesOf(variable)), 0);
  // A restart has no dimension for frames, and some writers give that a fixed length.
  const outer = points?.shape.length === 3 && !points.isPerFrame ? points.shape[0] : 1;
  if (
    points?.shape.at(-1) !== 3 ||
    !(elementCount(points.shape) > 0) ||
    elementCount(points.shape.slice(0, -2)) !== outer ||
    Number.isNaN(recordSize)
  )
    throw file.fail(
      "no-coordinates",
      "this NetCDF file has no coordinates(frame, atom, spatial)",
      "Give a trajectory in Amber's convention.",
    );
  const valuesOf = (variable: Variable, index: number): Float32Array => {
    const count = elementCount(variable.shape) / outer;
    const start = variable.start + index * (variable.isPerFrame ? recordSize : count * SIZES[variable.type]);
    const scale =
      Number(variable.attributes.get("scale_factor") ?? 1) *
      (/^nano?m|^nm$/i.test(String(variable.attributes.get("units"))) ? 10 : 1);
    return bigEndianReals(
      file.view(start, count * SIZES[variable.type]),
      0,
      Math.floor(count),
      SIZES[variable.type],
      scale,
    );
  };
  const first = points.isPerFrame ? Math.min(...perFrame.map(({ start }) => start)) : points.start;
  const size = points.isPerFrame ? recordSize : bytesOf(points) / outer;
  const held = Math.max(0, file.size - first) / size;
  // A file that was streamed has all bits set in its count.
  const recordCount = stated >= 2 ** 32 - 1 ? held : stated;
  const wanted = points.isPerFrame ? recordCount : outer;
  return {
    atomCount: points.shape[points.shape.length - 2],
    frameCount: Math.floor(Math.min(held, wanted)),
    isCut: Math.floor(held) < wanted,
    read: (index) => ({
      coord: valuesOf(points, index),
      box: lengths && angles ? boxOf([...valuesOf(lengths, index)], [...valuesOf(angles, index)]) : null,
      time: time ? valuesOf(time, index)[0] : null,
    }),
  };
}
