/** Products and quotients of decimals that keep 18 places, where Spark would round them to 6. */
import * as sql from "./build.ts";
import type { Expr } from "./expr.ts";
import { sameExpr } from "./traverse.ts";
import {
  type DataType,
  type DecimalType,
  decimalType,
  isInteger,
  MAX_PRECISION,
  STRING,
  WIDE_DECIMAL,
} from "./types.ts";

const INTEGER_DIGITS = { byte: 3, short: 5, int: 10, long: 20 } as const;

/** The decimal type that Spark itself gives a number of this type. */
export function decimalTypeOf(type: DataType): DecimalType {
  if (type.kind === "decimal") return type;
  return isInteger(type) ? decimalType(INTEGER_DIGITS[type.kind], 0) : WIDE_DECIMAL;
}

export function wholeDigits({ precision, scale }: DecimalType): number {
  return precision - scale;
}

/** The fewest places that Spark leaves a product or quotient. */
export const SPARK_MIN_SCALE = 6;
const SHIFT = WIDE_DECIMAL.scale - SPARK_MIN_SCALE;
const SHIFTED = decimalType(MAX_PRECISION, SPARK_MIN_SCALE);

export interface WideOperation {
  readonly name: "try_multiply" | "try_divide";
  /** It has the type `WIDE_DECIMAL`, as the result has. */
  readonly left: Expr;
  readonly right: Expr;
}

/**
 * Moves the point right before the operation, and left again after it. The way back is through text,
 * since no arithmetic of Spark's gives every number of 20 digits and 18 places.
 */
export function withShift({ name, left, right }: WideOperation): Expr {
  const shifted = sql.call("try_multiply", [left, sql.decimal(String(10 ** SHIFT))], SHIFTED);
  const digits = sql.cast(sql.call(name, [shifted, right], SHIFTED), STRING);
  return sql.tryCast(sql.call("concat", [digits, sql.string(`E-${SHIFT}`)], STRING), WIDE_DECIMAL);
}

/** The operation, if `withShift` made the expression. */
export function shiftedIn(expr: Expr): WideOperation | undefined {
  const digits = expr.kind === "cast" && expr.operand.kind === "call" && expr.operand.args[0];
  const result = digits && digits.kind === "cast" ? digits.operand : undefined;
  if (result?.kind !== "call") return undefined;
  const { name, args } = result;
  const [left, right] = [args[0]?.kind === "call" && args[0].args[0], args[1]];
  if (!left || !right || (name !== "try_multiply" && name !== "try_divide")) return undefined;
  const operation = { name, left, right };
  return sameExpr(withShift(operation), expr) ? operation : undefined;
}
