# Predicted structures in the folder `predictions`. Each cluster of like chains is drawn equally often.
dataset:
  _target_: IndexedFolder
  name: distillation
  directory: ${predictions}
  table: pn_units
  filters:
    - q_pn_unit_is_polymer and cluster.notnull()
weights:
  _target_: calculate_weights_by_inverse_cluster_size
