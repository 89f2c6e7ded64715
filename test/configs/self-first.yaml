defaults:
  - _self_
  - db: [mysql, sqlite]
  - server/db@_here_: memory
  - paths@_global_.where: local

db: { name: mine, own: true }
