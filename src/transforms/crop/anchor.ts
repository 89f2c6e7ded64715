// Chooses the part of a large assembly that a crop will be taken from, without expanding the rest.
import { getOrCreate, listSome } from "../../core/collections.js";
import { TransformError } from "../../core/errors.js";
import type { Rng } from "../../core/random.js";
import { type Coordinates, moved, movePoints } from "../../geometry/motion.js";
import { NeighborGrid } from "../../geometry/neighbor-grid.js";
import { boundingSphere, type Sphere, squaredDistance } from "../../geometry/points.js";
import { type ChainCopy, copiesByUnit, type PlacedCopy, placeCopies } from "../../structure/assembly.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { resolvedPoints } from "../../structure/residues.js";

/** A ligand belongs to the polymers that it has an atom this near to, in Å. */
const CONTACT = 5;

/** A chain's resolved atoms in the asymmetric unit's frame. */
interface Shape extends Sphere {
  readonly points: Coordinates;
}

export function missingUnits(missing: readonly string[], known: readonly string[]): TransformError {
  const problem = `the query unit ${listSome(missing)} is not in the cleaned assembly`;
  return new TransformError({ code: "crop/no-query-unit", problem, fix: `It has ${listSome(known)}.` });
}

function leastDistance(points: Coordinates, anchor: Coordinates): number {
  let least = Infinity;
  for (let point = 0; 3 * point < points.length; point++)
    least = Math.min(least, squaredDistance(points, point, anchor, 0));
  return Math.sqrt(least);
}

/** The `count` polymers with an atom nearest the anchor. A copy is measured only if its sphere could be near enough. */
function nearestPolymers(
  polymers: readonly PlacedCopy[],
  shapeOf: (copy: PlacedCopy) => Shape,
  anchor: Coordinates,
  count: number,
): PlacedCopy[] {
  const bounded = polymers.map((copy) => {
    const { centre, radius, points } = shapeOf(copy);
    return {
      copy,
      distance:
        points.length === 0
          ? Infinity
          : Math.sqrt(squaredDistance(moved(copy.operator.motion, centre), 0, anchor, 0)) - radius,
    };
  });
  const nearest: typeof bounded = [];
  for (const { copy, distance: bound } of bounded.sort((a, b) => a.distance - b.distance || 0)) {
    if (nearest.length >= count && !(bound < nearest[count - 1]?.distance)) break;
    nearest.push({ copy, distance: leastDistance(moved(copy.operator.motion, shapeOf(copy).points), anchor) });
    nearest.sort((a, b) => a.distance - b.distance || 0);
  }
  return nearest.slice(0, count).map(({ copy }) => copy);
}

/** Whether a ligand's copy touches one of the polymers. */
function contactTest(
  polymers: readonly PlacedCopy[],
  shapeOf: (copy: PlacedCopy) => Shape,
): (ligand: PlacedCopy) => boolean {
  const centres = polymers.map((copy) => moved(copy.operator.motion, shapeOf(copy).centre));
  let grid: NeighborGrid | undefined;
  const makeGrid = (): NeighborGrid => {
    const all = new Float32Array(polymers.reduce((size, copy) => size + shapeOf(copy).points.length, 0));
    let at = 0;
    for (const copy of polymers) {
      const { points } = shapeOf(copy);
      movePoints(copy.operator.motion, points, 0, points.length / 3, all, at);
      at += points.length / 3;
    }
    return new NeighborGrid(all, CONTACT);
  };
  return (ligand) => {
    const { centre, radius, points } = shapeOf(ligand);
    const place = moved(ligand.operator.motion, centre);
    const isWithinReach = polymers.some(
      (copy, at) => squaredDistance(place, 0, centres[at], 0) <= (radius + shapeOf(copy).radius + CONTACT) ** 2,
    );
    if (!isWithinReach) return false;
    grid ??= makeGrid();
    const placed = moved(ligand.operator.motion, points);
    for (let point = 0; point < placed.length / 3; point++) if (grid.some(placed, point, () => true)) return true;
    return false;
  };
}

/**
 * All the copies if there are at most `limit` polymers. Otherwise draws an anchor among the resolved atoms of the query
 * units, or of the whole assembly, and keeps the query units, the polymers nearest the anchor, and the ligands that touch those.
 */
export function copiesNearAnchor(
  atoms: AtomArray,
  all: readonly ChainCopy[],
  queryUnits: readonly string[] | null,
  limit: number,
  rng: Rng,
): readonly ChainCopy[] {
  const copies = placeCopies(atoms, all);
  const isPolymer = atoms.perChain("is_polymer");
  if (copies.filter(({ chain }) => isPolymer[chain]).length <= limit) return copies;
  const shapes = new Map<number, Shape>();
  const shapeOf = ({ chain }: PlacedCopy): Shape =>
    getOrCreate(shapes, chain, () => {
      const points = resolvedPoints(atoms, chain);
      return { points, ...boundingSphere(points) };
    });

  const units = copiesByUnit(atoms, copies);
  const missing = (queryUnits ?? []).filter((iid) => !units.has(iid));
  if (missing.length > 0) throw missingUnits(missing, [...units.keys()]);
  const query = [...new Set(queryUnits)].flatMap((iid) => units.get(iid) ?? []);
  const hosts = query.length > 0 ? query : copies;
  const host = hosts[rng.weighted(hosts.map((copy) => shapeOf(copy).points.length))];
  if (!host)
    throw new TransformError({
      code: "crop/no-centre",
      problem: "there is no resolved atom to crop around",
      fix: "Leave the entry out.",
    });
  const point = rng.integer(shapeOf(host).points.length / 3);
  const anchor = moved(host.operator.motion, shapeOf(host).points.subarray(3 * point, 3 * point + 3));

  const queried = query.filter(({ chain }) => isPolymer[chain]);
  const others = copies.filter((copy) => isPolymer[copy.chain] && !queried.includes(copy));
  const polymers = [...queried, ...nearestPolymers(others, shapeOf, anchor, Math.max(0, limit - queried.length))];
  const touches = contactTest(polymers, shapeOf);
  const ligands = [...units.values()].filter(
    (members) => !isPolymer[members[0].chain] && (members.includes(host) || members.some(touches)),
  );
  const kept = new Set([...query, ...polymers, ...ligands.flat()]);
  return copies.filter((copy) => kept.has(copy));
}
