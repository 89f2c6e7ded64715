// Step 16: NH1 and NH2 are alike, and files name them either way round. NH1 becomes the one nearer to CD.
import { sequence } from "../core/column.js";
import { squaredDistance } from "../geometry/points.js";
import { type AtomArray, ColumnView } from "../structure/atom-array.js";
import { findAtom } from "../structure/residues.js";

/** What was observed of an atom, and so moves with its coordinates. */
const MEASURED = ["occupancy", "b_factor", "label_alt_id", "atom_id"];

export function fixArginines(atoms: AtomArray, extraColumns: readonly string[]): AtomArray {
  const [residues, names, starts] = [atoms.perResidue("res_name"), atoms.get("atom_name"), atoms.residueStarts];
  const arginine = residues.values.indexOf("ARG");
  const codes = ["CD", "NH1", "NH2", "HH11", "HH21", "HH12", "HH22"].map((name) => names.values.indexOf(name));
  const swaps: (readonly [number, number])[] = [];
  for (
    let residue = residues.codes.indexOf(arginine);
    residue >= 0;
    residue = residues.codes.indexOf(arginine, residue + 1)
  ) {
    const [cd, nh1, nh2, ...hydrogens] = codes.map((code) => findAtom(names.codes, starts, residue, code));
    if (
      Math.min(cd, nh1, nh2) < 0 ||
      !(squaredDistance(atoms.coord, nh1, atoms.coord, cd) > squaredDistance(atoms.coord, nh2, atoms.coord, cd))
    )
      continue;
    swaps.push([nh1, nh2]);
    // Each nitrogen's hydrogens go with it.
    if (!hydrogens.includes(-1)) swaps.push([hydrogens[0], hydrogens[1]], [hydrogens[2], hydrogens[3]]);
  }
  if (swaps.length === 0) return atoms;
  const [rows, coord] = [sequence(atoms.length), atoms.coord.slice()];
  for (const [a, b] of swaps) {
    [rows[a], rows[b]] = [b, a];
    coord.set(atoms.coord.subarray(3 * a, 3 * a + 3), 3 * b);
    coord.set(atoms.coord.subarray(3 * b, 3 * b + 3), 3 * a);
  }
  const moved = [...MEASURED, ...extraColumns].filter((name) => atoms.has(name));
  return atoms.with(Object.fromEntries(moved.map((name) => [name, new ColumnView(atoms.get(name), rows)])), { coord });
}
