# The protein chains of the config's `source`, with each cluster of sequences equally likely.
sub_datasets:
  chains:
    dataset:
      _target_: IndexedFolder
      table: pn_units
      filters:
        - q_pn_unit_type == 6 and cluster.notnull() # chains of L-amino acids
    weights:
      _target_: calculate_weights_by_inverse_cluster_size
