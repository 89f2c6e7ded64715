# @package _global_
defaults:
  - override /db: sqlite
  - override /server: nginx

db: { timeout: 5 }
added: true
