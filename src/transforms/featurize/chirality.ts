import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../transform.js";
import { skeletonSlots } from "./references.js";

/** The size of the dihedral through the centre and three corners of a regular tetrahedron, in radians. */
const IDEAL_DIHEDRAL = Math.asin(1 / Math.sqrt(3));

/** The rows of each residue's free molecule whose four atoms are all in the example. */
export const AddAF3ChiralFeatures = defineTransform({
  name: "AddAF3ChiralFeatures",
  needs: ["atoms", "references"],
  gives: ["feats.chiral_centers", "feats.chiral_center_dihedral_angles", "#featurized"],
  apply: ({ atoms, references }) => {
    const slots = skeletonSlots(atoms, references);
    const starts = atoms.residueStarts;
    const centres: number[] = [];
    const angles: number[] = [];
    // Slots keep what earlier residues wrote, which lies below the residue's first atom and so reads as absent.
    const atomInSlot = new Int32Array(
      references.reduce((most, { skeleton }) => Math.max(most, skeleton.slots.length), 0),
    ).fill(-1);
    for (let residue = 0; residue < references.length; residue++) {
      for (let atom = starts[residue]; atom < starts[residue + 1]; atom++)
        if (slots[atom] >= 0) atomInSlot[slots[atom]] = atom;
      for (const { atoms: row, sign } of references[residue].chirality) {
        if (Math.min(atomInSlot[row[0]], atomInSlot[row[1]], atomInSlot[row[2]], atomInSlot[row[3]]) < starts[residue])
          continue;
        for (const slot of row) centres.push(atomInSlot[slot]);
        angles.push(sign * IDEAL_DIHEDRAL);
      }
    }
    return {
      "feats.chiral_centers": new Tensor("I32", [angles.length, 4], new Int32Array(centres)),
      "feats.chiral_center_dihedral_angles": Tensor.vector("F32", new Float32Array(angles)),
    };
  },
});
