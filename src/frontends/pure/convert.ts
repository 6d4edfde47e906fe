/** Bringing values of different Spark types to one type, without ever throwing. */

import * as sql from "../../ir/build.ts";
import { plainDecimal } from "../../ir/decimal-text.ts";
import { decimalTypeOf, wholeDigits } from "../../ir/decimals.ts";
import { decode } from "../../ir/decode.ts";
import type { Expr } from "../../ir/expr.ts";
import {
  arrayOf,
  type DataType,
  DOUBLE,
  decimalType,
  findField,
  INTEGER_BITS,
  isFloating,
  isInteger,
  isNumeric,
  isTemporal,
  itemType,
  MAX_PRECISION,
  NULL_TYPE,
  STRING,
  sameType,
  TIMESTAMP,
} from "../../ir/types.ts";
import { toDate, toTimestamp } from "../../ir/utc.ts";
import { unsupported } from "./problems.ts";
import { commonSupertype } from "./types.ts";
import { asList, isList, type Value } from "./value.ts";

/** A number literal as a decimal literal. Pure too reads a Float by its shortest text. */
export function decimalLiteral(expr: Expr): Expr | undefined {
  const text =
    expr.kind === "literal" && typeof expr.value === "string"
      ? plainDecimal(expr.value)
      : undefined;
  return text === undefined ? undefined : sql.decimal(text);
}

function commonNumeric(a: DataType, b: DataType): DataType {
  if (isFloating(a) || isFloating(b)) return DOUBLE;
  if (isInteger(a) && isInteger(b)) return INTEGER_BITS[a.kind] >= INTEGER_BITS[b.kind] ? a : b;
  const [left, right] = [decimalTypeOf(a), decimalTypeOf(b)];
  const whole = Math.max(wholeDigits(left), wholeDigits(right));
  const scale = Math.min(Math.max(left.scale, right.scale), MAX_PRECISION - whole);
  return decimalType(whole + scale, scale);
}

export function commonType(a: DataType, b: DataType): DataType {
  if (b.kind === "null" || sameType(a, b)) return a;
  if (a.kind === "null") return b;
  if (isNumeric(a) && isNumeric(b)) return commonNumeric(a, b);
  if (isTemporal(a) && isTemporal(b)) return TIMESTAMP;
  if (a.kind === "array" && b.kind === "array") return arrayOf(commonType(a.element, b.element));
  return unsupported(`a mixture of ${a.kind} and ${b.kind} values`);
}

function cannotFail(from: DataType, to: DataType): boolean {
  if (to.kind === "double") return isNumeric(from);
  if (isInteger(to)) return isInteger(from) && INTEGER_BITS[from.kind] <= INTEGER_BITS[to.kind];
  if (to.kind !== "decimal" || !isNumeric(from) || isFloating(from)) return false;
  const source = decimalTypeOf(from);
  return wholeDigits(source) <= wholeDigits(to) && source.scale <= to.scale;
}

/** NULL where the value does not fit. Struct fields are matched by name. */
export function convert(expr: Expr, type: DataType): Expr {
  const from = expr.type;
  if (sameType(from, type)) return expr;
  if (sql.isLiteral(expr, null)) return sql.nullOf(type);
  if (from.kind === "array" && type.kind === "array") {
    const items = sql.itemsOf(expr);
    if (items !== undefined)
      return sql.array(
        items.map((item) => convert(item, type.element)),
        type.element,
      );
    return sql.eachItem("transform", expr, (item) => convert(item, type.element));
  }
  if (from.kind === "struct" && type.kind === "struct") {
    const values = type.fields.map(
      ({ name, type }) =>
        [
          name,
          findField(from, name) ? convert(sql.field(expr, name), type) : sql.nullOf(type),
        ] as const,
    );
    return sql.when(sql.isNotNull(expr), sql.struct(values));
  }
  if (from.kind === "struct") return sql.call("to_json", [expr], STRING);
  if (isTemporal(from) && isTemporal(type))
    return type.kind === "date" ? toDate(expr) : toTimestamp(expr);
  if (from.kind === "string" && isTemporal(type)) return decode(expr, type);
  // Widening 0.1f directly gives 0.10000000149; its text is what the user wrote.
  if (from.kind === "float") return sql.tryCast(sql.cast(expr, STRING), type);
  return cannotFail(from, type) ? sql.cast(expr, type) : sql.tryCast(expr, type);
}

/** Gives the values one item type and, if any is an array, makes them all arrays. */
export function unify<Values extends readonly Value[]>(values: Values): Values {
  const types = values.map(({ expr }) => itemType(expr.type));
  const objects = commonSupertype(values.map(({ type }) => type)).kind === "class";
  const [first = NULL_TYPE, ...others] = types.filter(({ kind }) => kind !== "null");
  // One class is cut at different depths in different places; JSON text fits them all.
  const differ = objects && others.some((type) => !sameType(type, first));
  const item = differ ? STRING : others.reduce(commonType, first);
  const asLists = values.some(isList);
  const converted = values.map((value) => ({
    ...value,
    expr: asLists ? convert(asList(value), arrayOf(item)) : convert(value.expr, item),
  }));
  // `map` keeps the length of a tuple, which its type does not say.
  return converted as readonly Value[] as Values;
}
