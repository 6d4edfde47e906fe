/** To and from text, and between types. */
import * as sql from "../../../ir/build.ts";
import { decimalTypeOf } from "../../../ir/decimals.ts";
import type { Expr } from "../../../ir/expr.ts";
import {
  BOOLEAN,
  type DecimalType,
  DOUBLE,
  decimalType,
  INT,
  isFloating,
  LONG,
  STRING,
  sameType,
  WIDE_DECIMAL,
} from "../../../ir/types.ts";
import { parseTimestamp, SECONDS_PER_DAY, toDate } from "../../../ir/utc.ts";
import { convert } from "../convert.ts";
import { unsupported } from "../problems.ts";
import { scalarType } from "../storage.ts";
import { Any, AnyDate, DateTime, isSubtype, Nil, StrictDate, Text } from "../types.ts";
import { assumeDefined, mapItems, single, type Value } from "../value.ts";
import { clockField, hasTime } from "./dates.ts";
import { asDecimal } from "./decimals.ts";
import { type BuiltIn, define, type Outcome, raisesOnNull } from "./define.ts";
import { specialDouble } from "./math.ts";
import { concat, join } from "./strings.ts";
import { replacePattern } from "./utf16.ts";

const EMPTY = sql.string("");

function substring(text: Expr, ...range: readonly Expr[]): Expr {
  return sql.call("substring", [text, ...range], STRING);
}

function zeros(count: Expr): Expr {
  return sql.call("repeat", [sql.string("0"), count], STRING);
}

function signOf(number: Expr): Expr {
  return sql.when(sql.compare(number, "<", sql.int(0)), sql.string("-"), EMPTY);
}

/** Pure never writes an exponent, so Spark's `1.5E10` is spelt out. */
function floatText(number: Expr): Expr {
  const magnitude = sql.call("abs", [number], DOUBLE);
  const text = sql.cast(magnitude, STRING);
  const digits = replacePattern(text, String.raw`\.|0?E.*`, "");
  const exponent = sql.tryCast(
    sql.call("regexp_extract", [text, sql.string("E(.*)"), sql.int(1)], STRING),
    INT,
  );
  const after = (places: number): Expr => sql.arithmetic(exponent, "+", sql.int(places));
  const filled = concat(
    digits,
    zeros(sql.arithmetic(after(2), "-", sql.call("length", [digits], INT))),
  );
  const unsigned = sql.caseWhen(
    [
      { when: sql.compare(magnitude, "=", specialDouble("Infinity")), value: sql.string("∞") },
      { when: sql.isNull(exponent), value: text },
      {
        when: sql.compare(exponent, "<", sql.int(0)),
        value: concat(sql.string("0."), zeros(sql.arithmetic(sql.int(-1), "-", exponent)), digits),
      },
    ],
    concat(substring(filled, sql.int(1), after(1)), sql.string("."), substring(filled, after(2))),
  );
  return concat(signOf(number), unsigned);
}

/** With more than 6 places and ANSI mode off, Spark writes small decimals with an exponent. */
function decimalText(number: Expr, type: DecimalType): Expr {
  if (type.scale <= 6) return sql.cast(number, STRING);
  const magnitude = sql.call("abs", [number], type);
  const whole = sql.cast(sql.call("floor", [magnitude], decimalType(type.precision, 0)), STRING);
  const fractionPlusOne = sql.arithmetic(
    sql.arithmetic(magnitude, "%", sql.int(1)),
    "+",
    sql.int(1),
  );
  const fraction = substring(sql.cast(fractionPlusOne, STRING), sql.int(2));
  // The default column has 18 places whatever was written, so its trailing zeros say nothing.
  return concat(
    signOf(number),
    whole,
    sameType(type, WIDE_DECIMAL) ? replacePattern(fraction, String.raw`\.?0*\z`, "") : fraction,
  );
}

function dateText(value: Value): Expr {
  const { expr, partial } = value;
  const day = sql.cast(toDate(expr), STRING);
  if (partial !== undefined) return substring(day, sql.int(1), sql.int(partial === "year" ? 4 : 7));
  if (expr.type.kind === "date") return day;
  const padded = (number: Expr, width: number): Expr =>
    sql.call("lpad", [sql.cast(number, STRING), sql.int(width), sql.string("0")], STRING);
  const micros = padded(
    sql.call("pmod", [sql.call("unix_micros", [expr], LONG), sql.int(1e6)], LONG),
    6,
  );
  const time = concat(
    ...[sql.string("T"), padded(clockField(expr, 3600, SECONDS_PER_DAY), 2)],
    ...[sql.string(":"), padded(clockField(expr, 60, 3600), 2)],
    ...[sql.string(":"), padded(clockField(expr, 1, 60), 2)],
    replacePattern(concat(sql.string("."), micros), String.raw`(\.000)?000\z`, ""),
    sql.string("+0000"),
  );
  return concat(day, sql.when(hasTime(value), time, EMPTY));
}

function textOf(value: Value): Expr {
  const { expr, type } = value;
  if (isSubtype(type, AnyDate) && type !== Nil) return dateText(value);
  if (
    type === Any ||
    (type.kind !== "primitive" && type.kind !== "enum") ||
    expr.type.kind === "binary"
  )
    unsupported(`the text of a ${type.name}`);
  if (expr.type.kind === "decimal") return decimalText(expr, expr.type);
  return isFloating(expr.type) ? floatText(expr) : sql.cast(expr, STRING);
}

function joinTexts(values: Value, separator: Expr): Expr {
  return join(
    mapItems(values, (item) => single(Text, textOf(item))),
    separator,
  );
}

/** Spark's casts take more than Pure's parsers do, so the shape is checked as well. */
function parsed(text: Value, shape: string, expr: Expr): Outcome {
  return { expr, defined: sql.and(sql.rlike(text.expr, shape), sql.isNotNull(expr)) };
}

function cast(value: Value, target: Value): Outcome {
  const type = target.denotes ?? Any;
  if (value.type === Nil) return { type, expr: sql.nullOf(scalarType(type)) };
  if (isSubtype(value.type, type)) return { type: value.type, expr: value.expr, back: value.back };
  if (value.type !== AnyDate || (type !== StrictDate && type !== DateTime))
    unsupported(`a cast from ${value.type.name} down to ${type.name}`);
  return mapItems(assumeDefined(value), (date) => ({
    ...single(type, type === StrictDate ? toDate(date.expr) : date.expr),
    defined:
      type === StrictDate ? sql.not(hasTime(date)) : sql.bool(date.expr.type.kind === "timestamp"),
  }));
}

export const CONVERSIONS: readonly BuiltIn[] = [
  define("toString(Any[1]): String[1]", ([value]) => textOf(value)),
  define("makeString(Any[*]): String[1]", ([values]) => joinTexts(values, EMPTY)),
  define("makeString(Any[*], String[1]): String[1]", ([values, separator]) =>
    joinTexts(values, separator.expr),
  ),
  define(
    "makeString(Any[*], String[1], String[1], String[1]): String[1]",
    ([values, prefix, separator, suffix]) =>
      concat(prefix.expr, joinTexts(values, separator.expr), suffix.expr),
  ),
  define("toFloat(Number[1]): Float[1]", ([{ expr }]) => convert(expr, DOUBLE)),
  define("toDecimal(Number[1]): Decimal[1]", ([{ expr }]) => {
    const exact = asDecimal(expr);
    return raisesOnNull(convert(exact, decimalTypeOf(exact.type)));
  }),
  define("parseInteger(String[1]): Integer[1]", ([text]) =>
    parsed(text, String.raw`^[+-]?\d+\z`, sql.tryCast(text.expr, LONG)),
  ),
  define("parseFloat(String[1]): Float[1]", ([text]) =>
    parsed(text, String.raw`\d|NaN|Infinity`, sql.tryCast(text.expr, DOUBLE)),
  ),
  define("parseDecimal(String[1]): Decimal[1]", ([text]) =>
    parsed(
      text,
      String.raw`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?[dD]?\z`,
      sql.tryCast(replacePattern(text.expr, "[dD]", ""), WIDE_DECIMAL),
    ),
  ),
  define("parseBoolean(String[1]): Boolean[1]", ([text]) =>
    parsed(text, String.raw`^(?i:true|false)\z`, sql.tryCast(text.expr, BOOLEAN)),
  ),
  define("parseDate(String[1]): Date[1]", ([text]) =>
    parsed(
      text,
      String.raw`^\d{4}-\d\d-\d\d(T\d\d:\d\d(:\d\d(\.\d+)?(Z|[+-]\d{4})?)?)?\z`,
      parseTimestamp(text.expr),
    ),
  ),
  define("cast(T[m], Type[1]): T[m]", ([value, target]) => cast(value, target)),
];
