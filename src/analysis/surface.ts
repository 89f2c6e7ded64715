// Solvent-accessible surface, after Shrake and Rupley (1973).
import type { Ccd } from "../chemistry/ccd/dictionary.js";
import { neighborsIn, topologyOf } from "../chemistry/component.js";
import { Element } from "../chemistry/elements.js";
import { getOrCreate } from "../core/collections.js";
import { textAt } from "../core/column.js";
import type { Coordinates } from "../geometry/motion.js";
import { NeighborGrid } from "../geometry/neighbor-grid.js";
import { hasPosition, squaredDistance } from "../geometry/points.js";
import type { AtomArray } from "../structure/atom-array.js";

const OTHER_RADIUS = 1.8;
/** Van der Waals radii in Å, as Biotite has them. */
const ELEMENT_RADII: Readonly<Record<string, number>> = {
  H: 1.1,
  D: 1.1,
  C: 1.7,
  N: 1.55,
  O: 1.52,
  F: 1.47,
  P: 1.8,
  S: 1.8,
  CL: 1.75,
  SE: 1.9,
  BR: 1.83,
  I: 1.98,
  B: 1.92,
  SI: 2.1,
  LI: 1.81,
  NA: 2.27,
  MG: 1.73,
  K: 2.75,
  CA: 2.31,
  MN: 2.05,
  FE: 2.05,
  CO: 2,
  NI: 2,
  CU: 2,
  ZN: 2.1,
  MO: 2.1,
};
/** Tsai and others (1999), by element, bonded atoms and how many of those are hydrogens. */
const PROTOR_RADII: Readonly<Record<string, number>> = {
  C30: 1.61,
  C31: 1.76,
  C41: 1.88,
  C42: 1.88,
  C43: 1.88,
  N30: 1.64,
  N31: 1.64,
  N32: 1.64,
  N43: 1.64,
  O10: 1.42,
  O21: 1.46,
  S10: 1.77,
  S20: 1.77,
  S21: 1.77,
};
const SOLVENTS = ["HOH", "SOL"];

/** `ProtOr` folds hydrogens into their heavy atoms. `Single` goes by element, and `auto` does so where ProtOr has no radius. */
export type RadiusSet = "auto" | "ProtOr" | "Single";

function protorRadius(ccd: Ccd, resName: string, atomName: string): number | undefined {
  const component = ccd.get(resName);
  if (!component) return undefined;
  const { byName, adjacency, hydrogenCounts } = topologyOf(component);
  const slot = byName.get(atomName);
  return slot === undefined
    ? undefined
    : PROTOR_RADII[`${component.elements[slot]}${neighborsIn(adjacency, slot).length}${hydrogenCounts[slot]}`];
}

/** NaN for atoms that neither count nor bury: water, and with ProtOr's radii hydrogens. */
export function surfaceRadii(atoms: AtomArray, set: RadiusSet, ccd: Ccd): Float32Array {
  const [resNames, names, elements, numbers] = [
    atoms.get("res_name"),
    atoms.get("atom_name"),
    atoms.get("element"),
    atoms.get("atomic_number"),
  ];
  const known = new Map<number, number | undefined>();
  return Float32Array.from(numbers, (number, atom) => {
    if (SOLVENTS.includes(textAt(resNames, atom)) || (set !== "Single" && number === Element.H)) return Number.NaN;
    const key = resNames.codes[atom] * names.values.length + names.codes[atom];
    const grouped =
      set === "Single"
        ? undefined
        : getOrCreate(known, key, () => protorRadius(ccd, textAt(resNames, atom), textAt(names, atom)));
    return grouped ?? (set === "ProtOr" ? undefined : ELEMENT_RADII[textAt(elements, atom)]) ?? OTHER_RADIUS;
  });
}

/** A Fibonacci lattice on the unit sphere. */
function spherePoints(count: number): Float32Array {
  const points = new Float32Array(3 * count);
  for (let at = 0; at < count; at++) {
    const [z, azimuth] = [1 - (2 * at + 1) / count, at * Math.PI * (3 - Math.sqrt(5))];
    points.set([Math.sqrt(1 - z * z) * Math.cos(azimuth), Math.sqrt(1 - z * z) * Math.sin(azimuth), z], 3 * at);
  }
  return points;
}

/** @param caps [count, 4]: a direction d is buried by a cap if d · (x, y, z) is above its fourth number */
function countFree(sphere: Float32Array, caps: readonly number[]): number {
  let free = 0;
  // Points that follow each other are often buried by the same neighbour, so each search starts at the last hit.
  for (let at = 0, cap = 0; at < sphere.length; at += 3) {
    let left = caps.length;
    for (; left > 0; left -= 4) {
      if (sphere[at] * caps[cap] + sphere[at + 1] * caps[cap + 1] + sphere[at + 2] * caps[cap + 2] > caps[cap + 3])
        break;
      cap = cap + 4 === caps.length ? 0 : cap + 4;
    }
    if (left === 0) free++;
  }
  return free;
}

/** In Å², for each atom; NaN where it has no position or radius. Atoms at the very same place do not bury each other. */
export function accessibleAreas(
  coord: Coordinates,
  radii: Readonly<Float32Array>,
  probe: number,
  pointCount: number,
): Float32Array {
  const points = coord.map((value, at) => (Number.isNaN(radii[Math.floor(at / 3)]) ? Number.NaN : value));
  const grid = new NeighborGrid(points, 2 * (probe + radii.reduce((most, radius) => Math.max(radius, most), 0)));
  const sphere = spherePoints(pointCount);
  const caps: number[] = [];
  return radii.map((own, atom) => {
    if (!hasPosition(points, atom)) return Number.NaN;
    const radius = own + probe;
    caps.length = 0;
    grid.forEach(points, atom, (other) => {
      const squared = squaredDistance(points, atom, points, other);
      const reach = radii[other] + probe;
      if (squared === 0 || squared >= (radius + reach) ** 2) return;
      for (let axis = 0; axis < 3; axis++) caps.push(points[3 * other + axis] - points[3 * atom + axis]);
      caps.push((radius * radius + squared - reach * reach) / (2 * radius));
    });
    return (4 * Math.PI * radius * radius * countFree(sphere, caps)) / pointCount;
  });
}
