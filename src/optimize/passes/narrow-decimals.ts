import * as sql from "../../ir/build.ts";
import {
  decimalTypeOf,
  SPARK_MIN_SCALE,
  shiftedIn,
  type WideOperation,
  wholeDigits,
} from "../../ir/decimals.ts";
import type { Expr } from "../../ir/expr.ts";
import { isPath } from "../../ir/nulls.ts";
import { mapChildren, sameExpr, sizeOf, some } from "../../ir/traverse.ts";
import { decimalType, isInteger, sameType, WIDE_DECIMAL } from "../../ir/types.ts";

const PLACES = WIDE_DECIMAL.scale;
/** Spark keeps 18 places of a product if its factors' types have this many whole digits between them. */
const PRODUCT_DIGITS = wholeDigits(WIDE_DECIMAL) - 1;
/** The operands are written twice, which is not worth it for larger ones. */
const MAX_SIZE = 400;

interface Narrow {
  /** The same value as the wide form, or NULL. */
  readonly value: Expr;
  /** The types prove that it is NULL only where the wide form is. */
  readonly isComplete: boolean;
}

/** Without the cast to 18 places, if that changed no digit. */
function unwidened(left: Expr): Expr {
  if (left.kind !== "cast") return left;
  const { type } = left.operand;
  const isExact = isInteger(type) || (type.kind === "decimal" && type.scale <= PLACES);
  return isExact ? left.operand : left;
}

/** A whole constant needs only its own digits. */
function shortest(expr: Expr): Expr {
  const whole = sql.integerOf(expr);
  return whole === undefined ? expr : sql.decimal(String(whole));
}

/** With just that many whole digits in its type. Spark may give a computed decimal fewer than the IR records. */
function withDigits(expr: Expr, whole: number, scale = decimalTypeOf(expr.type).scale): Expr {
  const type = decimalType(Math.max(whole + scale, 1), scale);
  const isTyped = isPath(expr) || expr.kind === "cast" || expr.kind === "literal";
  if (isTyped && sameType(expr.type, type)) return expr;
  return { kind: "cast", operand: expr, type, lenient: true };
}

function product(left: Expr, right: Expr): Narrow {
  const [a, b] = [decimalTypeOf(left.type), decimalTypeOf(right.type)];
  // The right factor gets half of the digits, or more if the left one has no use for them.
  const forRight = Math.min(
    wholeDigits(b),
    Math.max(PRODUCT_DIGITS >> 1, PRODUCT_DIGITS - wholeDigits(a)),
  );
  const forLeft = PRODUCT_DIGITS - forRight;
  const scale = Math.min(a.scale + b.scale, PLACES);
  const type = decimalType(wholeDigits(WIDE_DECIMAL) + scale, scale);
  const value = sql.arithmetic(withDigits(left, forLeft), "*", withDigits(right, forRight), type);
  return {
    value: sql.cast(value, WIDE_DECIMAL),
    isComplete: wholeDigits(a) <= forLeft && wholeDigits(b) <= forRight,
  };
}

/** Spark keeps 18 places if the dividend's whole digits and the divisor's places are 20 together. */
function quotient(left: Expr, right: Expr): Narrow {
  const [a, b] = [decimalTypeOf(left.type), decimalTypeOf(right.type)];
  const places = Math.min(b.scale, SPARK_MIN_SCALE);
  const whole = wholeDigits(WIDE_DECIMAL) - places;
  const divisor = places < b.scale ? withDigits(right, wholeDigits(b), places) : right;
  const value = sql.call("try_divide", [withDigits(left, whole, PLACES), divisor], WIDE_DECIMAL);
  if (divisor === right) return { value, isComplete: wholeDigits(a) <= whole };
  return { value: sql.when(sql.compare(divisor, "=", right), value), isComplete: false };
}

function narrowed({ name, left, right }: WideOperation): Narrow {
  let isComplete = true;
  // These pass a NULL on, so one fallback serves a whole formula.
  const inside = (expr: Expr): Expr => {
    const operation = shiftedIn(expr);
    if (operation === undefined) {
      const isArithmetic = expr.kind === "binary" && expr.type.kind === "decimal";
      return isArithmetic || expr.kind === "cast" ? mapChildren(expr, inside) : rewritten(expr);
    }
    const inner = narrowed(operation);
    isComplete &&= inner.isComplete;
    return inner.value;
  };
  const own = (name === "try_multiply" ? product : quotient)(
    inside(shortest(unwidened(left))),
    inside(shortest(right)),
  );
  return { value: own.value, isComplete: isComplete && own.isComplete };
}

/** A `coalesce` in which a wide form already follows its narrow one. */
function hasFallback(expr: Expr): boolean {
  const args = expr.kind === "call" && expr.name === "coalesce" ? expr.args : [];
  return args.some((each, index) => {
    const [before, operation] = [args[index - 1], shiftedIn(each)];
    return before && operation && sameExpr(before, narrowed(operation).value);
  });
}

function rewritten(expr: Expr): Expr {
  if (hasFallback(expr)) return expr;
  const operation = shiftedIn(expr);
  if (operation === undefined || sizeOf(expr) > MAX_SIZE) return mapChildren(expr, rewritten);
  const { value, isComplete } = narrowed(operation);
  return isComplete ? value : sql.coalesce(value, expr);
}

/**
 * A product or quotient of wide decimals is first tried on narrower types, in which Spark's own
 * arithmetic keeps 18 places: `try_cast(price AS DECIMAL(28, 18)) * try_cast(count AS DECIMAL(9, 0))`.
 * The slow, wide form is left for the values that do not fit, unless the types prove that all do.
 */
export function narrowDecimals(expr: Expr): Expr {
  return some(expr, (node) => shiftedIn(node) !== undefined) ? rewritten(expr) : expr;
}
