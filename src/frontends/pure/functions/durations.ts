/** Distances between dates, and steps along the calendar. */
import * as sql from "../../../ir/build.ts";
import type { Expr } from "../../../ir/expr.ts";
import { DATE, INT, LONG, TIMESTAMP } from "../../../ir/types.ts";
import { epochSeconds, floorDivide, SECONDS_PER_DAY, toDate } from "../../../ir/utc.ts";
import { unsupported } from "../problems.ts";
import { generalized, StrictDate } from "../types.ts";
import { isPresent, single, type Value } from "../value.ts";
import { calendarField, dayOf, momentOf } from "./dates.ts";
import {
  type BuiltIn,
  type CallSite,
  constantInteger,
  constantText,
  define,
  type Outcome,
} from "./define.ts";
import { withBits } from "./integers.ts";

const MICROS_PER_DAY = SECONDS_PER_DAY * 1e6;
const MICROS: Readonly<Record<string, number>> = {
  WEEKS: 7 * MICROS_PER_DAY,
  DAYS: MICROS_PER_DAY,
  HOURS: 3.6e9,
  MINUTES: 6e7,
  SECONDS: 1e6,
  MILLISECONDS: 1e3,
  MICROSECONDS: 1,
};
const MONTHS: Readonly<Record<string, number>> = { YEARS: 12, MONTHS: 1 };
const EPOCH = single(StrictDate, sql.literal("1970-01-01", DATE));
/** The epoch is a Thursday. */
const EPOCH_DAYS_AFTER = { sunday: 4, monday: 3 };

function unitOf(unit: Value): string {
  return constantText(unit, "a duration unit");
}

function microsIn(unit: string): number {
  return MICROS[unit] ?? unsupported(`${unit}, which Spark's timestamps cannot hold`);
}

function plus(left: Expr, right: Expr): Expr {
  return sql.arithmetic(left, "+", right);
}

function minus(left: Expr, right: Expr): Expr {
  return sql.arithmetic(left, "-", right);
}

function times(value: Expr, factor: number): Expr {
  return factor === 1
    ? value
    : sql.arithmetic(
        value,
        "*",
        value.type.kind === "long" || factor > 12 ? sql.long(factor) : sql.int(factor),
        factor > 12 ? LONG : value.type,
      );
}

function dayNumber(day: Expr): Expr {
  return sql.cast(sql.call("unix_date", [day], INT), LONG);
}

function monthNumber(day: Expr): Expr {
  return plus(times(calendarField("year", day), 12), calendarField("month", day));
}

function epochMillis(moment: Expr): Expr {
  return moment.type.kind === "date"
    ? times(epochSeconds(moment), 1000)
    : sql.call("unix_millis", [moment], LONG);
}

/** `to` minus `from`. Years, months and days count changes of the calendar, not time that has passed. */
function distance(from: Value, to: Value, unit: string): Expr {
  const across = (measure: (day: Expr) => Expr): Expr =>
    withBits(minus(measure(dayOf(to)), measure(dayOf(from))), 34);
  if (unit === "YEARS")
    return withBits(
      across((day) => calendarField("year", day)),
      26,
    );
  if (unit === "MONTHS") return withBits(across(monthNumber), 30);
  if (unit === "DAYS") return sql.call("datediff", [dayOf(to), dayOf(from)], INT);
  if (unit === "WEEKS") {
    // The Sundays reached on the way: the last day counts and the first does not, in either direction.
    const sundays = (shift: number): Expr =>
      across((day) =>
        floorDivide(plus(dayNumber(day), sql.int(EPOCH_DAYS_AFTER.sunday + shift)), 7),
      );
    return withBits(
      sql.when(sql.compare(dayOf(from), "<=", dayOf(to)), sundays(0), sundays(-1)),
      34,
    );
  }
  if (microsIn(unit) < 1000) unsupported(`a difference in ${unit}, on which Legend raises`);
  const millis = minus(epochMillis(momentOf(to)), epochMillis(momentOf(from)));
  return withBits(
    unit === "MILLISECONDS"
      ? millis
      : sql.arithmetic(millis, "DIV", sql.int(microsIn(unit) / 1000)),
    60,
  );
}

function dateDiff(a: Value, b: Value, unit: Value, site: CallSite): Expr {
  return site.settings.reverseDateDiff
    ? distance(b, a, unitOf(unit))
    : distance(a, b, unitOf(unit));
}

/** Steps stay within this many years of 1970, where Spark's date functions cannot overflow. */
const REACH_YEARS = 100_000;

function within(value: Expr, limit: number): Expr {
  return sql.and(
    sql.compare(value, ">=", sql.int(-limit)),
    sql.compare(value, "<=", sql.int(limit)),
  );
}

function inReach(moment: Expr): Expr {
  return moment.kind === "literal"
    ? sql.TRUE
    : within(epochSeconds(moment), REACH_YEARS * 366 * SECONDS_PER_DAY);
}

function shifted(moment: Expr, micros: Expr): Expr {
  return sql.call(
    "timestamp_micros",
    [plus(sql.call("unix_micros", [moment], LONG), micros)],
    TIMESTAMP,
  );
}

function adjust(date: Value, amount: Expr, unit: string): Outcome {
  const moment = momentOf(date);
  const isDay = moment.type.kind === "date";
  const months = MONTHS[unit];
  const perYear = months === undefined ? (366 * MICROS_PER_DAY) / microsIn(unit) : 12 / months;
  const amountFits = within(amount, Math.floor(REACH_YEARS * perYear));
  let expr: Expr;
  if (months !== undefined) {
    const day = toDate(moment);
    const moved = sql.call("add_months", [day, times(sql.cast(amount, INT), months)], DATE);
    expr = isDay
      ? moved
      : shifted(moment, times(sql.call("datediff", [moved, day], INT), MICROS_PER_DAY));
  } else if (!isDay) expr = shifted(moment, times(sql.cast(amount, LONG), microsIn(unit)));
  else if (microsIn(unit) < MICROS_PER_DAY) return { expr: moment, defined: sql.FALSE };
  else
    expr = sql.call(
      "date_add",
      [moment, times(sql.cast(amount, INT), microsIn(unit) / MICROS_PER_DAY)],
      DATE,
    );
  // Adding days to a DATE wraps and does not throw, so that common case needs no guard on the date.
  const defined = sql.and(amountFits, isDay && months === undefined ? sql.TRUE : inReach(moment));
  return { expr: sql.when(defined, expr), defined, type: generalized(date.type) };
}

/** Buckets are counted from 1970; those of weeks start on a Monday. */
function timeBucket(date: Value, quantity: Value, unit: string): Outcome {
  const moment = momentOf(date);
  const size = constantInteger(quantity, "a bucket size");
  if (size < 1 || size > 10_000) unsupported(`a bucket of ${size} ${unit}`);
  const down = (value: Expr, step: number, shift = 0): Expr =>
    minus(value, sql.call("pmod", [plus(value, sql.int(shift)), sql.int(step)], value.type));
  const months = MONTHS[unit];
  const day = toDate(moment);
  const isDay = moment.type.kind === "date";
  const defined = inReach(moment);
  const outcome = (expr: Expr): Outcome => ({
    expr: sql.when(defined, expr),
    defined: sql.implies(isPresent(date), defined),
    type: generalized(date.type),
  });
  const atSecond = (seconds: Expr): Outcome =>
    outcome(sql.call("timestamp_seconds", [seconds], TIMESTAMP));
  if (months === undefined && microsIn(unit) < MICROS_PER_DAY) {
    if (isDay || microsIn(unit) < 1e6) unsupported(`buckets of ${unit} for this date`);
    return atSecond(down(epochSeconds(moment), (size * microsIn(unit)) / 1e6));
  }
  const start =
    months === undefined
      ? sql.call(
          "date_from_unix_date",
          [
            sql.cast(
              down(
                dayNumber(day),
                (size * microsIn(unit)) / MICROS_PER_DAY,
                unit === "WEEKS" ? EPOCH_DAYS_AFTER.monday : 0,
              ),
              INT,
            ),
          ],
          DATE,
        )
      : sql.call(
          "add_months",
          [EPOCH.expr, down(minus(monthNumber(day), sql.int(1970 * 12 + 1)), size * months)],
          DATE,
        );
  return isDay ? outcome(start) : atSecond(epochSeconds(start));
}

export const DURATIONS: readonly BuiltIn[] = [
  define("dateDiff(Date[1], Date[1], DurationUnit[1]): Integer[1]", ([a, b, unit], site) =>
    dateDiff(a, b, unit, site),
  ),
  define(
    "dateDiff(Date[0..1], Date[0..1], DurationUnit[1]): Integer[0..1]",
    ([a, b, unit], site) => ({
      expr: dateDiff(a, b, unit, site),
      defined: sql.and(isPresent(a), isPresent(b)),
    }),
  ),
  define("adjust(Date[1], Integer[1], DurationUnit[1]): Date[1]", ([date, amount, unit]) =>
    adjust(date, amount.expr, unitOf(unit)),
  ),
  define("toEpochValue(Date[1]): Integer[1]", ([date]) => distance(EPOCH, date, "SECONDS")),
  define("toEpochValue(Date[1], DurationUnit[1]): Integer[1]", ([date, unit]) =>
    distance(EPOCH, date, unitOf(unit)),
  ),
  define("timeBucket(Date[0..1], Integer[1], DurationUnit[1]): Date[m]", ([date, quantity, unit]) =>
    timeBucket(date, quantity, unitOf(unit)),
  ),
];
