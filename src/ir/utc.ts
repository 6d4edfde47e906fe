/**
 * Dates and times in UTC. Spark's own casts and field functions use the session's time zone, so
 * they would give one row different verdicts on different clusters.
 */
import * as sql from "./build.ts";
import type { Expr } from "./expr.ts";
import { BOOLEAN, DATE, DOUBLE, INT, LONG, STRING, TIMESTAMP } from "./types.ts";

export const SECONDS_PER_DAY = 86_400;

export function epochSeconds(moment: Expr): Expr {
  if (moment.type.kind === "timestamp") return sql.call("unix_seconds", [moment], LONG);
  const days = sql.call("unix_date", [moment], INT);
  return sql.arithmetic(days, "*", sql.long(SECONDS_PER_DAY), LONG);
}

/** Division that rounds down, for values far below 2^53. */
export function floorDivide(value: Expr, divisor: number): Expr {
  return sql.call("floor", [sql.arithmetic(value, "/", sql.int(divisor), DOUBLE)], LONG);
}

export function toDate(moment: Expr): Expr {
  if (moment.type.kind !== "timestamp") return moment;
  if (moment.kind === "literal" && typeof moment.value === "string") {
    return sql.literal(moment.value.slice(0, 10), DATE);
  }
  const days = sql.cast(floorDivide(epochSeconds(moment), SECONDS_PER_DAY), INT);
  return sql.call("date_from_unix_date", [days], DATE);
}

/** A DATE reaches 5 million years and a TIMESTAMP 292,000: past that, Spark throws. */
const MAX_TIMESTAMP_DAYS = 100_000_000;

export function toTimestamp(moment: Expr): Expr {
  if (moment.type.kind !== "date") return moment;
  if (moment.kind === "literal" && typeof moment.value === "string") {
    return sql.literal(`${moment.value} 00:00:00`, TIMESTAMP);
  }
  const days = sql.call("unix_date", [moment], INT);
  return sql.when(
    sql.compare(sql.call("abs", [sql.cast(days, LONG)], LONG), "<", sql.int(MAX_TIMESTAMP_DAYS)),
    sql.call("timestamp_seconds", [epochSeconds(moment)], TIMESTAMP),
  );
}

const DAY = String.raw`\d{4}-\d\d-\d\d`;
const TIME = String.raw`[T ]\d\d:\d\d(:\d\d(\.\d+)?(Z|[+-]\d\d(:?\d\d)?)?)?`;

/** Spark's casts also take a bare year, a bare time and trailing text, so the spelling is checked first. */
export const ISO_SPELLINGS = { date: `^${DAY}\\z`, timestamp: `^${DAY}(${TIME})?\\z` };

/** Reads ISO text. Text without an offset is UTC, so the missing tail is filled in. */
export function parseTimestamp(text: Expr): Expr {
  const length = sql.call("least", [sql.call("length", [text], INT), sql.int(19)], INT);
  const tailStart = sql.arithmetic(length, "-", sql.int(9));
  const tail = sql.call("substring", [sql.string("T00:00:00Z"), tailStart], STRING);
  const completed = sql.call("concat", [text, tail], STRING);
  const isUtc = sql.call("endswith", [text, sql.string("Z")], BOOLEAN);
  const hasOffset = sql.or(isUtc, sql.rlike(text, ":.*[+-]"));
  return sql.tryCast(sql.when(hasOffset, text, completed), TIMESTAMP);
}
