// A topology is parsed once, and each frame's coordinates are then put in its atoms' places.
import { type Rows, sequence } from "../../core/column.js";
import type { StructureFile } from "../../formats/structure-file.js";
import type { RawFrame } from "../../formats/trajectory/frames.js";
import type { Coordinates } from "../../geometry/motion.js";
import { madeWhole } from "../../geometry/periodic.js";
import { gatherPoints } from "../../geometry/points.js";
import { Assembly } from "../../structure/assembly.js";
import { Bonds } from "../../structure/bonds.js";
import { AtomArrayStack } from "../../structure/stack.js";
import { parseCoordinates } from "../coordinates.js";
import type { Entry } from "../entry.js";
import { extraFieldsOf, type ParseSettings } from "../options.js";
import { fixArginines } from "../steps/arginines.js";
import type { Topology } from "./frame-files.js";

/** The column that follows each atom's row of the file through the parse; −1 for an atom that was added. */
const ROW = "frame_row";

/** Pairs of an atom and the one that a walk over the bonds reached it from. It passes over atoms whose row is −1. */
function spanningTree(bonds: Bonds, rows: Rows): Int32Array {
  const { starts, atoms: neighbors } = bonds.adjacency(rows.length);
  const tree = [] as number[];
  const isSeen = Uint8Array.from(rows, (row) => Number(row < 0));
  for (let root = 0; root < rows.length; root++) {
    if (isSeen[root]) continue;
    const waiting = [root];
    isSeen[root] = 1;
    for (let atom = waiting.pop(); atom !== undefined; atom = waiting.pop()) {
      for (let at = starts[atom]; at < starts[atom + 1]; at++) {
        if (isSeen[neighbors[at]]) continue;
        isSeen[neighbors[at]] = 1;
        tree.push(neighbors[at], atom);
        waiting.push(neighbors[at]);
      }
    }
  }
  return Int32Array.from(tree);
}

/** A frame made whole by the bonds that a PSF file states, so that the parse finds no break at the box's edge. */
function wholeByStatedBonds(file: StructureFile, { coord, box }: RawFrame): Coordinates {
  const rows = sequence(coord.length / 3);
  const bonds = Bonds.from(
    file.connections([]).map(({ ends, bondType }) => [Number(ends[0]) - 1, Number(ends[1]) - 1, bondType]),
  );
  return box ? madeWhole(coord, spanningTree(bonds, rows), box.lengths, box.angles) : coord;
}

/** A frame is the whole system, so the topology's assemblies do not apply. @param coord in place of the topology's own */
function simulated(file: StructureFile, coord: Coordinates | null): StructureFile {
  return {
    ...file,
    recipes: [],
    model: (_, fields) => {
      const atoms = file.model(
        0,
        fields.filter(({ name }) => name !== ROW),
      );
      // Simulations use the occupancy column for restraints.
      return atoms.with(
        { [ROW]: sequence(atoms.length), occupancy: new Float32Array(atoms.length).fill(1) },
        { coord: coord ?? atoms.coord },
      );
    },
  };
}

/** @param first gives the coordinates of a topology that has none */
export function frameEntries(
  { file, format }: Topology,
  first: () => RawFrame,
  settings: ParseSettings,
  makeWhole: boolean,
): (frame: RawFrame) => Entry {
  const fields = extraFieldsOf(settings);
  const extra_fields = Object.fromEntries(
    [...fields, { name: ROW, dtype: "int" as const, default: -1 }].map(({ name, ...spec }) => [name, spec]),
  );
  const system = simulated(file, format === "psf" ? wholeByStatedBonds(file, first()) : null);
  const entry = parseCoordinates(system, format, { ...settings, extra_fields, model: 1, fix_arginines: false });
  const rows = entry.asymUnit.atoms.get(ROW) as Rows;
  const tree = spanningTree(entry.asymUnit.atoms.bonds, rows);
  const shared = entry.asymUnit.atoms.with({ [ROW]: undefined });
  return ({ coord, box }) => {
    const points = gatherPoints(coord, rows);
    const atoms = shared.with(
      {},
      { coord: makeWhole && box ? madeWhole(points, tree, box.lengths, box.angles) : points },
    );
    const asymUnit = new AtomArrayStack(settings.fix_arginines ? fixArginines(atoms, fields) : atoms);
    const assemblies = new Map(
      [...entry.assemblies].map(([id, { copies }]) => [id, new Assembly(id, asymUnit, copies)]),
    );
    return {
      ...entry,
      asymUnit,
      assemblies,
      extraInfo: { ...entry.extraInfo, cell: box && { ...box, space_group: null } },
    };
  };
}
