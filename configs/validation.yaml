# Whole assemblies released after the training cut-off, once for each protein chain, the largest first:
# atomloom build configs/validation.yaml tables=FOLDER --out shards
# It reads the files where `atomloom index` found them. `atomloom split` shows which are like training entries.
tables: ???
cutoff: "2021-09-30"
pipeline:
  crop_size: null
  diffusion_batch_size: 5

validation:
  dataset:
    _target_: PandasDataset
    name: validation
    data: ${tables}/pn_units_df.parquet
    filters:
      - release_date > '${cutoff}'
      - resolution < 4.5
      - n_tokens_total <= 2048
      - n_prot == 1 and q_pn_unit_transformation_id == '1'
  sampler:
    _target_: LoadBalancedDistributedSampler
    key_to_balance: n_tokens_total
