# AlphaFold 3 training examples from a folder of structure files. `atomloom build FOLDER` uses this file.
# To change it, add key=value words to the command, or copy it and set `source`. docs/configs.md lists every key.
source: null # a folder of structures, relative to this file
seed: 0
epoch: 0
examples: null # null: one for each row
layout: compact # or atomworks
shard_size: null # examples in a shard; null: 500 compact, 16 atomworks
max_failure_share: 0.5 # the build stops if more of its positions than this need a redraw

parse:
  preset: rcsb
  hydrogen_policy: remove
  model: 1
  build_assembly: all

pipeline:
  _target_: af3
  crop_size: 384
  # Contiguous and spatial crops are equally likely. Set either chance, and the other takes the rest.
  # crop_contiguous_probability: 0.5
  # crop_spatial_probability: 0.5
  crop_center_cutoff_distance: 15
  n_recycles: 5
  diffusion_batch_size: 48
  sigma_data: 16

# Chains and interfaces in one draw, by AlphaFold 3's weights (supplement, section 2.5.1). A config that has a `source`
# and no dataset gets this one. The filters drop only rows whose units the pipeline would remove, or that have no cluster.
dataset:
  sub_datasets:
    pn_units:
      dataset:
        _target_: IndexedFolder
        table: pn_units
        allow_empty: true
        filters:
          - cluster.notnull()
          - ~q_pn_unit_is_polymer or q_pn_unit_num_resolved_residues >= 4
          - ~q_pn_unit_non_polymer_res_names.str.contains('${af3_excluded_ligands_regex}')
      weights:
        _target_: calculate_weights_for_pdb_dataset_df
        beta: 0.5
        alphas: &alphas { a_prot: 3, a_peptide: 3, a_nuc: 3, a_ligand: 1 }
    interfaces:
      dataset:
        _target_: IndexedFolder
        table: interfaces
        allow_empty: true
        filters:
          - cluster.notnull()
          - ~pn_unit_1_is_polymer or pn_unit_1_num_resolved_residues >= 4
          - ~pn_unit_2_is_polymer or pn_unit_2_num_resolved_residues >= 4
          - ~pn_unit_1_non_polymer_res_names.str.contains('${af3_excluded_ligands_regex}')
          - ~pn_unit_2_non_polymer_res_names.str.contains('${af3_excluded_ligands_regex}')
      weights:
        _target_: calculate_weights_for_pdb_dataset_df
        beta: 1
        alphas: *alphas
