name: sqlite
users: [c]
