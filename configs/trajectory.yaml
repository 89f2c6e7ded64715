# The frames of a simulation: atomloom build configs/trajectory.yaml trajectory=run.xtc topology=run.gro --out shards
trajectory: ???
topology: null # a file of models needs none
frames:
  _target_: TrajectoryDataset
  path: ${trajectory}
  topology: ${topology}
  stride: 1
pipeline:
  _target_: af2
