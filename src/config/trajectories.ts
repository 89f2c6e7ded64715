// The rows of a dataset of trajectories: one for each chosen frame.
import { basename, extname } from "node:path";
import { z } from "zod";
import { memoize } from "../core/collections.js";
import { sha256OfFile } from "../core/files.js";
import { placed, type RowReader } from "../datasets/row-readers.js";
import { withoutCompression } from "../formats/names.js";
import { sourceOfCells, type TableSource } from "../formats/table/column.js";
import type { ParseSettings } from "../parse/options.js";
import { frameChoice, openTrajectory } from "../parse/trajectory/trajectory.js";
import type { Section } from "./section.js";

const path = z.string().min(1);

export const trajectoryArguments = z.object({
  path: z.union([path, z.array(path).min(1)]).describe("a trajectory, or a list of them, relative to the config"),
  topology: path
    .nullable()
    .default(null)
    .describe("a PDB, mmCIF, PSF or GRO file, unless the trajectory is a file of models"),
  ...frameChoice,
});

export function trajectoryRows(
  section: Section,
  { path: stated, topology: given, start, stop, stride, allow_cut, make_whole }: z.output<typeof trajectoryArguments>,
  parse: ParseSettings | undefined,
): { source: TableSource; reader: RowReader } | undefined {
  const keys = Array.isArray(stated) ? section.child("path").children() : [section.child("path")];
  const topology = given === null ? null : section.child("topology").existing();
  if (topology === undefined) return undefined;
  const runs = keys.flatMap((key) => {
    const file = key.existing();
    const read = (trajectoryPath: string) => {
      const trajectory = openTrajectory(trajectoryPath, { topology, start, stop, stride, allow_cut });
      const frames = [...trajectory.indices()];
      // A topology that does not parse would fail every example.
      trajectory.entry(frames[0], parse);
      return { ...placed(trajectoryPath, section.origin.folderOf(section.path)), frames };
    };
    return (file && key.attempt(() => read(file))) || [];
  });
  if (runs.length < keys.length) return undefined;
  const stems = runs.map((run) => withoutCompression(run.path)).map((name) => basename(name, extname(name)));
  const names = new Set(stems).size === runs.length ? stems : [stated].flat();
  // A trajectory is hashed once, on this thread, and not for each frame.
  const hashes = memoize((run: (typeof runs)[number]) => ({
    sha256: sha256OfFile(run.path),
    inputs: topology ? { [topology]: sha256OfFile(topology) } : {},
  }));
  const rows = runs.flatMap(({ frames }, run) =>
    frames.map((frame) => ({ example_id: `${names[run]}:${frame}`, run, frame })),
  );
  return {
    source: sourceOfCells(
      runs[0].path,
      new Map([
        ["example_id", "text"],
        ["run", "integer"],
        ["frame", "integer"],
      ]),
      rows,
    ),
    reader: {
      columns: ["example_id", "run", "frame"],
      read: (row) => {
        const run = runs[Number(row.run)];
        const frame = { index: Number(row.frame), topology, make_whole, ...hashes(run) };
        return {
          exampleId: String(row.example_id),
          path: run.path,
          file: run.file,
          frame,
          metadata: { frame: String(row.frame) },
        };
      },
    },
  };
}
