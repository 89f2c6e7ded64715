defaults:
  - paths/local
  - db: mysql
  - server: apache
  - db@backup: sqlite
  - optional db@spare: absent
  - experiment: null
  - _self_

db: { port: 1 }
title: ${db.name} on ${server.name} in ${paths.root}
items: [{ a: 1 }, { a: 2 }]
