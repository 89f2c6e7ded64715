import type { Mask, TextColumn } from "../core/column.js";

type Int8 = Readonly<Int8Array>;
type Int32 = Readonly<Int32Array>;
type Float32 = Readonly<Float32Array>;

/** The columns that atomloom makes, and their types. docs/parsing.md says what each means. Any other name may be added. */
export interface Annotations {
  chain_id: TextColumn;
  res_id: Int32;
  ins_code: TextColumn;
  res_name: TextColumn;
  hetero: Mask;
  atom_name: TextColumn;
  element: TextColumn;
  atomic_number: Int8;
  charge: Int8;
  occupancy: Float32;
  b_factor: Float32;
  label_alt_id: TextColumn;
  atom_id: Int32;
  label_entity_id: TextColumn;
  auth_asym_id: TextColumn;
  auth_seq_id: TextColumn;
  pdbx_PDB_ins_code: TextColumn;
  is_polymer: Mask;
  chain_type: Int8;
  chem_comp_type: TextColumn;
  stereo: TextColumn;
  is_aromatic: Mask;
  is_backbone_atom: Mask;
  nhyd: Int8;
  pn_unit_id: TextColumn;
  molecule_id: Int32;
  chain_entity: Int32;
  pn_unit_entity: Int32;
  molecule_entity: Int32;
  transformation_id: TextColumn;
  chain_iid: TextColumn;
  pn_unit_iid: TextColumn;
  molecule_iid: Int32;
  atomize: Mask;
  is_covalent_modification: Mask;
  within_chain_res_idx: Int32;
  within_poly_res_idx: Int32;
  within_chain_source_res_idx: Int32;
  token_id: Int32;
  res_id_global: Int32;
  is_N_terminus: Mask;
  is_C_terminus: Mask;
  aatype: Int8;
  sasa: Float32;
  post_crop_molecule_entity: Int32;
  /** @internal While parsing: the template that was made for this residue alone. */
  template_key: TextColumn;
  /** @internal While parsing: the place in the sequence, where `res_id` is the author's number. */
  sequence_position: Int32;
}
