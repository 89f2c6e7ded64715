# Training on predicted structures: atomloom build configs/distillation.yaml predictions=FOLDER --out shards
defaults:
  - data@train: distillation
  - _self_

predictions: ???
pipeline:
  crop_size: 384
  crop_contiguous_probability: 0.25
