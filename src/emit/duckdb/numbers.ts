/** Arithmetic and comparisons. */

import {
  calculate,
  compared,
  type Decimal,
  decimalText,
  fitted,
  parseDecimal,
  type Rounding,
  rescaled,
} from "../../functions/semantics/decimals.ts";
import { doubleOf, doubleText, javaText } from "../../functions/semantics/scalars.ts";
import { unsupported } from "../../functions/semantics/unsupported.ts";
import type { Expr } from "../../ir/expr.ts";
import {
  type DataType,
  DOUBLE,
  decimalType,
  INT,
  isFloating,
  isInteger,
  isNumeric,
  MAX_PRECISION,
  sameType,
  TIMESTAMP,
} from "../../ir/types.ts";
import { castSql } from "./casts.ts";
import type { Printer } from "./printer.ts";
import { typeSql } from "./types.ts";

const DIGITS = { byte: 3, short: 5, int: 10, long: 19 };

function digitsOf(type: DataType): { whole: number; scale: number } {
  if (type.kind === "decimal") return { whole: type.precision - type.scale, scale: type.scale };
  return { whole: isInteger(type) ? DIGITS[type.kind] : 0, scale: 0 };
}

const exact = (text: string): Decimal => parseDecimal(text) ?? unsupported(`the number ${text}`);

function converted(printer: Printer, expr: Expr, type: DataType): string {
  return castSql(printer, printer.print(expr), expr.type, type, false);
}

export function comparisonSql(printer: Printer, left: Expr, operator: string, right: Expr): string {
  const types = [left.type, right.type];
  const word = operator === "<=>" ? "IS NOT DISTINCT FROM" : operator;
  const isNumbers = types.every(isNumeric);
  const isAlike =
    isNumbers || left.type.kind === right.type.kind || types.some(({ kind }) => kind === "null");
  const isMoments = types.every(({ kind }) => kind === "date" || kind === "timestamp");
  if (!isAlike && !isMoments)
    unsupported(`a comparison of a ${left.type.kind} with a ${right.type.kind}`);
  const common = !isAlike
    ? TIMESTAMP
    : isNumbers && types.some(isFloating) && !sameType(left.type, right.type)
      ? DOUBLE
      : undefined;
  const [a = "", b = ""] = [left, right].map((each) =>
    common ? converted(printer, each, common) : printer.print(each),
  );
  if (types.some((type) => "element" in type || "fields" in type) && operator !== "<=>") {
    // Inside these, Spark takes two NULLs for equal.
    if (operator !== "=" && operator !== "<>") unsupported(`${operator} on arrays or structs`);
    const test = operator === "=" ? "IS NOT DISTINCT FROM" : "IS DISTINCT FROM";
    return printer.once(a, (x) =>
      printer.once(
        b,
        (y) => `CASE WHEN ${x} IS NOT NULL AND ${y} IS NOT NULL THEN ${x} ${test} ${y} END`,
      ),
    );
  }
  const [x, y] = types.map(digitsOf);
  const width = Math.max(x?.whole ?? 0, y?.whole ?? 0) + Math.max(x?.scale ?? 0, y?.scale ?? 0);
  if (common || width <= MAX_PRECISION) return `(${a} ${word} ${b})`;
  const sign = printer.script((p, q) => String(compared(exact(p), exact(q))), [a, b], INT);
  return operator === "<=>"
    ? `coalesce(${sign} = 0, ${a} IS NULL AND ${b} IS NULL)`
    : `(${sign} ${operator} 0)`;
}

/** NULL where the result does not fit or the divisor is zero, as Spark's `try_` functions give. */
export function arithmeticSql(
  printer: Printer,
  left: Expr,
  operator: string,
  right: Expr,
  type: DataType,
): string {
  if (![left, right].every((each) => isNumeric(each.type) || each.type.kind === "null"))
    unsupported(`${operator} on a ${left.type.kind}`);
  const divides = !"+-*".includes(operator);
  const remainder = (a: string, b: string): string =>
    printer.once(b, (y) =>
      printer.once(
        `(${a} % ${y})`,
        (rest) => `CASE WHEN ${rest} < 0 THEN (${rest} + ${y}) % ${y} ELSE ${rest} END`,
      ),
    );
  const combined = (a: string, b: string): string => {
    const divisor = divides ? `nullif(${b}, 0)` : b;
    return operator === "pmod"
      ? remainder(a, divisor)
      : `(${a} ${operator === "DIV" ? "//" : operator} ${divisor})`;
  };
  if (isFloating(type))
    return combined(converted(printer, left, type), converted(printer, right, type));
  const [a, b] = [printer.print(left), printer.print(right)];
  if (isInteger(type) && ![left, right].some((each) => each.type.kind === "decimal")) {
    const wide = [type, left.type, right.type].some(({ kind }) => kind === "long")
      ? "HUGEINT"
      : "BIGINT";
    return `TRY_CAST(${combined(`CAST(${a} AS ${wide})`, `CAST(${b} AS ${wide})`)} AS ${typeSql(type)})`;
  }
  const [x, y] = [digitsOf(left.type), digitsOf(right.type)];
  const scale = operator === "*" ? x.scale + y.scale : Math.max(x.scale, y.scale);
  const whole = operator === "*" ? x.whole + y.whole : Math.max(x.whole, y.whole) + 1;
  if (!divides && whole + scale <= MAX_PRECISION && scale <= digitsOf(type).scale) {
    const wide = combined(
      `CAST(${a} AS DECIMAL(38, ${x.scale}))`,
      `CAST(${b} AS DECIMAL(38, ${y.scale}))`,
    );
    return `TRY_CAST(${wide} AS ${typeSql(type)})`;
  }
  const result = type.kind === "decimal" ? type : decimalType(MAX_PRECISION, 0);
  const value = printer.script(
    (p, q) => fitted(calculate(exact(p), operator, exact(q), result.scale), result),
    [a, b],
    result,
  );
  return result === type ? value : `TRY_CAST(${value} AS ${typeSql(type)})`;
}

/** Spark rounds the digits that it would print of a double, and not its binary value. */
export function roundedSql(
  printer: Printer,
  value: Expr,
  places: string,
  rounding: Rounding,
  type: DataType,
): string {
  const isFloat = isFloating(value.type);
  const round = (text: string, scale: string): string | null => {
    if (isFloat && !Number.isFinite(doubleOf(text))) return text;
    const digits = isFloat ? javaText(doubleOf(text), value.type.kind === "float") : text;
    const result = rescaled(exact(digits), Math.max(-400, Math.min(Number(scale), 400)), rounding);
    if (isFloating(type)) return doubleText(Number(decimalText(result)));
    return fitted(result, type.kind === "decimal" ? type : decimalType(MAX_PRECISION, 0));
  };
  const own = isFloat ? `CAST(${printer.print(value)} AS DOUBLE)` : printer.print(value);
  return `TRY_CAST(${printer.script(round, [own, places], { kind: "string" })} AS ${typeSql(type)})`;
}

const positive =
  (compute: (x: number) => number) =>
  (x: number): number | null =>
    x <= 0 ? null : compute(x);

/** JavaScript has these from the same library as Java, to the last digit. DuckDB's differ, and raise. */
export const MATH: Readonly<Record<string, (...args: number[]) => number | null>> = {
  ...Object.fromEntries(
    (["sqrt", "cbrt", "exp", "sin", "cos", "tan", "asin", "acos", "atan"] as const).map((name) => [
      name,
      Math[name],
    ]),
  ),
  atan2: (y, x) => Math.atan2(y + 0, x + 0),
  pow: Math.pow,
  power: Math.pow,
  signum: Math.sign,
  ln: positive(Math.log),
  log10: positive(Math.log10),
  log2: positive((x) => Math.log(x) / Math.log(2)),
  log: (a, b) =>
    a <= 0 || (b ?? 1) <= 0 ? null : b === undefined ? Math.log(a) : Math.log(b) / Math.log(a),
  degrees: (x) => x * 57.29577951308232,
  radians: (x) => x * 0.017453292519943295,
};

export function mathSql(
  printer: Printer,
  compute: (typeof MATH)[string],
  args: readonly Expr[],
): string {
  const run = (...texts: string[]): string | null => {
    const result = compute(...texts.map(doubleOf));
    return result === null ? null : doubleText(result);
  };
  return printer.script(
    run,
    args.map((arg) => converted(printer, arg, DOUBLE)),
    DOUBLE,
  );
}
