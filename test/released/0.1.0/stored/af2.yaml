{
  "train": {
    "dataset": {
      "_target_": "PandasDataset",
      "data": "tables/pn_units_df.parquet",
      "filters": [
        "n_prot == 1"
      ]
    },
    "weights": {
      "_target_": "calculate_weights_by_inverse_cluster_size"
    }
  },
  "examples": 2,
  "pipeline": {
    "_target_": "af2",
    "protein_msa_dirs": [
      "msas"
    ],
    "crop_size": 16
  }
}
