root: /data
tables: ${.root}/tables
