# Training on the PDB: atomloom build configs/pdb.yaml tables=FOLDER --out shards
defaults:
  - data@train: pdb
  - _self_

tables: ???
cutoff: "2021-09-30"
pipeline:
  crop_size: 384
