// AlphaFold 2's features, under OpenFold's names. The steps store atom37, and `expand` derives the rest.

import { encodingOf } from "../../chemistry/encodings.js";
import { Tensor, type TensorRecord } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { Aatype, GAP_TYPE } from "../../protein/aatype.js";
import { alternativeAtom14, atom37ToAtom14, pseudoBeta } from "../../protein/atoms.js";
import { atom37ToFrames, backboneFrames } from "../../protein/frames.js";
import { residueTables, rowsByType } from "../../protein/tables.js";
import { atom37ToTorsions } from "../../protein/torsions.js";
import { converted, toFloat32, toInt64 } from "../../tensors/dense.js";
import { PADDING } from "../../tensors/kernels/constants.js";
import { msaEncodingOf, tokenMsa } from "../../transforms/msa/columns.js";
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
    const [{ aatype, positions, mask }, [chains, entities, copies]] = [denseResidues(atoms), chainNumbers(atoms, 1)];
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

export const FeaturizeMSALikeAF2 = defineTransform({
  name: "FeaturizeMSALikeAF2",
  summary:
    "If alignments were looked for, adds `feats.msa` in AlphaFold order, with 21 for gaps and padding, and `feats.deletion_matrix`.",
  needs: ["atoms", "chainInfo", "metadata", "msas", "feats.aatype", "@within_poly_res_idx", "#paired"],
  gives: ["#featurized"],
  apply: (example) => {
    if (example.metadata.msa === undefined) return {};
    const msaEncoding = msaEncodingOf(encodingOf("af2_atom14"), GAP_TYPE, example["feats.aatype"]);
    const { rows, insertions } = tokenMsa({ ...example, msaEncoding }, example.msas.entities, GAP_TYPE);
    const deletions = Tensor.zeros("I16", rows.shape);
    for (let at = 0; at < insertions.data.length; at += 2)
      deletions.data[insertions.data[at]] = Math.min(insertions.data[at + 1], 2 ** 15 - 1);
    return {
      "feats.msa": new Tensor(
        "U8",
        rows.shape,
        rows.data.map((cell) => cell % PADDING),
      ),
      "feats.deletion_matrix": deletions,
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

/** The tensors of the `atomworks` layout, without their `feats.`. */
export function af2Features({ tensors }: TensorRecord): Record<string, Tensor> {
  const stored = (name: string): Tensor => tensors[`feats.${name}`];
  const aatype = new Aatype("alphafold", stored("aatype").data);
  const atoms = { positions: stored("all_atom_positions"), mask: toFloat32(stored("all_atom_mask")) };
  const [tables, atom14, backbone, beta] = [
    residueTables(),
    atom37ToAtom14(aatype, atoms),
    backboneFrames(atoms),
    pseudoBeta(aatype, atoms),
  ];
  const other = alternativeAtom14(aatype, atom14);
  const torsions = atom37ToTorsions(aatype, atoms, {
    residueIndex: stored("residue_index"),
    chainIndex: stored("asym_id"),
  });
  return {
    ...converted(tensors, toInt64, "aatype", "residue_index", "asym_id", "entity_id", "sym_id", "msa"),
    ...converted(tensors, toFloat32, "seq_mask", "all_atom_mask", "deletion_matrix"),
    atom14_gt_positions: atom14.positions,
    atom14_alt_gt_positions: other.positions,
    atom14_atom_exists: rowsByType(tables.atom14Mask, aatype),
    atom14_gt_exists: atom14.mask,
    atom14_alt_gt_exists: other.mask,
    atom14_atom_is_ambiguous: rowsByType(tables.atom14IsAmbiguous, aatype),
    residx_atom14_to_atom37: toInt64(rowsByType(tables.atom14ToAtom37, aatype)),
    atom37_atom_exists: rowsByType(tables.atom37Mask, aatype),
    residx_atom37_to_atom14: toInt64(rowsByType(tables.atom37ToAtom14, aatype)),
    ...Object.fromEntries(
      Object.entries(atom37ToFrames(aatype, atoms)).map(([name, own]) => [`rigidgroups_${name}`, own]),
    ),
    backbone_rigid_tensor: backbone.frames,
    backbone_rigid_mask: backbone.mask,
    torsion_angles_sin_cos: torsions.sinCos,
    alt_torsion_angles_sin_cos: torsions.altSinCos,
    torsion_angles_mask: torsions.mask,
    chi_angles_sin_cos: chisOf(torsions.sinCos),
    chi_mask: chisOf(torsions.mask),
    pseudo_beta: beta.positions,
    pseudo_beta_mask: beta.mask,
  };
}
