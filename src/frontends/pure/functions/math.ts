import type { FunctionName } from "../../../functions/index.ts";
import * as sql from "../../../ir/build.ts";
import type { Expr } from "../../../ir/expr.ts";
import {
  BOOLEAN,
  DOUBLE,
  INT,
  isFloating,
  isInteger,
  LONG,
  MAX_PRECISION,
  STRING,
} from "../../../ir/types.ts";
import { convert } from "../convert.ts";
import { unsupported } from "../problems.ts";
import { generalized } from "../types.ts";
import { asPresentList, itemAt, type Value } from "../value.ts";
import { add, negate, quotient } from "./arithmetic.ts";
import { asDecimal, roundDecimal } from "./decimals.ts";
import {
  type BuiltIn,
  type CallSite,
  constantInteger,
  define,
  type Outcome,
  raisesOnNull,
} from "./define.ts";
import { bitsOf } from "./integers.ts";

function onDouble(name: FunctionName, ...values: readonly Value[]): Expr {
  return sql.call(
    name,
    values.map(({ expr }) => convert(expr, DOUBLE)),
    DOUBLE,
  );
}

function isNotANumber(value: Expr): Expr {
  return isFloating(value.type) ? sql.call("isnan", [value], BOOLEAN) : sql.FALSE;
}

export function specialDouble(text: "Infinity" | "-Infinity" | "NaN"): Expr {
  return sql.cast(sql.literal(text, STRING), DOUBLE);
}

/** Spark gives NaN outside the domain; Pure raises. */
function inDomain(name: FunctionName, ...values: readonly Value[]): Outcome {
  const expr = onDouble(name, ...values);
  return { expr, defined: sql.not(isNotANumber(expr)) };
}

/** Spark gives NULL from zero down; Pure follows Java. */
function logarithm(name: FunctionName, value: Value): Expr {
  const belowDomain = sql.when(
    sql.compare(value.expr, "=", sql.int(0)),
    specialDouble("-Infinity"),
    specialDouble("NaN"),
  );
  return sql.coalesce(onDouble(name, value), belowDomain);
}

/** Both Pure and Spark stop at the ends of the 64-bit range, and take NaN to 0. */
function toWhole(name: "floor" | "ceil", value: Expr): Expr {
  return isInteger(value.type) ? value : sql.call(name, [convert(value, DOUBLE)], LONG);
}

function absolute({ expr, type }: Value, site: CallSite): Outcome {
  const outcome = { type: generalized(type) };
  if (!isInteger(expr.type)) return { ...outcome, expr: sql.call("abs", [expr], expr.type) };
  const wide = sql.cast(expr, LONG);
  if (bitsOf(expr) < 64) return { ...outcome, expr: sql.call("abs", [wide], LONG) };
  // Spark's abs throws on the least BIGINT.
  return {
    ...outcome,
    ...raisesOnNull(sql.when(sql.compare(wide, "<", sql.int(0)), negate(wide, site), wide)),
  };
}

function roundTo({ expr, type }: Value, scale: Value): Outcome {
  const places = constantInteger(scale, "a scale");
  if (Math.abs(places) >= MAX_PRECISION) unsupported(`rounding to ${places} places`);
  if (!isFloating(expr.type))
    return { ...raisesOnNull(roundDecimal(asDecimal(expr), places)), type: generalized(type) };
  const finite = sql.compare(sql.call("abs", [expr], DOUBLE), "<", specialDouble("Infinity"));
  return {
    expr: sql.call("round", [expr, sql.int(places)], DOUBLE),
    defined: finite,
    type: generalized(type),
  };
}

function median(values: Value, site: CallSite): Outcome {
  const list = asPresentList(values);
  const sorted = sql.call("sort_array", [list], list.type);
  const half = sql.cast(sql.arithmetic(sql.size(list), "DIV", sql.int(2), LONG), INT);
  const [lower, upper] = [
    itemAt(sorted, sql.arithmetic(half, "-", sql.int(1))),
    itemAt(sorted, half),
  ];
  const isOdd = sql.compare(sql.arithmetic(sql.size(list), "%", sql.int(2)), "=", sql.int(1));
  const between = quotient(add(lower, upper, site), sql.int(2)).expr;
  return raisesOnNull(sql.when(isOdd, convert(upper, DOUBLE), between));
}

export const MATH: readonly BuiltIn[] = [
  define("abs(Number[1]): Number[1]", ([value], site) => absolute(value, site)),
  define("sign(Number[1]): Integer[1]", ([value]) => toWhole("floor", onDouble("signum", value))),
  define("floor(Number[1]): Integer[1]", ([{ expr }]) => toWhole("floor", expr)),
  define("ceiling(Number[1]): Integer[1]", ([{ expr }]) => toWhole("ceil", expr)),
  // Half-even without a scale, half-up with one.
  define("round(Number[1]): Integer[1]", ([{ expr }]) =>
    isInteger(expr.type)
      ? expr
      : toWhole("floor", sql.call("bround", [convert(expr, DOUBLE)], DOUBLE)),
  ),
  define("round(Float[1], Integer[1]): Float[1]", ([value, scale]) => roundTo(value, scale)),
  define("round(Decimal[1], Integer[1]): Decimal[1]", ([value, scale]) => roundTo(value, scale)),
  define("pi(): Float[1]", () => sql.double(Math.PI)),
  define("pow(Number[1], Number[1]): Number[1]", ([base, exponent]) =>
    onDouble("power", base, exponent),
  ),
  define("atan2(Number[1], Number[1]): Float[1]", ([y, x]) => inDomain("atan2", y, x)),
  define("log(Number[1]): Float[1]", ([value]) => logarithm("ln", value)),
  define("log10(Number[1]): Float[1]", ([value]) => logarithm("log10", value)),
  ...(["sqrt", "cbrt", "asin", "acos", "tan"] as const).map((name) =>
    define(`${name}(Number[1]): Float[1]`, ([value]) => inDomain(name, value)),
  ),
  ...(["exp", "sin", "cos", "atan"] as const).map((name) =>
    define(`${name}(Number[1]): Float[1]`, ([value]) => onDouble(name, value)),
  ),
  define("median(Number[*]): Float[1]", ([values], site) => median(values, site)),
];
