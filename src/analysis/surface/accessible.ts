// Solvent-accessible surface, after Shrake and Rupley (1973).
import type { Ccd } from "../../chemistry/ccd/dictionary.js";
import { neighborsIn, topologyOf } from "../../chemistry/component.js";
import { maskToRows, textAt } from "../../core/column.js";
import type { Coordinates } from "../../geometry/motion.js";
import { NeighborGrid, placedPoints } from "../../geometry/neighbor-grid.js";
import { SphereKernel } from "../../kernels/sphere.js";
import type { AtomArray } from "../../structure/atom-array.js";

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

/**
 * `ProtOr` folds hydrogens into their heavy atoms. `Single` goes by element, and `auto` does so where ProtOr has no radius.
 * `strict` is ProtOr, with 0 for an atom that the CCD lacks.
 */
export type RadiusSet = "auto" | "ProtOr" | "Single" | "strict";

export const elementRadius = (element: string): number => ELEMENT_RADII[element] ?? OTHER_RADIUS;

/** 0 if the CCD lacks the atom, and undefined if ProtOr lacks its group. */
export function protorRadius(ccd: Ccd, resName: string, atomName: string): number | undefined {
  const component = ccd.get(resName);
  const slot = component ? topologyOf(component).byName.get(atomName) : undefined;
  if (!component || slot === undefined) return 0;
  const { adjacency, hydrogenCounts } = topologyOf(component);
  return PROTOR_RADII[`${component.elements[slot]}${neighborsIn(adjacency, slot).length}${hydrogenCounts[slot]}`];
}

function radiusOf(resName: string, atomName: string, element: string, set: RadiusSet, ccd: Ccd): number {
  if (SOLVENTS.includes(resName) || (set !== "Single" && (element === "H" || element === "D"))) return Number.NaN;
  const grouped = set === "Single" ? undefined : protorRadius(ccd, resName, atomName);
  if (set === "strict") return grouped ?? OTHER_RADIUS;
  return grouped || (set === "ProtOr" ? OTHER_RADIUS : elementRadius(element));
}

/** NaN for atoms that neither count nor bury: water, with ProtOr's radii hydrogens, and if asked, ions. */
export function surfaceRadii(atoms: AtomArray, set: RadiusSet, ccd: Ccd, ignoreIons = false): Float32Array {
  const resNames = atoms.get("res_name");
  const names = atoms.get("atom_name");
  const elements = atoms.get("element");
  const radii = new Float32Array(atoms.length);
  const known = new Map<number, number>();
  for (let atom = 0; atom < radii.length; atom++) {
    const key =
      (resNames.codes[atom] * names.values.length + names.codes[atom]) * elements.values.length + elements.codes[atom];
    let radius = known.get(key);
    if (radius === undefined) {
      const resName = textAt(resNames, atom);
      const element = textAt(elements, atom);
      const isIon =
        ignoreIons && resName === element && element !== "" && (ccd.get(resName)?.atomNames.length ?? 1) === 1;
      radius = isIon ? Number.NaN : radiusOf(resName, textAt(names, atom), element, set, ccd);
      known.set(key, radius);
    }
    radii[atom] = radius;
  }
  return radii;
}

/** The points of one sphere that its neighbours leave free. Atoms at the very same place do not bury each other. */
class Spheres {
  readonly points: Float32Array;
  readonly reach: number;
  readonly #grid: NeighborGrid;
  readonly #sphere: SphereKernel;

  constructor(
    coord: Coordinates,
    private readonly radii: Readonly<Float32Array>,
    private readonly probe: number,
    private readonly pointCount: number,
  ) {
    this.points = coord.slice();
    let most = 0;
    for (let atom = 0; atom < radii.length; atom++) {
      if (Number.isNaN(radii[atom])) this.points.fill(Number.NaN, 3 * atom, 3 * atom + 3);
      else if (radii[atom] > most) most = radii[atom];
    }
    this.reach = 2 * (probe + most);
    this.#grid = new NeighborGrid(this.points, this.reach);
    this.#sphere = new SphereKernel(pointCount);
  }

  /** In Å²: an atom's free area among the atoms from `from` up to `to`, and among all. */
  areas(atom: number, from: number, to: number, out: Float64Array): void {
    const { points, radii, probe } = this;
    const count = this.#grid.find(points, atom);
    const { found, squared } = this.#grid;
    const caps = this.#sphere.caps(2 * count);
    const radius = radii[atom] + probe;
    // Those of the range fill the list from its start, and the others from its middle.
    let inside = 0;
    let outside = count;
    for (let at = 0; at < count; at++) {
      const other = found[at];
      const reach = radii[other] + probe;
      if (squared[at] === 0 || squared[at] >= (radius + reach) * (radius + reach)) continue;
      const isInside = other >= from && other < to;
      const cap = 4 * (isInside ? inside : outside);
      if (isInside) inside++;
      else outside++;
      caps[cap] = points[3 * other] - points[3 * atom];
      caps[cap + 1] = points[3 * other + 1] - points[3 * atom + 1];
      caps[cap + 2] = points[3 * other + 2] - points[3 * atom + 2];
      caps[cap + 3] = (radius * radius + squared[at] - reach * reach) / (2 * radius);
    }
    const area = (4 * Math.PI * radius * radius) / this.pointCount;
    out[0] = area * this.#sphere.bury(0, inside, true);
    out[1] = outside > count ? area * this.#sphere.bury(count, outside, false) : out[0];
  }
}

/** In Å², for each atom; NaN where it has no position or radius. */
export function accessibleAreas(
  coord: Coordinates,
  radii: Readonly<Float32Array>,
  probe: number,
  pointCount: number,
): Float32Array {
  const spheres = new Spheres(coord, radii, probe, pointCount);
  const out = new Float64Array(2);
  const areas = new Float32Array(radii.length).fill(Number.NaN);
  for (const atom of placedPoints(spheres.points)) {
    spheres.areas(atom, 0, radii.length, out);
    areas[atom] = out[0];
  }
  return areas;
}

/** The area that each atom loses when those before `split` meet the rest. Only atoms near the other side are measured. */
export function buriedAreas(
  coord: Coordinates,
  radii: Readonly<Float32Array>,
  split: number,
  probe: number,
  pointCount: number,
): Float64Array {
  const spheres = new Spheres(coord, radii, probe, pointCount);
  const out = new Float64Array(2);
  const areas = new Float64Array(radii.length);
  const other = new NeighborGrid(spheres.points.subarray(3 * split), spheres.reach);
  const isNear = new Uint8Array(radii.length);
  for (let atom = 0; atom < split; atom++) {
    const count = other.find(spheres.points, atom);
    if (count > 0) isNear[atom] = 1;
    for (let at = 0; at < count; at++) isNear[split + other.found[at]] = 1;
  }
  for (const atom of maskToRows(isNear)) {
    spheres.areas(atom, atom < split ? 0 : split, atom < split ? split : radii.length, out);
    areas[atom] = out[0] - out[1];
  }
  return areas;
}
