// AlphaFold 2's features, under OpenFold's names. The steps store atom37, and `expand` derives the rest.

import { z } from "zod";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { Aatype } from "../../protein/aatype.js";
import { alternativeAtom14, atom37ToAtom14, pseudoBeta } from "../../protein/atoms.js";
import { atom37ToFrames, backboneFrames } from "../../protein/frames.js";
import { residueTables, rowsByType } from "../../protein/tables.js";
import { atom37ToTorsions } from "../../protein/torsions.js";
import { cast, prefixed, toInt64 } from "../../tensors/dense.js";
import { defineExpansion } from "../../tensors/expansion.js";
import { chainNumbers, denseResidues } from "../../transforms/tensorize/protein-residues.js";

export const FeaturizeLikeAF2 = defineTransform({
  name: "FeaturizeLikeAF2",
  summary:
    "Each residue's type, ids and atom37 coordinates. From those `expand` makes atom14, the frames and the torsions.",
  needs: ["atoms", "metadata", "@aatype", "@within_chain_source_res_idx"],
  gives: [
    "feats.aatype",
    "feats.residue_index",
    "feats.seq_mask",
    "feats.asym_id",
    "feats.entity_id",
    "feats.sym_id",
    "feats.all_atom_positions",
    "feats.all_atom_mask",
    "metadata",
    "#featurized",
  ],
  apply: ({ atoms, metadata }) => {
    const { aatype, positions, mask } = denseResidues(atoms);
    const { chains, entities, copies } = chainNumbers(atoms, 1);
    return {
      "feats.aatype": aatype,
      "feats.residue_index": Tensor.vector("I32", atoms.perResidue("within_chain_source_res_idx")),
      "feats.seq_mask": Tensor.vector("BOOL", new Uint8Array(atoms.residueCount).fill(1)),
      "feats.asym_id": chains,
      "feats.entity_id": entities,
      "feats.sym_id": copies,
      "feats.all_atom_positions": positions,
      "feats.all_atom_mask": mask,
      metadata: { ...metadata, rigid_groups: "true" },
    };
  },
});

/** The last four of the seven torsions. */
function chisOf({ shape: [count, , ...tail], data }: Tensor<"F32">): Tensor {
  const size = tail[0] ?? 1;
  return new Tensor(
    "F32",
    [count, 4, ...tail],
    data.filter((_, at) => at % (7 * size) >= 3 * size),
  );
}

/** Other models have tensors of these names in other dtypes, so `FeaturizeLikeAF2` marks its examples. */
export const af2Settings = z.object({ rigid_groups: z.boolean() });

const indexOf = (meaning: string) => ({ dtype: "I32", axes: ["token"], dense: { dtype: "I64" }, meaning }) as const;
const floats = (meaning: string, ...tail: number[]) => ({ dtype: "F32", axes: ["token", ...tail], meaning }) as const;

export const residueTensors = defineExpansion({
  name: "af2.residues",
  stored: {
    "feats.aatype": { dtype: "U8", axes: ["token"], dense: { dtype: "I64" }, meaning: "`ARNDCQEGHILKMFPSTWYVX`" },
    "feats.seq_mask": { dtype: "BOOL", axes: ["token"], dense: { dtype: "F32" }, meaning: "All ones" },
    "feats.residue_index": indexOf("From 0 in each chain, gaps included"),
    "feats.asym_id": indexOf("Chains from 1, as they appear in the crop"),
    "feats.entity_id": indexOf("Entities likewise"),
    "feats.sym_id": indexOf("An entity's chains likewise"),
    "feats.all_atom_positions": floats("atom37, in the file's frame; 0 where masked", 37, 3),
    "feats.all_atom_mask": { dtype: "BOOL", axes: ["token", 37], dense: { dtype: "F32" }, meaning: "Resolved" },
  },
  settings: af2Settings,
  needs: ["feats.aatype", "feats.residue_index", "feats.asym_id", "feats.all_atom_positions", "feats.all_atom_mask"],
  gives: {
    "feats.atom14_gt_positions": floats("atom14", 14, 3),
    "feats.atom14_alt_gt_positions": floats("With ambiguous atoms swapped", 14, 3),
    "feats.atom14_atom_exists": floats("The type has the atom", 14),
    "feats.atom14_gt_exists": floats("Resolved", 14),
    "feats.atom14_alt_gt_exists": floats("Resolved, after the swap", 14),
    "feats.atom14_atom_is_ambiguous": floats("The swap moves it", 14),
    "feats.residx_atom14_to_atom37": { dtype: "I64", axes: ["token", 14], meaning: "Its slot in atom37" },
    "feats.atom37_atom_exists": floats("The type has the atom", 37),
    "feats.residx_atom37_to_atom14": { dtype: "I64", axes: ["token", 37], meaning: "Its slot in atom14" },
    "feats.rigidgroups_gt_frames": floats("A group that lacks an atom is a zero matrix at N", 8, 4, 4),
    "feats.rigidgroups_alt_gt_frames": floats("With ambiguous groups turned", 8, 4, 4),
    "feats.rigidgroups_gt_exists": floats("Its atoms are resolved", 8),
    "feats.rigidgroups_group_exists": floats("The type has the group", 8),
    "feats.rigidgroups_group_is_ambiguous": floats("Half a turn leaves it the same", 8),
    "feats.backbone_rigid_tensor": floats("The first group", 4, 4),
    "feats.backbone_rigid_mask": floats("N, CA and C are resolved"),
    "feats.torsion_angles_sin_cos": floats("Pre-omega, phi, psi and chi 1 to 4; 0 where masked", 7, 2),
    "feats.alt_torsion_angles_sin_cos": floats("With ambiguous groups turned", 7, 2),
    "feats.torsion_angles_mask": floats("Pre-omega and phi are masked after a chain's end or a crop's gap", 7),
    "feats.chi_angles_sin_cos": floats("The last four torsions", 4, 2),
    "feats.chi_mask": floats("Their mask", 4),
    "feats.pseudo_beta": floats("CB, or CA of GLY", 3),
    "feats.pseudo_beta_mask": floats("It is resolved"),
  },
  expand: ({ tensors }) => {
    const aatype = new Aatype("alphafold", tensors["feats.aatype"].data);
    const atoms = { positions: tensors["feats.all_atom_positions"], mask: cast(tensors["feats.all_atom_mask"], "F32") };
    const tables = residueTables();
    const atom14 = atom37ToAtom14(aatype, atoms);
    const swapped = alternativeAtom14(aatype, atom14);
    const groups = Object.entries(atom37ToFrames(aatype, atoms));
    const backbone = backboneFrames(atoms);
    const beta = pseudoBeta(aatype, atoms);
    const torsions = atom37ToTorsions(aatype, atoms, {
      residueIndex: tensors["feats.residue_index"],
      chainIndex: tensors["feats.asym_id"],
    });
    return prefixed("feats", {
      atom14_gt_positions: atom14.positions,
      atom14_alt_gt_positions: swapped.positions,
      atom14_atom_exists: rowsByType(tables.atom14Mask, aatype),
      atom14_gt_exists: atom14.mask,
      atom14_alt_gt_exists: swapped.mask,
      atom14_atom_is_ambiguous: rowsByType(tables.atom14IsAmbiguous, aatype),
      residx_atom14_to_atom37: toInt64(rowsByType(tables.atom14ToAtom37, aatype)),
      atom37_atom_exists: rowsByType(tables.atom37Mask, aatype),
      residx_atom37_to_atom14: toInt64(rowsByType(tables.atom37ToAtom14, aatype)),
      ...Object.fromEntries(groups.map(([name, tensor]) => [`rigidgroups_${name}`, tensor])),
      backbone_rigid_tensor: backbone.frames,
      backbone_rigid_mask: backbone.mask,
      torsion_angles_sin_cos: torsions.sinCos,
      alt_torsion_angles_sin_cos: torsions.altSinCos,
      torsion_angles_mask: torsions.mask,
      chi_angles_sin_cos: chisOf(torsions.sinCos),
      chi_mask: chisOf(torsions.mask),
      pseudo_beta: beta.positions,
      pseudo_beta_mask: beta.mask,
    });
  },
});
