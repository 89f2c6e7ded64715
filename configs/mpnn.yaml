# ProteinMPNN examples from a folder of structures: atomloom build configs/mpnn.yaml source=FOLDER --out shards
defaults:
  - data@dataset: proteins
  - _self_

source: ???
pipeline:
  _target_: mpnn
  crop_size: 2048 # ar_mask grows with the square of this, and rbf takes 77 kB a residue
  k_neighbors: 48
  augment_eps: 0.2
  strict_ar_mask: true # else a position sees the residue that it is to predict
  ligand_atoms: 0 # 25 for LigandMPNN
