# AlphaFold 3 training examples from a folder of structure files. `atomloom build FOLDER` uses this file.
# To change it, add key=value words to the command, or copy it and set `source`. docs/cli.md lists every key.
source: null # a folder of structures, relative to this file
seed: 0
epoch: 0
examples: null # null: one for each entry
layout: compact # or atomworks
shard_size: null # examples in a shard; null: 500 compact, 16 atomworks
max_failure_share: 0.5 # the build stops if more of its positions than this need a redraw

parse:
  preset: rcsb
  hydrogen_policy: remove
  model: 1
  build_assembly: first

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
