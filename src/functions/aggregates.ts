/** Functions over many rows. */
import type { FunctionTable } from "./definition.ts";
import { named } from "./duckdb/call.ts";

export const AGGREGATES: FunctionTable = {
  count: { duckdb: named("count") },
  min: { duckdb: named("min") },
  max: { duckdb: named("max") },
  row_number: { duckdb: named("row_number") },
};
