import { z } from "zod";
import { AtomFlag } from "../../chemistry/component.js";
import type { ReferenceMolecule } from "../../chemistry/conformers/reference.js";
import { neighborsOf } from "../../chemistry/skeleton.js";
import { groupBy } from "../../core/collections.js";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { dihedral, IDEAL_DIHEDRAL } from "../../geometry/frames.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { linksBetween } from "../../structure/residues.js";
import { rowsTensor } from "../../tensors/dense.js";
import { defineExpansion } from "../../tensors/expansion.js";
import { convention, ignored } from "../../transforms/arguments.js";
import { skeletonSlots } from "../../transforms/featurize/references.js";

/** For each residue, its atoms that are bonded to another residue, each with its partner. */
function linksByResidue(atoms: AtomArray): Map<number, number[][]> {
  const ends = linksBetween(atoms, atoms.residueIndex).flatMap((bond) => {
    const [a, b] = atoms.bonds.pairs.subarray(2 * bond, 2 * bond + 2);
    return [
      [a, b],
      [b, a],
    ];
  });
  return groupBy(ends, ([inside]) => atoms.residueIndex[inside]);
}

/** The slot of an absent leaving atom of `centre`, or −1. An atom's slot is filled if it holds `first` or above. */
function vacatedSlot({ skeleton }: ReferenceMolecule, centre: number, atomInSlot: Int32Array, first: number): number {
  const isVacated = (slot: number): boolean =>
    atomInSlot[slot] < first && (skeleton.component.flags[skeleton.slots[slot]] & AtomFlag.LEAVING) !== 0;
  return neighborsOf(skeleton, centre).find(({ atom }) => isVacated(atom))?.atom ?? -1;
}

export const AddAF3ChiralFeatures = defineTransform({
  name: "AddAF3ChiralFeatures",
  summary: "The rows of each residue's free molecule whose four atoms are all in the example.",
  args: z.strictObject({
    take_first_chiral_subordering: z.literal(true).default(true),
    convention: convention.describe(
      "supplement puts a bonded partner in the place of the leaving atom that it replaced",
    ),
  }),
  needs: ["atoms", "references"],
  gives: ["feats.chiral_centers", "feats.chiral_center_dihedral_angles", "#featurized"],
  apply: ({ atoms, references }, args) => {
    const slots = skeletonSlots(atoms, references);
    const starts = atoms.residueStarts;
    const links = args.convention === "supplement" ? linksByResidue(atoms) : null;
    const centres: number[] = [];
    const angles: number[] = [];
    // Slots keep what earlier residues wrote, which lies below the residue's first atom and so reads as absent.
    const atomInSlot = new Int32Array(
      references.reduce((most, { skeleton }) => Math.max(most, skeleton.slots.length), 0),
    ).fill(-1);
    for (let residue = 0; residue < references.length; residue++) {
      const first = starts[residue];
      for (let atom = first; atom < starts[residue + 1]; atom++) if (slots[atom] >= 0) atomInSlot[slots[atom]] = atom;
      for (const { atoms: row, sign } of references[residue].chirality) {
        if (Math.min(atomInSlot[row[0]], atomInSlot[row[1]], atomInSlot[row[2]], atomInSlot[row[3]]) >= first) {
          for (const slot of row) centres.push(atomInSlot[slot]);
          angles.push(sign * IDEAL_DIHEDRAL);
          continue;
        }
        const partner = links?.get(residue)?.find(([inside]) => inside === atomInSlot[row[0]])?.[1];
        if (partner === undefined) continue;
        const vacated = vacatedSlot(references[residue], row[0], atomInSlot, first);
        if (row.some((slot) => slot !== vacated && atomInSlot[slot] < first)) continue;
        const [centre, a, b, c] = row.map((slot) => (slot === vacated ? partner : atomInSlot[slot]));
        centres.push(centre, a, b, c);
        // The link may have inverted the centre, which only the coordinates tell.
        angles.push((Math.sign(dihedral(atoms.coord, centre, a, b, c)) || sign) * IDEAL_DIHEDRAL);
      }
    }
    return {
      "feats.chiral_centers": rowsTensor(centres, 4),
      "feats.chiral_center_dihedral_angles": Tensor.vector("F32", new Float32Array(angles)),
    };
  },
});

export const GetRDKitChiralCenters = defineTransform({
  name: "GetRDKitChiralCenters",
  summary: "Changes nothing: each reference molecule comes with its stereocentres.",
  args: z.strictObject({ tetrahedral_only: ignored("only tetrahedral centres have rows") }),
  needs: ["references"],
  gives: [],
  apply: () => ({}),
});

export const chiralRows = defineExpansion({
  name: "af3.chirality",
  stored: {
    "feats.chiral_centers": {
      dtype: "I32",
      axes: ["chiral_row", 4],
      dense: { dtype: "I64" },
      meaning: "A stereocentre and three of its neighbours",
    },
    "feats.chiral_center_dihedral_angles": {
      dtype: "F32",
      axes: ["chiral_row"],
      meaning: "±0.61548, signed as their dihedral",
    },
  },
  gives: { "feats.chiral_feats": { dtype: "F32", axes: ["chiral_row", 5], meaning: "The two joined" } },
  expand: ({ tensors }) => {
    const centres = tensors["feats.chiral_centers"].data;
    const angles = tensors["feats.chiral_center_dihedral_angles"].data;
    const rows = Tensor.zeros("F32", [angles.length, 5]);
    for (let row = 0; row < angles.length; row++) {
      for (let corner = 0; corner < 4; corner++) rows.data[5 * row + corner] = centres[4 * row + corner];
      rows.data[5 * row + 4] = angles[row];
    }
    return { "feats.chiral_feats": rows };
  },
});
