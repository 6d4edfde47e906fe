version: 1
defaults:
  target: [delta, expectations]
  schema: depot
models:
  parcels:
    input: models/parcel.pure
    out: generated/parcels
    keyColumn: label
    type: { Parcel.weight: "DECIMAL(9,3)" }
    silence: rule-not-in-target
  scans:
    input: [models/scan.json]
    out: generated/scans
    onViolation: drop
    tableProperty: { team: depot }
  drivers:
    input: models/*.csv
    out: generated/drivers
    optimize: false
