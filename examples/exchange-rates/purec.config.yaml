version: 1
models:
  rates:
    input: rate.pure
    out: generated
    target: load
    runtime: shared
    keyColumn: KEY
