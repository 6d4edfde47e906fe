/** Spark's casts. One that fails gives NULL. */

import { type DataType, isFloating, isInteger, isNumeric, sameType } from "../../ir/types.ts";
import { decimalText, fitted, parseDecimal } from "../semantics/decimals.ts";
import {
  doubleOf,
  doubleText,
  javaText,
  parseBoolean,
  parseDouble,
  parseInteger,
  trimmed,
} from "../semantics/scalars.ts";
import type { Script } from "../semantics/texts.ts";
import {
  dateText,
  MICROS_PER_DAY,
  parseDate,
  parseTimestamp,
  timestampText,
} from "../semantics/times.ts";
import { unsupported } from "../semantics/unsupported.ts";
import { structSql, typeSql } from "./types.ts";
import type { Writer } from "./writer.ts";

const orNull = (value: unknown): string | null =>
  value === null || value === undefined ? null : String(value);

export function floorDivisionSql(writer: Writer, value: string, divisor: bigint): string {
  return writer.once(value, (x) => `(${x} // ${divisor} - CAST(${x} % ${divisor} < 0 AS BIGINT))`);
}

function floatText(value: number | null, type: DataType): string | null {
  return value === null ? null : doubleText(type.kind === "float" ? Math.fround(value) : value);
}

function fromText(type: DataType): Script | undefined {
  if (isInteger(type)) return (text) => parseInteger(trimmed(text), type.kind);
  if (isFloating(type)) return (text) => floatText(parseDouble(trimmed(text)), type);
  if (type.kind === "decimal") return (text) => fitted(parseDecimal(trimmed(text)), type);
  if (type.kind === "boolean") return (text) => orNull(parseBoolean(trimmed(text)));
  if (type.kind === "date") return (text) => orNull(parseDate(text));
  if (type.kind === "binary") return (text) => Buffer.from(text).toString("hex");
  return type.kind === "timestamp"
    ? (text): string | null => orNull(parseTimestamp(text))
    : undefined;
}

function toText(type: DataType): Script | undefined {
  if (isFloating(type)) return (text) => javaText(doubleOf(text), type.kind === "float");
  if (type.kind === "decimal")
    return (text) => decimalText(parseDecimal(text) ?? unsupported(text));
  if (type.kind === "date") return (days) => dateText(Number(days));
  return type.kind === "timestamp" ? (micros): string => timestampText(BigInt(micros)) : undefined;
}

function numberSql(writer: Writer, value: string, from: DataType, to: DataType): string {
  const name = typeSql(to);
  if (isInteger(from) || (from.kind === "float" && to.kind === "double"))
    return `TRY_CAST(${value} AS ${name})`;
  const wide = from.kind === "float" ? `CAST(${value} AS DOUBLE)` : value;
  if (isInteger(to)) {
    // Java takes 2^63 for the largest long.
    const largest = (x: string): string =>
      `CASE WHEN ${x} = 9223372036854775808e0 THEN 9223372036854775807 ELSE TRY_CAST(trunc(${x}) AS BIGINT) END`;
    return isFloating(from) && to.kind === "long"
      ? writer.once(wide, largest)
      : `TRY_CAST(trunc(${wide}) AS ${name})`;
  }
  // Through its digits, since DuckDB's own way can be off in the last place.
  if (to.kind === "double") return `CAST(CAST(${value} AS VARCHAR) AS DOUBLE)`;
  if (to.kind !== "decimal")
    return writer.script((text) => floatText(doubleOf(text), to), [wide], to);
  if (from.kind === "decimal" && from.scale <= to.scale) return `TRY_CAST(${value} AS ${name})`;
  return writer.script((text) => fitted(parseDecimal(text), to), [wide], to);
}

export function castSql(
  writer: Writer,
  value: string,
  from: DataType,
  to: DataType,
  mayFail: boolean,
): string {
  if (sameType(from, to)) return value;
  const plain = `CAST(${value} AS ${typeSql(to)})`;
  const inner = (part: string, a: DataType, b: DataType): string =>
    castSql(writer, part, a, b, false);
  if (from.kind === "null") return plain;
  if (isNumeric(from) && isNumeric(to)) return numberSql(writer, value, from, to);
  if (from.kind === "boolean" && isNumeric(to))
    return `TRY_CAST(CAST(${value} AS INTEGER) AS ${typeSql(to)})`;
  if (isNumeric(from) && to.kind === "boolean") return `(${value} <> 0)`;
  if (to.kind === "string" && (isInteger(from) || from.kind === "boolean")) return plain;
  const script =
    from.kind === "string" ? fromText(to) : to.kind === "string" ? toText(from) : undefined;
  if (script)
    return writer.script(script, [from.kind === "float" ? `CAST(${value} AS DOUBLE)` : value], to);
  if (from.kind === "date" && to.kind === "timestamp")
    return `TRY_CAST(CAST(${value} AS HUGEINT) * ${MICROS_PER_DAY} AS BIGINT)`;
  if (from.kind === "timestamp" && to.kind === "date")
    return `CAST(${floorDivisionSql(writer, value, MICROS_PER_DAY)} AS INTEGER)`;
  if (from.kind === "timestamp" && to.kind === "long")
    return floorDivisionSql(writer, value, 1_000_000n);
  const isWidening = (a: DataType, b: DataType): boolean =>
    !mayFail ||
    a.kind === "null" ||
    b.kind === "string" ||
    (isNumeric(a) && isFloating(b)) ||
    (a.kind === "int" && b.kind === "long");
  if (from.kind === "array" && to.kind === "array") {
    const items = writer.map(value, (item) => inner(item, from.element, to.element));
    if (isWidening(from.element, to.element)) return `CAST(${items} AS ${typeSql(to)})`;
    // Whether a failed item makes the whole array NULL depends on how Spark runs it.
    const whole = (list: string): string =>
      writer.once(
        writer.map(list, (item) => inner(item, from.element, to.element)),
        (cast) =>
          `CASE WHEN list_count(${cast}) < list_count(${list}) THEN error('only Spark can evaluate a cast that fails inside an array') ELSE ${cast} END`,
      );
    if (!("element" in to.element || "fields" in to.element)) return writer.once(value, whole);
  }
  if (from.kind === "struct" && to.kind === "struct" && from.fields.length === to.fields.length) {
    const pairs = to.fields.map(
      (field, index) => [from.fields[index]?.type ?? field.type, field.type] as const,
    );
    if (pairs.every(([a, b]) => sameType(a, b) || isWidening(a, b)))
      return writer.once(
        value,
        (x) =>
          `CASE WHEN ${x} IS NOT NULL THEN ${structSql(pairs.map(([a, b], index) => inner(`(${x}).f${index}`, a, b)))} END`,
      );
  }
  return unsupported(`a cast from ${from.kind} to ${to.kind}`);
}
