/** Integer arithmetic that wraps at 64 bits, as Pure's does, with ANSI mode on or off. */
import * as sql from "../../../ir/build.ts";
import type { Expr } from "../../../ir/expr.ts";
import {
  decimalType,
  INT,
  INTEGER_BITS,
  isInteger,
  LONG,
  MAX_PRECISION,
} from "../../../ir/types.ts";

export type RingOperator = "+" | "-" | "*";

export const CHECKED = { "+": "try_add", "-": "try_subtract", "*": "try_multiply" } as const;

const knownBits = new WeakMap<Expr, number>();

/** Records that the value fits in fewer bits, sign included, than its type has. */
export function withBits(expr: Expr, bits: number): Expr {
  knownBits.set(expr, bits);
  return expr;
}

export function bitsOf(expr: Expr): number {
  const constant = sql.integerOf(expr);
  if (constant !== undefined) return (constant < 0n ? ~constant : constant).toString(2).length + 1;
  if (expr.kind === "cast" && isInteger(expr.operand.type)) return bitsOf(expr.operand);
  return knownBits.get(expr) ?? (isInteger(expr.type) ? INTEGER_BITS[expr.type.kind] : 64);
}

/** Nested arithmetic shares one fallback, or its text would double at each level. */
const forms = new WeakMap<Expr, { readonly checked: Expr; readonly wrapped: Expr }>();

const HALF_RANGE = sql.int(2n ** 63n);
const EXACT = decimalType(MAX_PRECISION, 0);

function wrapped(left: Expr, operator: RingOperator, right: Expr): Expr {
  const exact = sql.arithmetic(sql.cast(left, decimalType(20, 0)), operator, right, EXACT);
  const shifted = sql.call(
    "pmod",
    [sql.arithmetic(exact, "+", HALF_RANGE), sql.int(2n ** 64n)],
    EXACT,
  );
  return sql.cast(sql.arithmetic(shifted, "-", HALF_RANGE), LONG);
}

/** If `wraps` is false, the result is NULL on overflow. */
export function integerArithmetic(
  left: Expr,
  operator: RingOperator,
  right: Expr,
  wraps: boolean,
): Expr {
  const bits =
    operator === "*" ? bitsOf(left) + bitsOf(right) : Math.max(bitsOf(left), bitsOf(right)) + 1;
  const isLong = left.type.kind === "long" || right.type.kind === "long";
  const type = bits <= 32 && !isLong ? INT : LONG;
  const widen = (expr: Expr): Expr => (right.type.kind === type.kind ? expr : sql.cast(expr, type));
  if (bits <= 64) return withBits(sql.arithmetic(widen(left), operator, right, type), bits);
  const [a, b] = [forms.get(left), forms.get(right)];
  const checked = sql.call(
    CHECKED[operator],
    [widen(a?.checked ?? left), b?.checked ?? right],
    LONG,
  );
  if (!wraps) return checked;
  const fallback = wrapped(a?.wrapped ?? left, operator, b?.wrapped ?? right);
  const result = sql.coalesce(checked, fallback);
  forms.set(result, { checked, wrapped: fallback });
  return result;
}
