/** Arithmetic and comparisons. */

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
import {
  calculate,
  compared,
  type Decimal,
  decimalText,
  fitted,
  parseDecimal,
  type Rounding,
  rescaled,
} from "../semantics/decimals.ts";
import { doubleOf, doubleText, javaText } from "../semantics/scalars.ts";
import { unsupported } from "../semantics/unsupported.ts";
import { type Argument, converted } from "./call.ts";
import { typeSql } from "./types.ts";
import type { Writer } from "./writer.ts";

const DIGITS = { byte: 3, short: 5, int: 10, long: 19 };

function digitsOf(type: DataType): { whole: number; scale: number } {
  if (type.kind === "decimal") return { whole: type.precision - type.scale, scale: type.scale };
  return { whole: isInteger(type) ? DIGITS[type.kind] : 0, scale: 0 };
}

const exact = (text: string): Decimal => parseDecimal(text) ?? unsupported(`the number ${text}`);

export function comparisonSql(
  writer: Writer,
  left: Argument,
  operator: string,
  right: Argument,
): string {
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
    common ? converted(writer, each, common) : each.sql(),
  );
  if (types.some((type) => "element" in type || "fields" in type) && operator !== "<=>") {
    // Inside these, Spark takes two NULLs for equal.
    if (operator !== "=" && operator !== "<>") unsupported(`${operator} on arrays or structs`);
    const test = operator === "=" ? "IS NOT DISTINCT FROM" : "IS DISTINCT FROM";
    return writer.once(a, (x) =>
      writer.once(
        b,
        (y) => `CASE WHEN ${x} IS NOT NULL AND ${y} IS NOT NULL THEN ${x} ${test} ${y} END`,
      ),
    );
  }
  const [x, y] = types.map(digitsOf);
  const width = Math.max(x?.whole ?? 0, y?.whole ?? 0) + Math.max(x?.scale ?? 0, y?.scale ?? 0);
  if (common || width <= MAX_PRECISION) return `(${a} ${word} ${b})`;
  const sign = writer.script((p, q) => String(compared(exact(p), exact(q))), [a, b], INT);
  return operator === "<=>"
    ? `coalesce(${sign} = 0, ${a} IS NULL AND ${b} IS NULL)`
    : `(${sign} ${operator} 0)`;
}

/** NULL where the result does not fit or the divisor is zero, as Spark's `try_` functions give. */
export function arithmeticSql(
  writer: Writer,
  left: Argument,
  operator: string,
  right: Argument,
  type: DataType,
): string {
  if (![left, right].every((each) => isNumeric(each.type) || each.type.kind === "null"))
    unsupported(`${operator} on a ${left.type.kind}`);
  const divides = !"+-*".includes(operator);
  const remainder = (a: string, b: string): string =>
    writer.once(b, (y) =>
      writer.once(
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
    return combined(converted(writer, left, type), converted(writer, right, type));
  const [a, b] = [left.sql(), right.sql()];
  if (isInteger(type) && ![left, right].some((each) => each.type.kind === "decimal")) {
    const wide = [type, left.type, right.type].some(({ kind }) => kind === "long")
      ? "HUGEINT"
      : "BIGINT";
    return `TRY_CAST(${combined(`CAST(${a} AS ${wide})`, `CAST(${b} AS ${wide})`)} AS ${typeSql(type)})`;
  }
  const [x, y] = [digitsOf(left.type), digitsOf(right.type)];
  const scale = operator === "*" ? x.scale + y.scale : Math.max(x.scale, y.scale);
  const whole = operator === "*" ? x.whole + y.whole : Math.max(x.whole, y.whole) + 1;
  const atScales = (first: number, second: number): string => {
    const wide = combined(
      `CAST(${a} AS DECIMAL(38, ${first}))`,
      `CAST(${b} AS DECIMAL(38, ${second}))`,
    );
    return `TRY_CAST(${wide} AS ${typeSql(type)})`;
  };
  const fits = (wholeDigits: number): boolean =>
    wholeDigits + scale <= MAX_PRECISION && scale <= digitsOf(type).scale;
  if (!divides && fits(whole)) return atScales(x.scale, y.scale);
  // A remainder, as `multipleOf` needs, has no more digits than the operands do.
  if (operator === "%" && fits(whole - 1)) return atScales(scale, scale);
  const result = type.kind === "decimal" ? type : decimalType(MAX_PRECISION, 0);
  const value = writer.script(
    (p, q) => fitted(calculate(exact(p), operator, exact(q), result.scale), result),
    [a, b],
    result,
  );
  return result === type ? value : `TRY_CAST(${value} AS ${typeSql(type)})`;
}

/** Spark rounds the digits that it would print of a double, and not its binary value. */
export function roundedSql(
  writer: Writer,
  value: Argument,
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
  const own = isFloat ? `CAST(${value.sql()} AS DOUBLE)` : value.sql();
  return `TRY_CAST(${writer.script(round, [own, places], { kind: "string" })} AS ${typeSql(type)})`;
}
