/** Functions on numbers. */
import {
  BOOLEAN,
  DOUBLE,
  decimalType,
  isFloating,
  isInteger,
  LONG,
  MAX_PRECISION,
} from "../ir/types.ts";
import { type FunctionDefinition, type FunctionTable, typeOfFirst } from "./definition.ts";
import { converted, type DuckDbForm, named } from "./duckdb/call.ts";
import { arithmeticSql, roundedSql } from "./duckdb/numbers.ts";
import { doubleOf, doubleText } from "./semantics/scalars.ts";

/** JavaScript has these from the same library as Java, to the last digit. DuckDB's differ, and raise. */
function ofDoubles(
  compute: (...args: number[]) => number | null,
  nulls: "strict" | "partial" = "strict",
  parameters = "double",
): FunctionDefinition {
  const run = (...texts: string[]): string | null => {
    const result = compute(...texts.map(doubleOf));
    return result === null ? null : doubleText(result);
  };
  return {
    parameters,
    returns: DOUBLE,
    nulls,
    duckdb: ({ writer, args }) =>
      writer.script(
        run,
        args.map((arg) => converted(writer, arg, DOUBLE)),
        DOUBLE,
      ),
  };
}

function logarithm(compute: (x: number) => number): FunctionDefinition {
  return ofDoubles((x) => (x <= 0 ? null : compute(x)), "partial");
}

function operator(symbol: string): DuckDbForm {
  return ({ writer, arg, type }) => arithmeticSql(writer, arg(0), symbol, arg(1), type);
}

function rounding(mode: "half-up" | "half-even"): FunctionDefinition {
  return {
    parameters: "number scale:places?",
    returns: (args) => {
      const type = typeOfFirst(args);
      if (type.kind !== "decimal") return type;
      const kept = Math.max(Math.min(type.scale, Number(args[1]?.integer ?? 0)), 0);
      return decimalType(Math.min(type.precision - type.scale + 1 + kept, MAX_PRECISION), kept);
    },
    duckdb: ({ writer, args, arg, sql, type }) =>
      roundedSql(writer, arg(0), args[1] ? sql(1) : "0", mode, type),
  };
}

function whole(mode: "floor" | "ceiling"): FunctionDefinition {
  return {
    parameters: "number",
    hasOtherForms: true,
    returns: (args) => {
      const type = typeOfFirst(args);
      if (type.kind !== "decimal") return type.kind === "null" ? type : LONG;
      return decimalType(type.precision - type.scale + Math.sign(type.scale), 0);
    },
    nulls: "strict",
    duckdb: ({ writer, arg, sql, strict, type }) => {
      if (isInteger(arg(0).type)) return sql(0);
      if (!isFloating(arg(0).type)) return roundedSql(writer, arg(0), "0", mode, type);
      // Java's conversion of a double to a long stops at the ends, and takes NaN for 0.
      return strict(
        (x) =>
          `CASE WHEN isnan(${x}) THEN 0 ELSE coalesce(TRY_CAST(${mode}(${x}) AS BIGINT), CASE WHEN ${x} > 0 THEN 9223372036854775807 ELSE -9223372036854775808 END) END`,
      );
    },
  };
}

export const NUMBERS = {
  try_add: { parameters: "any any", nulls: "partial", duckdb: operator("+") },
  try_subtract: { parameters: "any any", nulls: "partial", duckdb: operator("-") },
  try_multiply: { parameters: "any any", nulls: "partial", duckdb: operator("*") },
  try_divide: { parameters: "any any", nulls: "partial", duckdb: operator("/") },
  pmod: { parameters: "number number", nulls: "strict", duckdb: operator("pmod") },
  abs: { parameters: "number", returns: typeOfFirst, nulls: "strict", duckdb: named("abs") },
  isnan: {
    parameters: "double",
    returns: BOOLEAN,
    nulls: "never",
    neverRaises: true,
    duckdb: ({ sql }) => `coalesce(isnan(${sql(0)}), false)`,
  },

  round: { ...rounding("half-up"), nulls: "partial" },
  bround: { ...rounding("half-even"), nulls: "strict" },
  floor: whole("floor"),
  ceil: whole("ceiling"),
  ceiling: whole("ceiling"),

  sqrt: ofDoubles(Math.sqrt),
  cbrt: ofDoubles(Math.cbrt),
  exp: ofDoubles(Math.exp),
  pow: ofDoubles(Math.pow, "strict", "double double"),
  power: ofDoubles(Math.pow, "strict", "double double"),
  signum: ofDoubles(Math.sign),
  ln: logarithm(Math.log),
  log10: logarithm(Math.log10),
  log2: logarithm((x) => Math.log(x) / Math.log(2)),
  log: ofDoubles(
    (a, b) =>
      a <= 0 || (b ?? 1) <= 0 ? null : b === undefined ? Math.log(a) : Math.log(b) / Math.log(a),
    "partial",
    "double double?",
  ),
  sin: ofDoubles(Math.sin),
  cos: ofDoubles(Math.cos),
  tan: ofDoubles(Math.tan),
  asin: ofDoubles(Math.asin),
  acos: ofDoubles(Math.acos),
  atan: ofDoubles(Math.atan),
  atan2: ofDoubles((y, x) => Math.atan2(y + 0, x + 0), "strict", "double double"),
  degrees: ofDoubles((x) => x * 57.29577951308232),
  radians: ofDoubles((x) => x * 0.017453292519943295),
} satisfies FunctionTable;
