// What an embedding must satisfy to be kept.

import { cross, dot, plus, type Vector } from "../../../geometry/points.js";
import type { Bounds, Points } from "../../../kernels/conformer.js";
import { Element } from "../../../structure/elements.js";
import type { Atom, TypedMolecule } from "./typed-molecule.js";

/** In Å³, the least triple product of the edges of a stereocentre's tetrahedron, by whether the centre itself is one of its corners. */
const LEAST_VOLUME = { ofFour: 5, ofThree: 2 } as const;

/** A tetrahedron that has at least the triple product `least` when its stereocentre has the right hand. */
export interface ChiralVolume {
  /** The apex, then the three other corners. */
  readonly corners: readonly number[];
  readonly least: number;
}

export function chiralVolumes({ centres }: TypedMolecule): ChiralVolume[] {
  return centres.map(({ atom, sign }) => {
    const [a, b, c, d] = atom.links.map((link) => link.atom.index);
    const base = sign > 0 ? [a, b, c] : [b, a, c];
    if (d === undefined) return { corners: [atom.index, ...base], least: LEAST_VOLUME.ofThree };
    return { corners: [d, ...base], least: LEAST_VOLUME.ofFour };
  });
}

function edge(points: Points, from: number, to: number): Vector {
  const [tail, head] = [4 * from, 4 * to];
  return [points[head] - points[tail], points[head + 1] - points[tail + 1], points[head + 2] - points[tail + 2]];
}

function lengthOf(vector: Vector): number {
  return Math.sqrt(dot(vector, vector));
}

/** Whether each volume has at least this share of its least. */
export function hasHandedness(volumes: readonly ChiralVolume[], points: Points, share: number): boolean {
  return volumes.every(({ corners: [apex, a, b, c], least }) => {
    const volume = dot(edge(points, apex, a), cross(edge(points, apex, b), edge(points, apex, c)));
    return volume >= share * least;
  });
}

/** Whether an atom of four neighbours lies among them, at least `margin` Å from the plane of each three. */
function isEnclosed({ index, links }: Atom, points: Points, margin: number): boolean {
  const bonds = links.map(({ atom }) => edge(points, index, atom.index));
  return bonds.every((opposite, at) => {
    const [a, b, c] = [bonds[(at + 1) % 4], bonds[(at + 2) % 4], bonds[(at + 3) % 4]];
    const normal = cross(plus(b, a, -1), plus(c, a, -1));
    const height = -dot(normal, a) * Math.sign(dot(normal, plus(opposite, a, -1)));
    return height >= margin * lengthOf(normal);
  });
}

/** Where rings meet, an atom can be caught inside out. */
export function hasSoundJunctions({ atoms }: TypedMolecule, points: Points): boolean {
  return atoms.every((atom) => {
    const isJunction = atom.links.length === 4 && atom.rings.length > 1 && atom.rings[0].size > 3;
    return !isJunction || atom.element > Element.N || isEnclosed(atom, points, atom.rings[0].size === 4 ? 0.1 : 0.3);
  });
}

function keepsBounds(atoms: Int32Array, { stride, lower, upper }: Bounds, points: Points): boolean {
  for (let second = 1; second < atoms.length; second++) {
    for (let first = 0; first < second; first++) {
      const cell = atoms[first] * stride + atoms[second];
      const distance = distanceBetween(points, atoms[first], atoms[second]);
      if (Math.max(lower[cell] - distance, distance - upper[cell]) > 0.1 * upper[cell]) return false;
    }
  }
  return true;
}

/** Whether each stereocentre lies among its four neighbours, and all of those atoms keep their bounds to within a tenth. */
export function hasSoundCentres({ centres }: TypedMolecule, bounds: Bounds, points: Points): boolean {
  const near = new Set<number>();
  for (const { atom } of centres) {
    if (atom.links.length < 4) continue;
    if (!isEnclosed(atom, points, 0.1)) return false;
    near.add(atom.index);
    for (const link of atom.links) near.add(link.atom.index);
  }
  return keepsBounds(Int32Array.from(near), bounds, points);
}

/** Whether each double bond is nearer its stated side than the other. */
export function hasStatedDoubleBonds({ bonds }: TypedMolecule, points: Points): boolean {
  return bonds.every(({ ends, stereo }) => {
    if (!stereo) return true;
    const [b, c] = ends;
    const axis = edge(points, b.index, c.index);
    const before = cross(axis, edge(points, b.index, stereo.marks[0].index));
    const after = cross(axis, edge(points, c.index, stereo.marks[1].index));
    return stereo.sign * dot(before, after) > 0;
  });
}

export function distanceBetween(points: Points, a: number, b: number): number {
  const x = points[4 * a] - points[4 * b];
  const y = points[4 * a + 1] - points[4 * b + 1];
  const z = points[4 * a + 2] - points[4 * b + 2];
  return Math.sqrt(x * x + y * y + z * z);
}
