defaults:
  - db: memory
  - /db@replica: mysql

name: apache
