// Other shapes for the saturated rings of five or six atoms. What hangs on a ring atom moves with it as one piece, which
// keeps bond lengths and handedness. Fused and bridged rings are left as they are.
import { groupBy } from "../../../core/collections.js";
import type { Rng } from "../../../core/random.js";
import { frameOf } from "../../../geometry/frames.js";
import { type Coordinates, composeMotions, invertMotion, type Motion, movePoints } from "../../../geometry/motion.js";
import {
  centroid,
  cross,
  distance,
  dot,
  gatherPoints,
  plus,
  pointAt,
  relativeTo,
  unit,
  type Vector,
} from "../../../geometry/points.js";
import { relaxSprings, type Spring } from "../../../geometry/springs.js";
import { isAromaticBond } from "../../../structure/bonds.js";
import { IS_METAL } from "../../../structure/elements.js";
import { neighborsIn, reachable } from "../../component.js";
import { type Graph, isUnsaturated, neighborsOf, ringSizes, smallestRings } from "../../skeleton.js";

/** Cremer and Pople's (1975) amplitudes in Å: of an envelope or twist, and of a boat or twist-boat. */
const AMPLITUDES: Readonly<Record<number, number>> = { 5: 0.38, 6: 0.72 };
/** The chances that a saturated six-membered ring keeps its shape, inverts, or becomes a boat. */
const SIX_RING_CHANCES = [0.5, 0.25, 0.25];

/** Each ring's atoms, in order around it. */
export function flexibleRings(graph: Graph): number[][] {
  const { pairs, types } = graph.bonds;
  const inRing = (atom: number): number[] =>
    neighborsOf(graph, atom).flatMap((other) => (ringSizes(graph)[other.bond] > 0 ? other.atom : []));
  const rings = smallestRings(graph).filter(
    (bonds) => bonds.length in AMPLITUDES && !bonds.some((bond) => isAromaticBond(types[bond])),
  );
  return [...groupBy(rings, (bonds) => Math.min(...bonds))].flatMap(([first, [bonds]]) => {
    const members = [...new Set(bonds.flatMap((bond) => [pairs[2 * bond], pairs[2 * bond + 1]]))];
    if (members.some((atom) => inRing(atom).length > 2 || IS_METAL[graph.elements[atom]])) return [];
    const ring = [pairs[2 * first], pairs[2 * first + 1]];
    while (ring.length < members.length)
      ring.push(...inRing(ring[ring.length - 1]).filter((atom) => !ring.includes(atom)));
    return members.filter((atom) => !isUnsaturated(graph, atom)).length >= 2 ? [ring] : [];
  });
}

/** A ring with these heights along `normal`, and as nearly as can be its own bond lengths and angles. */
function relaxed(points: Coordinates, normal: Vector, heights: readonly number[]): Float32Array {
  const size = heights.length;
  const lifted = heights.flatMap((height, at) =>
    plus(pointAt(points, at), normal, height - dot(pointAt(points, at), normal)),
  );
  const springs = heights.flatMap((_, a) =>
    [1, 2].map((step): Spring => [a, (a + step) % size, distance(points, a, (a + step) % size), step === 1 ? 100 : 10]),
  );
  return relaxSprings(Float32Array.from(lifted), springs, 30);
}

/** `wave` is an envelope, a twist or a boat, at any phase. */
const CHANGES = ["keep", "invert", "wave"] as const;

function drawChange(size: number, isSaturated: boolean, rng: Rng): (typeof CHANGES)[number] {
  if (!isSaturated) return CHANGES[rng.integer(2)];
  return size === 5 ? "wave" : CHANGES[rng.weighted(SIX_RING_CHANCES)];
}

/** @param points about their centroid */
function drawShape(points: Coordinates, isSaturated: boolean, rng: Rng): Coordinates {
  const size = points.length / 3;
  const corners = Array.from({ length: size }, (_, at) => pointAt(points, at));
  const normal = unit(
    corners.reduce<Vector>((sum, corner, at) => plus(sum, cross(corner, corners[(at + 1) % size])), [0, 0, 0]),
  );
  const change = drawChange(size, isSaturated, rng);
  if (change === "keep") return points;
  if (change === "invert")
    return Float32Array.from(corners.flatMap((corner) => plus(corner, normal, -2 * dot(corner, normal))));
  const phase = 2 * Math.PI * rng.uniform();
  return relaxed(
    points,
    normal,
    corners.map((_, at) => AMPLITUDES[size] * Math.sqrt(2 / size) * Math.cos(phase + (4 * Math.PI * at) / size)),
  );
}

/** On the bisector, so that a change of the ring's angle is shared between its two bonds. */
function cornerFrame(points: Coordinates, before: number, at: number, after: number): Motion {
  const [corner, one, other] = [pointAt(points, at), pointAt(points, before), pointAt(points, after)];
  const middle = plus(corner, plus(unit(plus(one, corner, -1)), unit(plus(other, corner, -1))));
  return frameOf(Float32Array.of(...corner, ...middle, ...other), 0, 1, 2);
}

/** The conformer with a drawn shape for one ring. */
export function withPucker(graph: Graph, base: Coordinates, ring: readonly number[], rng: Rng): Float32Array {
  const old = gatherPoints(base, Int32Array.from(ring));
  const centre = centroid(old);
  const shape = drawShape(relativeTo(old, centre), !ring.some((atom) => isUnsaturated(graph, atom)), rng).map(
    (value, at) => value + centre[at % 3],
  );
  const coord = base.slice();
  for (const [at, atom] of ring.entries()) {
    const [before, after] = [(at + ring.length - 1) % ring.length, (at + 1) % ring.length];
    const motion = composeMotions(
      invertMotion(cornerFrame(old, before, at, after)),
      cornerFrame(shape, before, at, after),
    );
    const hanging = [...neighborsIn(graph.adjacency, atom)].flatMap((other) =>
      ring.includes(other) ? [] : reachable(graph.adjacency, other, atom),
    );
    for (const moved of [atom, ...hanging]) movePoints(motion, base, moved, moved + 1, coord, moved);
  }
  return coord;
}
