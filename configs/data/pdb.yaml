# Chains and interfaces of the PDB, filtered and weighted as AlphaFold 3's were (supplement, sections 2.5.1 and 2.5.4).
# It needs `tables`, the folder that `atomloom index` wrote or the published one, and PDB_MIRROR_PATH.
sub_datasets:
  pn_units:
    dataset:
      _target_: StructuralDatasetWrapper
      dataset_parser: { _target_: PNUnitsDFParser }
      dataset:
        _target_: PandasDataset
        name: pn_units
        data: ${tables}/pn_units_df.parquet
        filters:
          - release_date <= '${cutoff}'
          - resolution < 9
          - num_polymer_pn_units <= 300
          - cluster.notnull()
          - ~q_pn_unit_is_polymer or q_pn_unit_num_resolved_residues >= 4
          - ~q_pn_unit_non_polymer_res_names.str.contains('${af3_excluded_ligands_regex}')
    weights:
      _target_: calculate_weights_for_pdb_dataset_df
      beta: 0.5
      alphas: &alphas { a_prot: 3, a_peptide: 3, a_nuc: 3, a_ligand: 1 }
  interfaces:
    dataset:
      _target_: StructuralDatasetWrapper
      dataset_parser: { _target_: InterfacesDFParser }
      dataset:
        _target_: PandasDataset
        name: interfaces
        data: ${tables}/interfaces_df.parquet
        filters:
          - release_date <= '${cutoff}'
          - resolution < 9
          - num_polymer_pn_units <= 300
          - cluster.notnull()
          - ~pn_unit_1_is_polymer or pn_unit_1_num_resolved_residues >= 4
          - ~pn_unit_2_is_polymer or pn_unit_2_num_resolved_residues >= 4
          - ~pn_unit_1_non_polymer_res_names.str.contains('${af3_excluded_ligands_regex}')
          - ~pn_unit_2_non_polymer_res_names.str.contains('${af3_excluded_ligands_regex}')
    weights:
      _target_: calculate_weights_for_pdb_dataset_df
      beta: 1
      alphas: *alphas
