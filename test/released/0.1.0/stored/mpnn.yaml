{
  "dataset": {
    "_target_": "FileDataset",
    "directory": "inputs"
  },
  "examples": 6,
  "shard_size": 4,
  "pipeline": {
    "_target_": "mpnn",
    "crop_size": 16,
    "k_neighbors": 6,
    "augment_eps": 0.2,
    "ligand_atoms": 2
  }
}
