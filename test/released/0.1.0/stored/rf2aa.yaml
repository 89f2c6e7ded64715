{
  "dataset": {
    "_target_": "FileDataset",
    "directory": "inputs"
  },
  "examples": 3,
  "epoch": 1,
  "pipeline": {
    "_target_": "rf2aa",
    "protein_msa_dirs": [
      "msas"
    ],
    "template_hits_path": "hits.m8",
    "template_mirror_path": "inputs",
    "template_max_seq_similarity": 100,
    "pick_top_templates": true,
    "crop_size": 16,
    "n_recycles": 2,
    "n_template": 1,
    "n_msa_cluster_representatives": 3
  }
}
