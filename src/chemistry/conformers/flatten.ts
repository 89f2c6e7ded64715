// Undoes what a pool's rounding does to aromatic rings. ETKDG leaves most of them flat to a millionth of an ångström, and the
// pools keep only thousandths.
import { groupBy } from "../../core/collections.js";
import { DisjointSets } from "../../core/disjoint-sets.js";
import { centroid, cross, dot, gatherPoints, plus, pointAt, type Vector } from "../../geometry/points.js";
import type { Skeleton } from "../skeleton.js";
import { AROMATIC_ORDER, typedMolecule } from "./etkdg/typed-molecule.js";

/** In Å. Rings with an atom further from their plane than rounding explains were bent to begin with, and stay so. */
const MOST_ROUNDING = 0.001;
/** The share of each atom's height that is left, which gives the flatness at which RDKit's minimizer stops. */
const KEPT_SHARE = 0.003;

/** The atoms of each set of fused aromatic rings. */
export function aromaticSystems(skeleton: Skeleton): Int32Array[] {
  const molecule = typedMolecule(skeleton, { centres: [], doubles: [] });
  if (!molecule) return [];
  const sets = new DisjointSets(molecule.atoms.length);
  for (const { order, ends } of molecule.bonds) if (order === AROMATIC_ORDER) sets.join(ends[0].index, ends[1].index);
  const aromatic = molecule.atoms.filter(({ isAromatic }) => isAromatic).map(({ index }) => index);
  return Array.from(groupBy(aromatic, (atom) => sets.find(atom)).values(), (atoms) => Int32Array.from(atoms));
}

/** Moves the atoms of `coord` nearly into their plane. */
export function flatten(coord: Float32Array, atoms: Int32Array): void {
  const centre = pointAt(centroid(gatherPoints(coord, atoms)), 0);
  const spokes = Array.from(atoms, (atom) => plus(pointAt(coord, atom), centre, -1));
  let sum: Vector = [0, 0, 0];
  for (let second = 1; second < spokes.length; second++) {
    for (let first = 0; first < second; first++) {
      const across = cross(spokes[first], spokes[second]);
      sum = plus(sum, across, dot(sum, across) < 0 ? -1 : 1);
    }
  }
  const length = Math.sqrt(dot(sum, sum));
  const heights = spokes.map((spoke) => dot(spoke, sum) / length);
  if (heights.some((height) => Math.abs(height) > MOST_ROUNDING)) return;
  for (const [at, atom] of atoms.entries())
    coord.set(plus(pointAt(coord, atom), sum, ((KEPT_SHARE - 1) * heights[at]) / length), 3 * atom);
}
