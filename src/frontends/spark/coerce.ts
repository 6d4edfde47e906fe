/** Spark's implicit casts, written out, because they differ with ANSI mode and may throw in it. */
import { finding, Refusal } from "../../diagnostics/reporter.ts";
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Span } from "../../ir/span.ts";
import { typeText } from "../../ir/type-text.ts";
import * as spark from "../../ir/types.ts";

const DIGITS = { byte: 3, short: 5, int: 10, long: 20 } as const;

export function mismatch(
  span: Span,
  subject: string,
  expected: string,
  found: spark.DataType,
): never {
  throw new Refusal(finding("type-mismatch", span, { subject, expected, found: typeText(found) }));
}

/** It comes from a function that purec has no signature for. */
export function isUntyped(expr: Expr): boolean {
  return expr.type.kind === "null" && expr.kind !== "literal";
}

export function isComplex(type: spark.DataType): boolean {
  return "element" in type || type.kind === "struct";
}

/** The casts that ANSI mode, and so `try_cast`, allows. */
function canCast(from: spark.DataType, to: spark.DataType): boolean {
  if (from.kind === "null" || to.kind === "string") return true;
  if ("element" in from && "element" in to)
    return from.kind === to.kind && canCast(from.element, to.element);
  if (from.kind === "struct" && to.kind === "struct")
    return (
      from.fields.length === to.fields.length &&
      from.fields.every(({ type }, index) => canCast(type, to.fields[index]?.type ?? type))
    );
  if (from.kind === to.kind || from.kind === "string") return !isComplex(to);
  const isPair = (test: (type: spark.DataType) => boolean, ...kinds: string[]): boolean =>
    (test(from) && (test(to) || kinds.includes(to.kind))) ||
    (test(to) && kinds.includes(from.kind));
  return isPair(spark.isNumeric, "boolean", "timestamp") || isPair(spark.isTemporal);
}

/** NULL where the value does not fit. */
export function convert(value: Expr, type: spark.DataType, span: Span): Expr {
  if (!canCast(value.type, type))
    mismatch(span, "this value", `one that can be cast to ${typeText(type)}`, value.type);
  const isWidening =
    spark.isInteger(value.type) &&
    (type.kind === "double" ||
      (spark.isInteger(type) &&
        spark.INTEGER_BITS[type.kind] >= spark.INTEGER_BITS[value.type.kind]));
  return isWidening && value.kind === "literal" && type.kind !== "byte" && type.kind !== "short"
    ? sql.cast(value, type)
    : sql.tryCast(value, type);
}

export function asDecimal(value: Expr): spark.DecimalType {
  if (value.type.kind === "decimal") return value.type;
  const digits = sql.integerOf(value)?.toString().replace("-", "").length;
  return spark.decimalType(
    digits ?? (spark.isInteger(value.type) ? DIGITS[value.type.kind] : 1),
    0,
  );
}

export function widerNumber(a: Expr, b: Expr): spark.DataType {
  if (spark.sameType(a.type, b.type)) return a.type;
  if (spark.isFloating(a.type) || spark.isFloating(b.type)) return spark.DOUBLE;
  if (spark.isInteger(a.type) && spark.isInteger(b.type))
    return spark.INTEGER_BITS[a.type.kind] > spark.INTEGER_BITS[b.type.kind] ? a.type : b.type;
  const [x, y] = [asDecimal(a), asDecimal(b)];
  const whole = Math.max(x.precision - x.scale, y.precision - y.scale);
  const scale = Math.min(Math.max(x.scale, y.scale), spark.MAX_PRECISION - whole);
  return spark.decimalType(whole + scale, scale);
}

/** The one type of the branches of a CASE, or of the items of a list. Text wins, as it does without ANSI mode. */
export function unify(values: readonly Expr[], span: Span): Expr[] {
  const [first, ...rest] = values.filter(({ type }) => type.kind !== "null");
  if (first === undefined || values.some(isUntyped)) return [...values];
  const common = rest.reduce((known, { type }): spark.DataType => {
    if (spark.sameType(known, type)) return known;
    if (spark.isNumeric(known) && spark.isNumeric(type))
      return widerNumber(sql.nullOf(known), sql.nullOf(type));
    if (spark.isTemporal(known) && spark.isTemporal(type)) return spark.TIMESTAMP;
    if (known.kind === type.kind && canCast(type, known))
      return spark.containsType(known, ({ kind }) => kind === "null") ? type : known;
    const isText =
      (known.kind === "string" || type.kind === "string") && !isComplex(known) && !isComplex(type);
    return isText ? spark.STRING : mismatch(span, "each of these values", typeText(known), type);
  }, first.type);
  return values.map((value) => convert(value, common, span));
}

/** Two sides that can be compared. Text is read as the other side's kind of value. */
export function comparable(a: Expr, b: Expr, span: Span): [Expr, Expr] {
  if (a.type.kind === "null" || b.type.kind === "null") return [a, b];
  if (b.type.kind === "string" && a.type.kind !== "string")
    return comparable(b, a, span).toReversed() as [Expr, Expr];
  if (a.type.kind === "string" && b.type.kind !== "string") {
    const isExact = b.type.kind === "long" || b.type.kind === "decimal";
    const type = !spark.isNumeric(b.type) ? b.type : isExact ? spark.WIDE_DECIMAL : spark.DOUBLE;
    return [convertChecked(a, type, span), b];
  }
  const both = (test: (type: spark.DataType) => boolean): boolean => test(a.type) && test(b.type);
  if (
    both(spark.isNumeric) ||
    both(spark.isTemporal) ||
    (a.type.kind === b.type.kind && a.type.kind !== "map")
  )
    return [a, b];
  return mismatch(span, "the other side of this comparison", typeText(a.type), b.type);
}

const SPELLINGS: Readonly<Partial<Record<spark.DataType["kind"], RegExp>>> = {
  boolean: /^(t|true|y|yes|1|f|false|n|no|0)$/i,
  date: /^\d{4}(-\d\d?(-\d\d?([ T].*)?)?)?$/,
  timestamp: /^\d{4}(-\d\d?(-\d\d?([ T]\d\d?(:\d\d?(:\d\d?.*)?)?)?)?)?$/,
};

/** Whether Spark surely gives NULL for the text. */
function isHopeless(text: string, type: spark.DataType): boolean {
  if (spark.isInteger(type))
    return (
      !/^[+-]?\d+$/.test(text) ||
      BigInt.asIntN(spark.INTEGER_BITS[type.kind], BigInt(text)) !== BigInt(text)
    );
  if (type.kind === "decimal")
    return !(Math.abs(Number(text)) <= 10 ** (type.precision - type.scale));
  if (spark.isFloating(type))
    return Number.isNaN(Number(text)) && !/^[+-]?(nan|inf(inity)?)$/i.test(text);
  const [year = 0, month = 1, day = 1] = spark.isTemporal(type)
    ? text.split(/\D/, 3).map(Number)
    : [];
  return (
    SPELLINGS[type.kind]?.test(text) === false ||
    new Date(Date.UTC(year + 400, month - 1, day)).getUTCMonth() !== month - 1
  );
}

/** A constant that would always become NULL is a mistake. */
export function convertChecked(value: Expr, type: spark.DataType, span: Span): Expr {
  const text = sql.textOf(value)?.trim();
  if (text !== undefined && isHopeless(text, type)) {
    const hint = spark.isTemporal(type)
      ? "write it as 2026-01-31 or 2026-01-31 23:59:00"
      : "write a value of that type, with a point for a fraction";
    throw new Refusal(
      finding("invalid-literal", span, { problem: `'${text}' is no ${typeText(type)}`, hint }),
    );
  }
  return convert(value, type, span);
}

export function asCondition(value: Expr, span: Span, subject: string): Expr {
  return value.type.kind === "boolean" || value.type.kind === "null"
    ? convert(value, spark.BOOLEAN, span)
    : mismatch(span, subject, "boolean", value.type);
}

export function asNumber(value: Expr, span: Span): Expr {
  if (spark.isNumeric(value.type) || isUntyped(value)) return value;
  return value.type.kind === "string" || value.type.kind === "null"
    ? convertChecked(value, spark.DOUBLE, span)
    : mismatch(span, "this operand", "a number", value.type);
}
