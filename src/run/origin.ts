// Where an example's entry comes from: a structure file, a frame of a trajectory, or the peptide generator.
import { BoundedCache } from "../core/collections.js";
import type { Item } from "../datasets/dataset.js";
import { hashOf, readSource } from "../formats/bytes.js";
import type { Entry } from "../parse/entry.js";
import type { ParseSettings } from "../parse/options.js";
import { parseWith } from "../parse/parse.js";
import { openTrajectory, type Trajectory } from "../parse/trajectory/trajectory.js";
import { generatePeptides } from "../synthesis/generate.js";

export interface Origin {
  readonly path: string;
  /** Absent if there is no file. */
  readonly sha256?: string;
  /** The SHA-256 of each other file that it takes, by its path. */
  readonly inputs?: Readonly<Record<string, string>>;
  entry(settings: ParseSettings): Entry;
}

/** Each keeps its parsed topology. */
const trajectories = new BoundedCache<string, Trajectory>(16);

export function originOf({ path, frame, peptide }: Pick<Item, "path" | "frame" | "peptide">): Origin {
  if (peptide) {
    const { sequence, ...options } = peptide;
    return { path, entry: (settings) => generatePeptides(sequence, options).entryWith(0, path, settings) };
  }
  if (!frame) {
    const file = readSource(path);
    return { path, sha256: hashOf(file), entry: (settings) => parseWith(file, settings) };
  }
  const { index, ...whole } = frame;
  const { topology, make_whole, sha256, inputs } = whole;
  const open = () =>
    trajectories.get(JSON.stringify([path, whole]), () => openTrajectory(path, { topology, make_whole }));
  return { path, sha256, inputs, entry: (settings) => open().entry(index, settings) };
}
