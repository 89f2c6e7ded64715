{
  "dataset": {
    "_target_": "FileDataset",
    "directory": "inputs"
  },
  "examples": 1,
  "layout": "atomworks",
  "pipeline": {
    "_target_": "af2",
    "crop_size": 8
  }
}
