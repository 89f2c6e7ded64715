{
  "source": "inputs",
  "examples": 4,
  "shard_size": 1,
  "seed": 5,
  "pipeline": {
    "protein_msa_dirs": [
      "msas"
    ],
    "template_from_input": "res_id > 5",
    "crop_size": 24,
    "diffusion_batch_size": 2,
    "n_recycles": 2,
    "n_msa": 4
  }
}
