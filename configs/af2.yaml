# AlphaFold 2 examples from a folder of structures: atomloom build configs/af2.yaml source=FOLDER --out shards
defaults:
  - data@dataset: proteins
  - _self_

source: ???
pipeline:
  _target_: af2
  crop_size: 256
  protein_msa_dirs: null # with folders, examples get msa and deletion_matrix
