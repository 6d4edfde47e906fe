/**
 * Reading one value from a text format. Spark's JSON and CSV readers take `2020`, `2020-01-01 junk`
 * or a number for a date, so dates and times are read as text and converted here.
 */

import * as sql from "./build.ts";
import type { Expr } from "./expr.ts";
import type { DataType } from "./types.ts";
import {
  arrayOf,
  containsType,
  decimalType,
  isTemporal,
  MAX_PRECISION,
  STRING,
  sameType,
  structOf,
  WIDE_DECIMAL,
} from "./types.ts";
import { ISO_SPELLINGS, parseTimestamp } from "./utc.ts";

/** The type that a reader is asked for. */
export function rawType(type: DataType): DataType {
  if ("element" in type) return { kind: type.kind, element: rawType(type.element) };
  if (type.kind === "struct") {
    return structOf(type.fields.map((field) => ({ ...field, type: rawType(field.type) })));
  }
  if (type.kind === "decimal" && type.exact) {
    // More places than the column has, so that a value which needs them shows.
    const spare = MAX_PRECISION - type.precision;
    return decimalType(MAX_PRECISION, type.scale + Math.min(spare, WIDE_DECIMAL.scale));
  }
  return isTemporal(type) ? STRING : type;
}

/** A spelling may allow `t` and `z`, which Spark does not. */
function castable(raw: Expr, type: DataType): Expr {
  return type.kind === "timestamp" && type.spelling ? sql.call("upper", [raw], STRING) : raw;
}

/** Turns a raw value into `type`. A malformed date or time becomes NULL, at any depth. */
export function decode(raw: Expr, type: DataType): Expr {
  // A cast converts every leaf at once, but would guess at dates and read times in the session's zone.
  if (!containsType(type, isTemporal)) return sql.tryCast(raw, type);
  if (type.kind === "array")
    return sql.eachItem("transform", raw, (item) => decode(item, type.element));
  if (type.kind === "map") {
    const [key, value] = [sql.variable("key", STRING), sql.variable("item", rawType(type.element))];
    return sql.call(
      "transform_values",
      [raw, sql.lambda([key, value], decode(value, type.element))],
      type,
    );
  }
  if (type.kind === "struct") {
    const values = type.fields.map(
      ({ name, type }) => [name, decode(sql.field(raw, name), type)] as const,
    );
    return sql.when(sql.isNotNull(raw), sql.struct(values));
  }
  const moment =
    type.kind === "timestamp" ? parseTimestamp(castable(raw, type)) : sql.tryCast(raw, type);
  return isTemporal(type)
    ? sql.when(sql.rlike(raw, type.spelling ?? ISO_SPELLINGS[type.kind]), moment)
    : moment;
}

export function isWellFormed(raw: Expr, type: DataType): Expr {
  if (sameType(raw.type, type)) return sql.TRUE;
  if (type.kind === "struct") {
    return sql.all(type.fields.map(({ name, type }) => isWellFormed(sql.field(raw, name), type)));
  }
  if ("element" in type) {
    const item = sql.variable("item", rawType(type.element));
    const items = type.kind === "map" ? sql.call("map_values", [raw], arrayOf(item.type)) : raw;
    return sql.everyItem(items, item, isWellFormed(item, type.element));
  }
  // Spark computes this once if the same projection has the value.
  const converted = decode(raw, type);
  const isExact =
    type.kind === "decimal" && type.exact
      ? sql.compare(converted, "=", sql.tryCast(raw, rawType(type)))
      : sql.TRUE;
  return sql.or(sql.isNull(raw), sql.and(sql.isNotNull(converted), isExact));
}
