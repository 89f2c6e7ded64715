// NH1 and NH2 are alike, and files name them either way round. NH1 becomes the one nearer to CD.
import { type Rows, rowsWhere, sequence } from "../../core/column.js";
import type { ExtraField } from "../../formats/structure-file.js";
import type { Coordinates } from "../../geometry/motion.js";
import { gatherPoints, squaredDistance } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { ColumnView } from "../../structure/column-view.js";
import { findAtom } from "../../structure/residues.js";

/** What was observed of an atom, and so moves with its coordinates. */
const MEASURED = ["occupancy", "b_factor", "label_alt_id", "atom_id"];

/** @param wanted the codes of CD, NH1 and NH2 */
function isReversed(
  coord: Coordinates,
  codes: Rows,
  starts: Rows,
  residue: number,
  wanted: readonly number[],
): boolean {
  const cd = findAtom(codes, starts, residue, wanted[0]);
  const nh1 = findAtom(codes, starts, residue, wanted[1]);
  const nh2 = findAtom(codes, starts, residue, wanted[2]);
  return Math.min(cd, nh1, nh2) >= 0 && squaredDistance(coord, nh1, coord, cd) > squaredDistance(coord, nh2, coord, cd);
}

/** The pairs of atoms to swap. Each nitrogen's hydrogens go with it. */
function findSwaps(atoms: AtomArray): (readonly [number, number])[] {
  const residues = atoms.perResidue("res_name");
  const { codes, values } = atoms.get("atom_name");
  const { coord, residueStarts } = atoms;
  const wanted = ["CD", "NH1", "NH2", "HH11", "HH21", "HH12", "HH22", "DH11", "DH21", "DH12", "DH22"].map((name) =>
    values.indexOf(name),
  );
  return rowsWhere(residues.codes, residues.values.indexOf("ARG")).flatMap((residue) => {
    if (!isReversed(coord, codes, residueStarts, residue, wanted)) return [];
    const find = (name: number): number => findAtom(codes, residueStarts, residue, wanted[name]);
    const light = (name: number): number => Math.max(find(name), find(name + 4));
    const hydrogens = [
      [light(3), light(4)],
      [light(5), light(6)],
    ] as const;
    return [[find(1), find(2)] as const, ...(hydrogens.flat().includes(-1) ? [] : hydrogens)];
  });
}

export function fixArginines(atoms: AtomArray, extraFields: readonly ExtraField[]): AtomArray {
  const swaps = findSwaps(atoms);
  if (swaps.length === 0) return atoms;
  const rows = sequence(atoms.length);
  for (const [a, b] of swaps) {
    rows[a] = b;
    rows[b] = a;
  }
  const moved = [...MEASURED, ...extraFields.map(({ name }) => name)].filter((name) => atoms.has(name));
  return atoms.with(Object.fromEntries(moved.map((name) => [name, new ColumnView(atoms.get(name), rows)])), {
    coord: gatherPoints(atoms.coord, rows),
  });
}
