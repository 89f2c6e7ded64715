import { z } from "zod";
import { codesWhere, maskToRows, type Rows, sequence } from "../../core/column.js";
import { TransformError } from "../../core/errors.js";
import type { Rng } from "../../core/random.js";
import { NeighborGrid } from "../../geometry/neighbor-grid.js";
import { gatherPoints, hasPosition, squaredDistance } from "../../geometry/points.js";
import { normals } from "../../kernels/normals.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { tokensOf } from "../tokens.js";
import { defineTransform } from "../transform.js";
import { missingUnits } from "./anchor.js";
import { cropArguments, cropTo, requireResolved } from "./select.js";

/** A uniform draw among the query units' resolved atoms; with several units, among those within `cutoff` of another. */
function drawCentre(atoms: AtomArray, queryUnits: readonly string[] | null, cutoff: number, rng: Rng): number {
  const units = atoms.get("pn_unit_iid");
  const occupancy = atoms.get("occupancy");
  const present = [...new Set(atoms.perResidue("pn_unit_iid").codes)].map((code) => units.values[code]);
  const query = new Set(queryUnits?.length ? queryUnits : present);
  const missing = [...query].filter((iid) => !present.includes(iid));
  if (missing.length > 0) throw missingUnits(missing, present);
  const isQuery = codesWhere(units, (iid) => query.has(iid));
  const isCandidate = new Uint8Array(atoms.length);
  for (let atom = 0; atom < isCandidate.length; atom++)
    isCandidate[atom] = occupancy[atom] > 0 ? isQuery[units.codes[atom]] : 0;
  const candidates = maskToRows(isCandidate);
  const grid = query.size > 1 ? new NeighborGrid(gatherPoints(atoms.coord, candidates), cutoff) : null;
  // The first in a random order that qualifies is a uniform draw among those that do, and spares testing the rest.
  for (const at of rng.shuffled(candidates.length)) {
    const atom = candidates[at];
    if (!grid || grid.some(atoms.coord, atom, (other) => units.codes[candidates[other]] !== units.codes[atom]))
      return atom;
  }
  throw new TransformError({
    code: "crop/no-centre",
    problem: grid
      ? `no two query units have resolved atoms within ${cutoff} Å of each other`
      : "the query unit has no resolved atom",
    fix: grid
      ? "Raise crop_center_cutoff_distance, or use contiguous crops."
      : "Leave the entry out, or use contiguous crops.",
  });
}

/** The `size` tokens whose centres lie nearest that of the atom's token, ascending. Jitter breaks the ties of symmetry. */
function nearestTokens(atoms: AtomArray, atom: number, size: number, jitter: number, rng: Rng): Rows {
  const { centres, starts, count } = tokensOf(atoms);
  const points = gatherPoints(atoms.coord, centres);
  const noise = normals(rng.key, 0, 0, points.length);
  for (let at = 0; at < points.length; at++) points[at] += jitter * noise[at];
  const token = starts.findLastIndex((start) => start <= atom);
  const [from, origin] = hasPosition(points, token) ? [points, token] : [atoms.coord, atom];
  const distances = new Float64Array(count);
  for (let other = 0; other < count; other++) distances[other] = squaredDistance(points, other, from, origin);
  // NaN sorts last, and passes no comparison below.
  const farthest = distances.slice().sort()[size - 1];
  const keep = new Uint8Array(count);
  let left = size;
  for (let other = 0; other < count; other++) {
    if (distances[other] < (Number.isNaN(farthest) ? Infinity : farthest)) left -= keep[other] = 1;
  }
  for (let other = 0; other < count && left > 0; other++) if (distances[other] === farthest) left -= keep[other] = 1;
  return maskToRows(keep);
}

export const CropSpatialLikeAF3 = defineTransform({
  name: "CropSpatialLikeAF3",
  args: z.strictObject({
    ...cropArguments,
    crop_center_cutoff_distance: z.number().positive().default(15),
    jitter_scale: z.number().min(0).default(0.001),
  }),
  needs: ["atoms", "queryUnits", "#expanded", "#tokenized"],
  gives: ["atoms", "crop", "#cropped"],
  before: ["#featurized"],
  apply: (example, { crop_size, max_atoms_in_crop, crop_center_cutoff_distance, jitter_scale }, rng) => {
    const { atoms } = example;
    const { count } = tokensOf(atoms);
    if (count <= crop_size) return cropTo(example, "spatial", sequence(count), max_atoms_in_crop, null);
    requireResolved(atoms);
    const atom = drawCentre(atoms, example.queryUnits, crop_center_cutoff_distance, rng);
    const tokens = nearestTokens(atoms, atom, crop_size, jitter_scale, rng);
    return cropTo(example, "spatial", tokens, max_atoms_in_crop, atoms.coord.subarray(3 * atom, 3 * atom + 3));
  },
});
