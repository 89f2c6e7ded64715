# af3.yaml in AtomWorks' own layout, with the one-hots and pair tables made by ONNX graphs. It needs the package onnxruntime-node.
# atomloom build configs/af3-gpu.yaml source=FOLDER --out DIR
defaults: [af3, _self_]

source: ../data/samples
layout: atomworks
device: auto # the first that works of cuda, webgpu, cpu and wasm; the manifest says which

pipeline:
  relative_position_encoding: true
