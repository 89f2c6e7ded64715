import { z } from "zod";
import { codesWhere, maskToRows, type Rows, sequence, textToStrings } from "../../core/column.js";
import { TransformError } from "../../core/errors.js";
import type { Rng } from "../../core/random.js";
import { defineTransform } from "../../dataflow/transform.js";
import type { Coordinates } from "../../geometry/motion.js";
import { NeighborGrid } from "../../geometry/neighbor-grid.js";
import { gatherPoints, hasPosition, squaredDistance } from "../../geometry/points.js";
import { normals } from "../../kernels/normals.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { tokensOf } from "../../structure/tokens.js";
import { convention } from "../arguments.js";
import { resolvedMask } from "../units.js";
import { missingUnits } from "./anchor.js";
import { cropOptions, cropTo, drawCropSize, requireResolved } from "./select.js";

const schema = z.strictObject({
  ...cropOptions,
  crop_center_cutoff_distance: z.number().positive().default(15),
  jitter_scale: z.number().min(0).default(0.001),
  force_crop: z.boolean().default(false).describe("also when all tokens fit, which drops those without a position"),
  raise_if_missing_crop_center: z
    .boolean()
    .default(true)
    .describe("else any resolved atom of the query, or of the rest, serves"),
  raise_if_missing_query: z.boolean().nullable().default(null).describe("the older name of that"),
  convention: convention.describe("supplement draws among token centres, half the time at an interface"),
});

interface Centring {
  /** The atoms that may be drawn. */
  readonly candidates: Rows;
  /** If given, the drawn atom must lie near one of these that is in another unit. */
  readonly partners: Rows | null;
}

/** Candidates that are tested by a scan before a grid is built. A grid costs about as much, and an early one usually qualifies. */
const SCANS = 10;

function hasPartner(coord: Coordinates, units: Rows, atom: number, partners: Rows, cutoff: number): boolean {
  for (let at = 0; at < partners.length; at++)
    if (units[partners[at]] !== units[atom] && squaredDistance(coord, atom, coord, partners[at]) <= cutoff * cutoff)
      return true;
  return false;
}

/** A uniform draw among those that qualify; −1 if none does. */
function drawAmong(atoms: AtomArray, { candidates, partners }: Centring, cutoff: number, rng: Rng): number {
  const units = atoms.get("pn_unit_iid").codes;
  const { coord } = atoms;
  let grid: NeighborGrid | null = null;
  let tried = 0;
  // The first in a random order that qualifies is a uniform draw among those that do, and spares testing the rest.
  for (const at of rng.shuffled(candidates.length)) {
    const atom = candidates[at];
    if (!partners) return atom;
    if (tried === SCANS) grid = new NeighborGrid(gatherPoints(coord, partners), cutoff);
    tried++;
    const isNear = grid
      ? grid.some(coord, atom, (other) => units[partners[other]] !== units[atom])
      : hasPartner(coord, units, atom, partners, cutoff);
    if (isNear) return atom;
  }
  return -1;
}

/** The ways to choose the centre, each tried if the one before finds none. */
function centrings(atoms: AtomArray, query: ReadonlySet<string>, isSupplement: boolean, rng: Rng): Centring[] {
  const units = atoms.get("pn_unit_iid");
  const occupancy = atoms.get("occupancy");
  const isQuery = codesWhere(units, (iid) => query.has(iid));
  if (isSupplement) {
    const centres = tokensOf(atoms).centres.filter((atom) => occupancy[atom] > 0);
    const candidates = centres.filter((atom) => isQuery[units.codes[atom]]);
    const atInterface = { candidates, partners: query.size > 1 ? candidates : centres };
    const anywhere = { candidates, partners: null };
    return rng.fork("interface").uniform() < 0.5 ? [atInterface, anywhere] : [anywhere];
  }
  const isCandidate = new Uint8Array(atoms.length);
  for (let atom = 0; atom < isCandidate.length; atom++)
    isCandidate[atom] = occupancy[atom] > 0 ? isQuery[units.codes[atom]] : 0;
  const candidates = maskToRows(isCandidate);
  return [{ candidates, partners: query.size > 1 ? candidates : null }];
}

function drawCentre(
  atoms: AtomArray,
  queryUnits: readonly string[] | null,
  args: z.output<typeof schema>,
  rng: Rng,
): number {
  const cutoff = args.crop_center_cutoff_distance;
  const isStrict = args.raise_if_missing_query ?? args.raise_if_missing_crop_center;
  const present = [...new Set(textToStrings(atoms.perResidue("pn_unit_iid")))];
  const query = new Set(queryUnits?.length ? queryUnits : present);
  const missing = [...query].filter((iid) => !present.includes(iid));
  if (missing.length > 0 && isStrict) throw missingUnits(missing, present);
  const ways = centrings(atoms, query, args.convention === "supplement", rng);
  if (!isStrict)
    ways.push({ ...ways[0], partners: null }, { candidates: maskToRows(resolvedMask(atoms)), partners: null });
  for (const way of ways) {
    const atom = drawAmong(atoms, way, cutoff, rng);
    if (atom >= 0) return atom;
  }
  throw new TransformError({
    code: "crop/no-centre",
    problem:
      query.size > 1
        ? `no two query units have resolved atoms within ${cutoff} Å of each other`
        : "the query unit has no resolved atom",
    fix:
      query.size > 1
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
  const limit = Number.isNaN(farthest) ? Infinity : farthest;
  const keep = new Uint8Array(count);
  let kept = 0;
  for (let other = 0; other < count; other++) {
    if (distances[other] < limit) {
      keep[other] = 1;
      kept++;
    }
  }
  // Of the tokens that tie at the limit, the first fill the crop.
  for (let other = 0; other < count && kept < size; other++) {
    if (distances[other] === farthest) {
      keep[other] = 1;
      kept++;
    }
  }
  return maskToRows(keep);
}

export const CropSpatialLikeAF3 = defineTransform({
  name: "CropSpatialLikeAF3",
  summary: "Keeps the tokens nearest an atom of the query units. With several units it is drawn at their interface.",
  args: schema,
  needs: ["atoms", "queryUnits", "#expanded", "#tokenized"],
  gives: ["atoms", "crop", "#cropped"],
  before: ["#featurized"],
  apply: (example, args, rng) => {
    const { atoms } = example;
    const { count } = tokensOf(atoms);
    const size = Math.min(count, drawCropSize(count, args, rng));
    if (size === count && !args.force_crop) return cropTo(example, "spatial", sequence(count), args, null);
    requireResolved(atoms);
    const atom = drawCentre(atoms, example.queryUnits, args, rng);
    const tokens = nearestTokens(atoms, atom, size, args.jitter_scale, rng);
    return cropTo(example, "spatial", tokens, args, atoms.coord.subarray(3 * atom, 3 * atom + 3));
  },
});
