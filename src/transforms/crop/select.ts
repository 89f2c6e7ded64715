// What both crops do once they have chosen their tokens.
import { z } from "zod";
import { gather, type Rows, sequence } from "../../core/column.js";
import { TransformError } from "../../core/errors.js";
import type { Rng } from "../../core/random.js";
import { rowsOfSegments } from "../../core/segments.js";
import type { Crop, Example } from "../../dataflow/example.js";
import type { Coordinates } from "../../geometry/motion.js";
import { NeighborGrid } from "../../geometry/neighbor-grid.js";
import { centroid, gatherPoints, squaredDistance } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { tokensOf } from "../../structure/tokens.js";
import { chance, ignored } from "../arguments.js";
import { requireAtoms } from "../units.js";

const bound = z.number().positive();

/** The arguments of both crops. */
export const cropOptions = {
  crop_size: z.int().min(1).nullable().default(384).describe("tokens in a crop"),
  max_atoms_in_crop: z.int().min(1).nullable().default(null).describe("the most atoms that a crop may hold, or null"),
  crop_size_range: z
    .tuple([bound, bound])
    .refine(([least, most]) => least <= most, "expected the lower first")
    .nullable()
    .default(null)
    .describe(
      "in place of crop_size, the least and most of a uniform draw; shares of the tokens if neither is above 1",
    ),
  max_crop_size: z.int().min(1).nullable().default(null).describe("a cap on the size"),
  p_no_subcrop: chance.default(0).describe("the chance that the size is the cap"),
  annotate_crop_boundary: z.boolean().default(false).describe("marks atoms near a removed one `at_crop_boundary`"),
  crop_boundary_radius: bound.default(6),
  keep_uncropped_atom_array: ignored("it is always kept"),
};
type CropOptions = z.output<z.ZodObject<typeof cropOptions>>;

export function drawCropSize(tokens: number, options: CropOptions, rng: Rng): number {
  const sizeRng = rng.fork("size");
  const cap = options.max_crop_size ?? Infinity;
  if (sizeRng.uniform() < options.p_no_subcrop) return cap;
  if (options.crop_size_range === null) return Math.min(cap, options.crop_size ?? Infinity);
  const scale = options.crop_size_range[1] <= 1 ? tokens : 1;
  const [least, most] = options.crop_size_range.map((value) => Math.max(1, Math.round(value * scale)));
  return Math.min(cap, least + sizeRng.integer(most - least + 1));
}

function atBoundary(whole: AtomArray, kept: Rows, radius: number): Uint8Array {
  const removed = whole.coord.slice();
  for (const atom of kept) removed.fill(Number.NaN, 3 * atom, 3 * atom + 3);
  const grid = new NeighborGrid(removed, radius);
  return Uint8Array.from(kept, (atom) => Number(grid.some(whole.coord, atom, () => true)));
}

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
  { max_atoms_in_crop: maxAtoms, annotate_crop_boundary, crop_boundary_radius }: CropOptions,
  place: Coordinates | null,
): { atoms: AtomArray; crop: Crop } {
  requireResolved(atoms);
  const tokens = maxAtoms === null ? chosen : limitAtoms(atoms, chosen, maxAtoms, place);
  const { atoms: cropped, rows } = atoms.select(rowsOfSegments(tokensOf(atoms).starts, tokens));
  const marked = annotate_crop_boundary
    ? cropped.with({ at_crop_boundary: atBoundary(atoms, rows, crop_boundary_radius) })
    : cropped;
  return {
    atoms: requireAtoms(marked, "no token fits the crop", "Raise max_atoms_in_crop."),
    crop: earlier
      ? { method, uncropped: earlier.uncropped, rows: gather(earlier.rows, rows) }
      : { method, uncropped: atoms, rows },
  };
}
