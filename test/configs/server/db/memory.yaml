kind: memory
