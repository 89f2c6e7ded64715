// GROMACS coordinates. Each frame is a title, a count, that many atoms, and the box; lengths are in nanometres.
import { sequence } from "../core/column.js";
import { bareFile, modelRows } from "./author-file.js";
import { FixedColumns } from "./fixed-columns.js";
import type { Lines } from "./lines.js";
import type { StructureFile } from "./structure-file.js";

function findFrames(lines: Lines): { first: number; count: number }[] {
  const frames: { first: number; count: number }[] = [];
  let end = lines.count;
  while (end > 0 && lines.at(end - 1).trim() === "") end--;
  for (let line = 0; line < end; ) {
    const count = Number(/^\s*(\d+)\s*$/.exec(lines.at(line + 1))?.[1]);
    if (!(count > 0))
      throw lines.fail(line + 1, "gro/count", "the line after a frame's title is not its atom count", "Correct it.");
    if (line + count + 3 > end) {
      const problem = `the file stops before the last of a frame's ${count} atoms and its box`;
      throw lines.fail(end, "gro/cut-off", problem, "It is cut short; copy or write it again.");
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
