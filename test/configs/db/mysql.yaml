name: mysql
port: 3306
users: [a, b]
