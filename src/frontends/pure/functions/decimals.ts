/**
 * Exact decimal arithmetic. Where a result would pass 38 digits, Spark quietly rounds it to as few
 * as 6 places. Here it keeps 18, and is NULL if it has more than 20 digits before the point.
 */
import * as sql from "../../../ir/build.ts";
import {
  decimalTypeOf,
  SPARK_MIN_SCALE,
  type WideOperation,
  wholeDigits,
  withShift,
} from "../../../ir/decimals.ts";
import type { Expr } from "../../../ir/expr.ts";
import { decimalType, isFloating, MAX_PRECISION, WIDE_DECIMAL } from "../../../ir/types.ts";
import { convert, decimalLiteral } from "../convert.ts";
import { CHECKED, type RingOperator } from "./integers.ts";

export function asDecimal(expr: Expr): Expr {
  return decimalLiteral(expr) ?? (isFloating(expr.type) ? convert(expr, WIDE_DECIMAL) : expr);
}

function wide(name: WideOperation["name"], left: Expr, right: Expr): Expr {
  return withShift({ name, left: convert(left, WIDE_DECIMAL), right });
}

export function decimalArithmetic(first: Expr, operator: RingOperator, second: Expr): Expr {
  const [left, right] = [asDecimal(first), asDecimal(second)];
  const [a, b] = [decimalTypeOf(left.type), decimalTypeOf(right.type)];
  // Two plain integers would be computed as integers.
  const start = right.type.kind === "decimal" ? left : convert(left, a);
  if (operator === "*") {
    const [precision, scale] = [a.precision + b.precision + 1, a.scale + b.scale];
    if (precision <= MAX_PRECISION)
      return sql.arithmetic(start, "*", right, decimalType(precision, scale));
    if (scale > SPARK_MIN_SCALE) return wide("try_multiply", left, right);
    return sql.call(CHECKED["*"], [start, right], decimalType(MAX_PRECISION, scale));
  }
  const scale = Math.min(Math.max(a.scale, b.scale), MAX_PRECISION - 1);
  const room = decimalType(MAX_PRECISION - 1, scale);
  const narrowed = (expr: Expr): Expr => {
    const type = decimalTypeOf(expr.type);
    return wholeDigits(type) > wholeDigits(room) || type.scale > scale
      ? sql.tryCast(expr, room)
      : expr;
  };
  const whole = Math.min(Math.max(wholeDigits(a), wholeDigits(b)), wholeDigits(room));
  return sql.arithmetic(
    narrowed(start),
    operator,
    narrowed(right),
    decimalType(whole + scale + 1, scale),
  );
}

export function decimalQuotient(left: Expr, right: Expr): Expr {
  return wide("try_divide", asDecimal(left), asDecimal(right));
}

/** Half-up. `places` may be negative. */
export function roundDecimal(value: Expr, places: number): Expr {
  const type = decimalTypeOf(value.type);
  if (places >= type.scale) return value;
  // Rounding up may add a digit, for which there must be room.
  const safe =
    wholeDigits(type) < MAX_PRECISION
      ? value
      : sql.tryCast(value, decimalType(MAX_PRECISION - 1, 0));
  const scale = Math.max(places, 0);
  const whole = Math.min(Math.max(wholeDigits(type), -places) + 1, MAX_PRECISION - scale);
  return sql.call("round", [safe, sql.int(places)], decimalType(whole + scale, scale));
}
