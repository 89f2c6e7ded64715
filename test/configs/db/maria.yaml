defaults:
  - mysql
  - _self_

name: maria
