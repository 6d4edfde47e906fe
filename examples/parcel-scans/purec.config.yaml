version: 1
models:
  scans:
    input: [scans.py, create.yaml]
    out: generated
    target: pyspark
