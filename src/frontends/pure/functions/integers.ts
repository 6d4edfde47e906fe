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

interface Forms {
  /** NULL on overflow. */
  readonly checked: Expr;
  /** As a DECIMAL, not yet wrapped, and the bits that it may need. */
  readonly exact: Expr;
  readonly bits: number;
}

/** Nested arithmetic shares one fallback, or its text would double at each level. */
const forms = new WeakMap<Expr, Forms>();

const HALF_RANGE = sql.int(2n ** 63n);
const EXACT = decimalType(MAX_PRECISION, 0);
/** What 38 digits hold, with room to wrap. */
const EXACT_BITS = 126;

function wrap(exact: Expr): Expr {
  const shifted = sql.call(
    "pmod",
    [sql.arithmetic(exact, "+", HALF_RANGE), sql.int(2n ** 64n)],
    EXACT,
  );
  return sql.cast(sql.arithmetic(shifted, "-", HALF_RANGE), LONG);
}

function resultBits(left: number, operator: RingOperator, right: number): number {
  return operator === "*" ? left + right : Math.max(left, right) + 1;
}

/** Wrapping once at the end gives what wrapping each step gives, as long as the digits suffice. */
function exactForm(left: Expr, operator: RingOperator, right: Expr): Omit<Forms, "checked"> {
  const [a, b] = [left, right].map(
    (expr) => forms.get(expr) ?? { exact: expr, bits: bitsOf(expr) },
  ) as [Forms, Forms];
  const fits = resultBits(a.bits, operator, b.bits) <= EXACT_BITS;
  const [first, second] = [a, b].map((form) =>
    fits || form.bits <= 64 ? form : { exact: wrap(form.exact), bits: 64 },
  ) as [Forms, Forms];
  const start = isInteger(first.exact.type)
    ? sql.cast(first.exact, decimalType(20, 0))
    : first.exact;
  return {
    exact: sql.arithmetic(start, operator, second.exact, EXACT),
    bits: resultBits(first.bits, operator, second.bits),
  };
}

/** If `wraps` is false, the result is NULL on overflow. */
export function integerArithmetic(
  left: Expr,
  operator: RingOperator,
  right: Expr,
  wraps: boolean,
): Expr {
  const bits = resultBits(bitsOf(left), operator, bitsOf(right));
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
  const exact = exactForm(left, operator, right);
  const result = sql.coalesce(checked, wrap(exact.exact));
  forms.set(result, { checked, ...exact });
  return result;
}
