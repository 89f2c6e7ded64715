// What both crops do once they have chosen their tokens.
import { z } from "zod";
import { gather, type Rows, sequence } from "../../core/column.js";
import { TransformError } from "../../core/errors.js";
import { rowsOfSegments } from "../../core/segments.js";
import type { Coordinates } from "../../geometry/motion.js";
import { centroid, gatherPoints, squaredDistance } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import type { Crop, Example } from "../example.js";
import { tokensOf } from "../tokens.js";
import { requireAtoms } from "../units.js";

export const cropArguments = {
  crop_size: z.int().min(1).default(384).describe("tokens in a crop"),
  max_atoms_in_crop: z.int().min(1).nullable().default(null).describe("the most atoms that a crop may hold, or null"),
};

/** An example with no resolved atom has nothing to learn from. */
export function requireResolved(atoms: AtomArray): void {
  if (atoms.get("occupancy").some((occupancy) => occupancy > 0)) return;
  const problem = "nothing is left after cleaning: every residue is masked, as those of a CA or P trace are";
  throw new TransformError({ code: "clean/nothing-left", problem, fix: "Leave the entry out." });
}

/** The tokens nearest `place` whose atoms fit the limit. Those without a position come last. */
function limitAtoms(atoms: AtomArray, chosen: Rows, limit: number, place: Coordinates | null): Rows {
  const { starts, centres } = tokensOf(atoms);
  const points = gatherPoints(atoms.coord, gather(centres, chosen));
  const from = place ?? centroid(points);
  const distances = Array.from(chosen, (_, at) => squaredDistance(points, at, from, 0)).map((value) =>
    Number.isNaN(value) ? Number.MAX_VALUE : value,
  );
  const order = gather(
    chosen,
    sequence(chosen.length).sort((a, b) => distances[a] - distances[b] || a - b),
  );
  let count = 0;
  let total = 0;
  for (; count < order.length; count++) {
    total += starts[order[count] + 1] - starts[order[count]];
    if (total > limit) break;
  }
  return order.slice(0, count).sort();
}

/** @param chosen ascending tokens @param place the atom that the crop was drawn around, if any */
export function cropTo(
  { atoms, crop: earlier }: Example<"atoms">,
  method: Crop["method"],
  chosen: Rows,
  maxAtoms: number | null,
  place: Coordinates | null,
): { atoms: AtomArray; crop: Crop } {
  requireResolved(atoms);
  const tokens = maxAtoms === null ? chosen : limitAtoms(atoms, chosen, maxAtoms, place);
  const { atoms: cropped, rows } = atoms.select(rowsOfSegments(tokensOf(atoms).starts, tokens));
  return {
    atoms: requireAtoms(cropped, "no token fits the crop", "Raise max_atoms_in_crop."),
    crop: earlier
      ? { method, uncropped: earlier.uncropped, rows: gather(earlier.rows, rows) }
      : { method, uncropped: atoms, rows },
  };
}
