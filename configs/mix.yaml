# Half the PDB and half predictions: atomloom build configs/mix.yaml tables=FOLDER predictions=FOLDER --out shards
defaults:
  - data@train.pdb: pdb
  - data@train.distillation: distillation
  - _self_

tables: ???
predictions: ???
cutoff: "2021-09-30"
train:
  pdb: { probability: 0.5 }
  distillation: { probability: 0.5 }
pipeline:
  crop_size: 384
