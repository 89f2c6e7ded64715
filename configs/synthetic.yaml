# Generated peptides beside real protein chains, each with 6D orientations, a density map and NMR rates:
# atomloom build configs/synthetic.yaml source=FOLDER --examples 1000 --out shards
defaults:
  - data@train.real: proteins
  - _self_

source: ???
train:
  real: { probability: 0.5 }
  generated:
    probability: 0.5
    dataset:
      _target_: SyntheticDataset
      size: 1000
      min_length: 20
      max_length: 60
      conformations: [alpha, beta, ppii]
      drift: 10
pipeline:
  _target_: Compose
  transforms:
    - { _target_: af2, crop_size: 128 }
    - { _target_: AddOrientations }
    - { _target_: AddDensityMap, resolution: 4, spacing: 1.5, size: 48 }
    - { _target_: AddRelaxationRates, field_mhz: 600, tau_m_ns: 10 }
