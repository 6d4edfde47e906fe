/** Comparing a column or a cast with a number from a schema. */
import * as sql from "../../ir/build.ts";
import { plainDecimal } from "../../ir/decimal-text.ts";
import type { Comparison, Expr } from "../../ir/expr.ts";
import { BOOLEAN, isFloating, MAX_PRECISION } from "../../ir/types.ts";

/** `1.50` as `1.5`, if a DECIMAL can hold it. */
export function shortDecimal(text: string): string | undefined {
  return plainDecimal(text)
    ?.replace(/\.0*$|(?<=\.\d*[1-9])0+$/, "")
    .replace(/^-0$/, "0");
}

export function scaleOf(decimal: string): number {
  return decimal.split(".")[1]?.length ?? 0;
}

function doubleOf(text: string): Expr {
  return sql.double(Math.max(Math.min(Number(text), Number.MAX_VALUE), -Number.MAX_VALUE));
}

/** Exact, unless Spark could not hold both sides in one DECIMAL. */
export function literalFor({ type }: Expr, text: string): Expr {
  const decimal = isFloating(type) ? undefined : shortDecimal(text);
  if (decimal === undefined) return doubleOf(text);
  const [wholeDigits, scale] =
    type.kind === "decimal" ? [type.precision - type.scale, type.scale] : [20, 0];
  const digits =
    Math.max(wholeDigits, decimal.replace(/^-|\..*/g, "").length) +
    Math.max(scale, scaleOf(decimal));
  if (digits > MAX_PRECISION) return doubleOf(text);
  return decimal.includes(".") ? sql.decimal(decimal) : sql.int(BigInt(decimal));
}

export function compareNumber(value: Expr, operator: Comparison, text: string): Expr {
  return sql.compare(value, operator, literalFor(value, text));
}

/** JSON has no NaN, but a frame may, and Spark puts it above every number. */
export function compareColumn(value: Expr, operator: Comparison, text: string): Expr {
  const guard =
    isFloating(value.type) && operator.startsWith(">")
      ? sql.not(sql.call("isnan", [value], BOOLEAN))
      : sql.TRUE;
  return sql.and(compareNumber(value, operator, text), guard);
}

export function dividesEvenly(value: Expr, divisor: Expr): Expr {
  return sql.compare(sql.arithmetic(value, "%", divisor), "=", sql.int(0));
}
