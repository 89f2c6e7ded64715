// The links of a file that has no place for them. A clash looks like a bond, so only two unmistakable kinds are made.

import { rowsWhere } from "../../core/column.js";
import { NeighborGrid } from "../../geometry/neighbor-grid.js";
import { distance, gatherPoints } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { classOfType } from "../../structure/component-class.js";
import { Element } from "../../structure/elements.js";

export interface FoundLink {
  readonly kind: "disulf" | "covale";
  readonly a: number;
  readonly b: number;
}

function atomsNamed(atoms: AtomArray, ...wanted: string[]): number[] {
  const { codes, values } = atoms.get("atom_name");
  return wanted.flatMap((name) => (values.includes(name) ? rowsWhere(codes, values.indexOf(name)) : []));
}

/** Pairs of atoms in different residues, the nearest first, with no atom in two. */
function closePairs(
  atoms: AtomArray,
  firsts: readonly number[],
  seconds: readonly number[],
  least: number,
  most: number,
): [number, number][] {
  const { coord, residueIndex } = atoms;
  const grid = new NeighborGrid(gatherPoints(coord, new Int32Array(seconds)), most);
  const pairs: [number, number][] = [];
  for (const a of firsts) grid.forEach(coord, a, (at) => pairs.push([a, seconds[at]]));
  const candidates = pairs
    .filter(([a, b]) => residueIndex[a] !== residueIndex[b] && distance(coord, a, b) >= least)
    .sort((first, second) => distance(coord, ...first) - distance(coord, ...second));
  const used = new Set<number>();
  const chosen: [number, number][] = [];
  for (const [a, b] of candidates) {
    if (used.has(a) || used.has(b)) continue;
    used.add(a).add(b);
    chosen.push([a, b]);
  }
  return chosen;
}

/** Disulfides, and bonds from a sugar's anomeric carbon to another sugar or to Asn, Ser or Thr. */
export function linksByDistance(atoms: AtomArray): FoundLink[] {
  const sulfurs = atomsNamed(atoms, "SG").filter((atom) => atoms.at("atomic_number", atom) === Element.S);
  const isSugar = (atom: number): boolean => classOfType(atoms.at("chem_comp_type", atom)) === "carbohydrate";
  const carbons = atomsNamed(atoms, "C1", "C2").filter(isSugar);
  const acceptors =
    carbons.length === 0
      ? []
      : [
          ...atomsNamed(atoms, "ND2", "OG", "OG1"),
          ...atomsNamed(atoms, "O1", "O2", "O3", "O4", "O6", "O8", "O9").filter(isSugar),
        ];
  return [
    ...closePairs(atoms, sulfurs, sulfurs, 1.7, 2.4).map(([a, b]): FoundLink => ({ kind: "disulf", a, b })),
    ...closePairs(atoms, carbons, acceptors, 1.2, 1.7).map(([a, b]): FoundLink => ({ kind: "covale", a, b })),
  ];
}
