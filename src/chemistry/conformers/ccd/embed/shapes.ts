// The lengths and angles that atoms of each kind prefer, rounded from the CCD's ideal coordinates.
import { BOND_ORDER, BondType, isAromaticBond } from "../../../../structure/bonds.js";
import { covalentRadius, Element, IS_METAL } from "../../../../structure/elements.js";
import { degreeOf, type Graph, isUnsaturated, type Neighbor, neighborsOf, smallestRings } from "../../../skeleton.js";

const { H, C, N, O, F, P, S } = Element;

export type Shape = "linear" | "flat" | "tetrahedral" | "free";

/** `graph` has its hydrogens. Metals, and atoms with over four neighbours, only keep those apart. */
export function shapeOf(graph: Graph, atom: number): Shape {
  const neighbors = neighborsOf(graph, atom);
  const element = graph.elements[atom];
  if (IS_METAL[element] || neighbors.length > 4) return "free";
  const extra = neighbors.reduce((sum, { type }) => sum + Math.max(0, BOND_ORDER[type] - 1), 0);
  if (element <= O && extra >= 2 && neighbors.length <= 2) return "linear";
  const isConjugated = (element === N || element === O) && neighbors.some((other) => isUnsaturated(graph, other.atom));
  const isFlat =
    isUnsaturated(graph, atom) ||
    isConjugated ||
    element === Element.B ||
    neighbors.some(({ type }) => isAromaticBond(type));
  return isFlat && neighbors.length <= 3 ? "flat" : "tetrahedral";
}

/** Its doubly bonded oxygen or sulfur, if it is the carbon of a carbonyl. */
export function oxoOf(graph: Graph, atom: number): number | undefined {
  if (graph.elements[atom] !== C) return undefined;
  return neighborsOf(graph, atom).find(
    ({ atom: other, type }) => type === BondType.DOUBLE && graph.elements[other] >= O,
  )?.atom;
}

/** Lengths that the radii do not give, by the two elements, the lighter first, and the order. */
const LENGTHS: Readonly<Record<string, number>> = {
  [`${Element.B} ${O} 1`]: 1.38,
  [`${C} ${F} 1`]: 1.36,
  [`${C} ${O} 2`]: 1.22,
  [`${C} ${S} 2`]: 1.68,
  [`${N} ${O} 2`]: 1.22,
  [`${N} ${O} 1`]: 1.4,
  [`${N} ${P} 1`]: 1.67,
  [`${N} ${S} 1`]: 1.65,
  [`${O} ${O} 1`]: 1.47,
  [`${O} ${P} 1`]: 1.61,
  [`${O} ${P} 2`]: 1.48,
  [`${O} ${S} 1`]: 1.55,
  [`${O} ${S} 2`]: 1.43,
  [`${N} ${S} 2`]: 1.53,
  [`${P} ${S} 2`]: 1.95,
  [`${F} ${P} 1`]: 1.58,
  [`${F} ${S} 1`]: 1.58,
  [`${S} ${S} 1`]: 2.05,
};
const SHRINKING: Readonly<Record<Shape, number>> = { linear: 0.065, flat: 0.025, tetrahedral: 0, free: 0 };

export function bondLength(graph: Graph, shapes: readonly Shape[], a: number, b: number, type: number): number {
  const { elements } = graph;
  const [low, high] = [a, b].sort((first, second) => elements[first] - elements[second]);
  const order = BOND_ORDER[type];
  const sum = covalentRadius(elements[a]) + covalentRadius(elements[b]) + 0.01;
  if (elements[low] === H || order === 0) return sum;
  const isNitro = elements[low] === N && shapes[low] === "flat" && degreeOf(graph, high) === 1 && elements[high] === O;
  const listed = isAromaticBond(type)
    ? undefined
    : LENGTHS[`${elements[low]} ${elements[high]} ${isNitro ? 2 : order}`];
  if (listed) return listed;
  const single = sum - SHRINKING[shapes[a]] - SHRINKING[shapes[b]];
  if (isAromaticBond(type)) return single - (elements[high] >= O ? 0.03 : elements[high] === N ? 0.09 : 0.08);
  if (order > 1) return single - (order === 2 ? 0.145 : 0.2);
  if (elements[high] !== N && elements[high] !== O) return single;
  if (shapes[low] === "tetrahedral") return sum - 0.005;
  return single - (elements[high] === O ? 0.03 : oxoOf(graph, low) === undefined ? 0.04 : 0.085);
}

/** The size of the smallest ring that holds both bonds; 0 if it has over five atoms or there is none. */
function smallRing(graph: Graph, first: Neighbor, second: Neighbor): number {
  const rings = smallestRings(graph);
  const shared = [rings[first.bond], rings[second.bond]].filter(
    (ring) => ring.length < 6 && ring.includes(first.bond) && ring.includes(second.bond),
  );
  return shared.length > 0 ? Math.min(...shared.map(({ length }) => length)) : 0;
}

/** In degrees, for each pair of an atom's neighbours. */
export function bondAngles(graph: Graph, shape: Shape, atom: number): [a: number, c: number, degrees: number][] {
  const neighbors = neighborsOf(graph, atom);
  const element = graph.elements[atom];
  const pairs = neighbors.flatMap((first, at) =>
    neighbors.slice(at + 1).map((second) => ({ first, second, ring: smallRing(graph, first, second) })),
  );
  const inRing = (size: number): number =>
    size === 5 ? (element > F ? 92 : shape === "flat" ? 108.5 : 104.5) : size === 4 ? 88 : 60;
  const strained = pairs.filter(({ ring }) => ring > 0);
  const open = (ends: readonly number[]): number => {
    if (shape === "linear") return 180;
    if (neighbors.length === 2 && element > F) return 101;
    if (element === O)
      return ends.some((end) => graph.elements[end] === H)
        ? 109.5
        : ends.some((end) => graph.elements[end] > F)
          ? 123
          : shape === "flat"
            ? 117
            : 112;
    if (shape === "flat")
      return (360 - strained.reduce((sum, { ring }) => sum + inRing(ring), 0)) / (3 - strained.length);
    return strained.some(({ ring }) => ring < 5) ? 116 : neighbors.length === 3 && element > F ? 103 : 109.5;
  };
  return pairs.map(({ first, second, ring }) => [
    first.atom,
    second.atom,
    ring > 0 ? inRing(ring) : open([first.atom, second.atom]),
  ]);
}
