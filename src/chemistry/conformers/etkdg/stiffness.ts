// Rough second derivatives of a force field, which steer its minimization.
import { type Stiffness, Terms } from "../../../kernels/conformer.js";
import type { Bond, TypedMolecule } from "./typed-molecule.js";

/** In the field's units of energy, for each Å² or square radian. */
export interface TypicalStiffness {
  readonly bond: number;
  /** Of the distance across an angle. */
  readonly angle: number;
  /** Of an sp² atom's neighbour, out of the plane. */
  readonly plane: number;
  readonly torsionAbout: (bond: Bond) => number;
  readonly floor: number;
}

export function stiffnessOf({ atoms, bonds }: TypedMolecule, typical: TypicalStiffness): Stiffness {
  const springs = new Terms();
  const twists = new Terms();
  for (const bond of bonds) {
    const [b, c] = bond.ends;
    springs.add([b.index, c.index], [typical.bond]);
    const chain = b.hybridization > 1 && c.hybridization > 1 ? bond.chains[0] : undefined;
    if (chain) twists.add([chain.a.index, b.index, c.index, chain.d.index], [typical.torsionAbout(bond)]);
  }
  for (const { index, links, hybridization } of atoms) {
    const around = links.map(({ atom }) => atom.index);
    for (let to = 1; to < around.length; to++)
      for (let from = 0; from < to; from++) springs.add([around[from], around[to]], [typical.angle]);
    if (hybridization === 2 && around.length === 3)
      twists.add([around[0], around[1], index, around[2]], [typical.plane]);
  }
  return { springs, twists, floor: typical.floor };
}
