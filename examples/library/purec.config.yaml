version: 1
models:
  library:
    input: library.pure
    mapping: library::Tables
    target: [audit, pyspark, dlt-sql]
    out: generated
    tableRule:
      - { table: member, unique: email }
      - { table: member, check: email IS NOT NULL, mayFail: 20%, action: log }
      - { table: loan, minRows: 1, action: fail }
