/** Aggregates that never raise, and that Spark and DuckDB compute alike. */
import * as sql from "./build.ts";
import type { Expr } from "./expr.ts";
import { DOUBLE, decimalType, isInteger, LONG, MAX_PRECISION } from "./types.ts";

const ROW_COUNT = sql.aggregate("count", [sql.int(1)], LONG);
/** Spark gives a sum of decimals this many more digits. */
const SUM_DIGITS = 10;
const LONG_DIGITS = 19;

export function countRows(where: Expr = sql.TRUE): Expr {
  return sql.isLiteral(where, true) ? ROW_COUNT : sql.aggregate("count_if", [where], LONG);
}

export function countValues(value: Expr, isDistinct = false): Expr {
  return { ...sql.aggregate("count", [value], LONG), isDistinct };
}

export function extreme(which: "min" | "max", value: Expr): Expr {
  return sql.aggregate(which, [value], value.type);
}

/** Whole numbers are added as decimals, since a BIGINT could overflow. NULL for no values, and past 38 digits. */
export function sumOf(value: Expr): Expr {
  const { type } = value;
  if (isInteger(type)) return sumOf(sql.cast(value, decimalType(LONG_DIGITS, 0)));
  if (type.kind !== "decimal") return sql.aggregate("sum", [sql.cast(value, DOUBLE)], DOUBLE);
  const precision = type.precision + SUM_DIGITS;
  const name = precision > MAX_PRECISION ? "try_sum" : "sum";
  return sql.aggregate(name, [value], decimalType(Math.min(precision, MAX_PRECISION), type.scale));
}
