function: execute_sql
sql: CREATE TABLE IF NOT EXISTS parcel_scans (parcel STRING, scanned_on DATE, depot STRING) USING DELTA
