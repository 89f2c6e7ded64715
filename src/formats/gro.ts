// GROMACS coordinates. Each frame is a title, a count, that many atoms, and the box; lengths are in nanometres.
import { sequence } from "../core/column.js";
import { bareFile, modelRows } from "./author-file.js";
import { FixedColumns } from "./fixed-columns.js";
import type { Lines } from "./lines.js";
import type { StructureFile } from "./structure-file.js";
import { boxOfVectors } from "./trajectory/frames.js";

const CUT = "It is cut short; copy or write it again.";

function findFrames(lines: Lines): { first: number; count: number }[] {
  const frames: { first: number; count: number }[] = [];
  let end = lines.count;
  while (end > 0 && lines.at(end - 1).trim() === "") end--;
  for (let line = 0; line < end; ) {
    const count = Number(/^\s*(\d+)\s*$/.exec(lines.at(line + 1))?.[1]);
    if (line > 0 && line + 1 >= end) throw lines.fail(line, "gro/cut-off", "the file stops after a frame's title", CUT);
    if (!(count > 0))
      throw lines.fail(line + 1, "gro/count", "the line after a frame's title is not its atom count", "Correct it.");
    if (line + count + 3 > end) {
      const problem = `the file stops before the last of this frame's ${count} atoms and its box`;
      throw lines.fail(line, "gro/cut-off", problem, CUT);
    }
    frames.push({ first: line + 2, count });
    line += count + 3;
  }
  return frames;
}

export function readGro(lines: Lines): StructureFile {
  const frames = findFrames(lines);
  return bareFile(lines.file, {
    modelCount: frames.length,
    cellOf: (index) => {
      const values = lines
        .at(frames[index].first + frames[index].count)
        .trim()
        .split(/\s+/);
      // The diagonal comes first, and the rest only if the box is not upright.
      return boxOfVectors([0, 3, 4, 5, 1, 6, 7, 8, 2].map((at) => 10 * Number(values[at] ?? 0)));
    },
    model: (index, extraFields) => {
      const { first, count } = frames[index];
      const table = new FixedColumns(
        lines,
        sequence(count).map((row) => first + row),
        "gro",
      );
      // The format allows any precision: the distance between two decimal points is the width of a field.
      const point = lines.at(first).indexOf(".", 20);
      const width = Math.max(8, lines.at(first).indexOf(".", point + 1) - point);
      const columns = {
        auth_seq_id: table.text(0, 5),
        res_name: table.text(5, 10),
        atom_name: table.text(10, 15),
        atom_id: sequence(count).map((row) => row + 1),
      };
      return modelRows(lines.file, table.points(20, width, 10), columns, extraFields);
    },
  });
}
