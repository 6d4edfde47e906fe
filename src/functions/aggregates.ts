/** Functions over many rows. */
import type { FunctionTable } from "./definition.ts";
import { named } from "./duckdb/call.ts";
import { typeSql } from "./duckdb/types.ts";

export const AGGREGATES: FunctionTable = {
  count: { duckdb: named("count") },
  // DuckDB's own is NULL for no rows.
  count_if: { duckdb: ({ sql }) => `count(CASE WHEN ${sql(0)} THEN 1 END)` },
  min: { duckdb: named("min") },
  max: { duckdb: named("max") },
  sum: { duckdb: ({ sql, type }) => `CAST(sum(${sql(0)}) AS ${typeSql(type)})` },
  // DuckDB lets a sum pass 38 digits, and only a cast from its text notices.
  try_sum: {
    duckdb: ({ sql, type }) => `TRY_CAST(CAST(sum(${sql(0)}) AS VARCHAR) AS ${typeSql(type)})`,
  },
  row_number: { duckdb: named("row_number") },
};
