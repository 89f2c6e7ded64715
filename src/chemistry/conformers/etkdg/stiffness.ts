// Rough second derivatives of a force field, which steer its minimization.
import { type Stiffness, Terms } from "../../../kernels/conformer.js";
import type { TypedMolecule } from "./typed-molecule.js";

/** In the field's units of energy, for each Å² or square radian. */
export interface TypicalStiffness {
  readonly bond: number;
  /** Of the distance across an angle. */
  readonly angle: number;
  /** Of an sp² atom's neighbour, out of the plane. */
  readonly plane: number;
  readonly floor: number;
}

function springsOf({ bonds, angles }: TypedMolecule, typical: TypicalStiffness): Terms {
  const springs = new Terms(bonds.length + angles.length);
  for (const { ends } of bonds) springs.add(ends[0].index, ends[1].index, 0, 0, typical.bond);
  for (const { from, to } of angles) springs.add(from.atom.index, to.atom.index, 0, 0, typical.angle);
  return springs;
}

function twistsOf({ atoms, bonds }: TypedMolecule, plane: number, torsions: Readonly<Float64Array>): Terms {
  const twists = new Terms(bonds.length + atoms.length);
  for (const { index, chains } of bonds) {
    if (chains.length === 0) continue;
    const { a, b, c, d } = chains[0];
    if (b.hybridization > 1 && c.hybridization > 1) twists.add(a.index, b.index, c.index, d.index, torsions[index]);
  }
  for (const { index, links, hybridization } of atoms) {
    if (hybridization === 2 && links.length === 3)
      twists.add(links[0].atom.index, links[1].atom.index, index, links[2].atom.index, plane);
  }
  return twists;
}

/** @param torsions that of the torsion about each bond */
export function stiffnessOf(
  molecule: TypedMolecule,
  typical: TypicalStiffness,
  torsions: Readonly<Float64Array>,
): Stiffness {
  return {
    springs: springsOf(molecule, typical),
    twists: twistsOf(molecule, typical.plane, torsions),
    floor: typical.floor,
  };
}
