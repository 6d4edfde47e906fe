/**
 * Reading values from text formats. Spark's JSON and CSV readers take `2020`, `2020-01-01 junk`
 * or a number for a date, so dates and times are read as text and converted here.
 */
import * as sql from "./build.ts";
import type { Expr } from "./expr.ts";
import { arrayOf, containsType, type DataType, isTemporal, STRING, structOf } from "./types.ts";
import { hasIsoShape, parseTimestamp } from "./utc.ts";

/** The type that a reader is asked for. */
export function rawType(type: DataType): DataType {
  if (type.kind === "array") return arrayOf(rawType(type.element));
  if (type.kind === "struct") {
    return structOf(type.fields.map((field) => ({ ...field, type: rawType(field.type) })));
  }
  return isTemporal(type) ? STRING : type;
}

/** Turns a raw value into `type`. Only meaningful where `isWellFormed` holds. */
export function decode(raw: Expr, type: DataType): Expr {
  // A cast converts every leaf at once, but would read times in the session's zone.
  if (!containsType(type, ({ kind }) => kind === "timestamp")) return sql.tryCast(raw, type);
  if (type.kind === "array") {
    return sql.eachItem("transform", raw, (item) => decode(item, type.element));
  }
  if (type.kind !== "struct") return parseTimestamp(raw);
  const values = type.fields.map(
    ({ name, type }) => [name, decode(sql.field(raw, name), type)] as const,
  );
  return sql.when(sql.isNotNull(raw), sql.struct(values));
}

export function isWellFormed(raw: Expr, type: DataType): Expr {
  if (type.kind === "struct") {
    return sql.all(type.fields.map(({ name, type }) => isWellFormed(sql.field(raw, name), type)));
  }
  if (type.kind === "array") {
    const item = sql.variable("item", rawType(type.element));
    return sql.everyItem(raw, item, isWellFormed(item, type.element));
  }
  if (raw.type.kind === type.kind) return sql.TRUE;
  const shape = isTemporal(type)
    ? hasIsoShape(raw, type.kind !== "date" || type.acceptsTime === true)
    : sql.TRUE;
  // Whether a time exists does not depend on its zone, so the plain cast answers that.
  return sql.or(sql.isNull(raw), sql.and(shape, sql.isNotNull(sql.tryCast(raw, type))));
}
