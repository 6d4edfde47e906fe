/** The calendar. Pure's dates are in UTC, whatever the session's time zone. */
import * as sql from "../../../ir/build.ts";
import type { Expr } from "../../../ir/expr.ts";
import { DATE, INT, LONG, STRING, TIMESTAMP } from "../../../ir/types.ts";
import { epochSeconds, SECONDS_PER_DAY, toDate, toTimestamp } from "../../../ir/utc.ts";
import { unsupported } from "../problems.ts";
import { AnyDate, DayOfWeek, type EnumType, Month, Quarter, StrictDate } from "../types.ts";
import { isPresent, itemAt, single, type Value } from "../value.ts";
import { type BuiltIn, define, type Outcome, raisesOnNull } from "./define.ts";
import { withBits } from "./integers.ts";
import { concat } from "./strings.ts";

export function momentOf({ expr, partial }: Value): Expr {
  return partial === undefined ? expr : unsupported("a date without a day, outside a comparison");
}

export function dayOf(value: Value): Expr {
  return toDate(momentOf(value));
}

export function calendarField(
  name: "year" | "month" | "day" | "quarter" | "dayofyear" | "weekofyear" | "weekday",
  day: Expr,
): Expr {
  return withBits(sql.call(name, [day], INT), name === "year" ? 25 : 10);
}

/** The hour, minute or second: how many `unit`s of seconds have passed in the current `period`. */
export function clockField(moment: Expr, unit: number, period: number): Expr {
  const seconds = sql.call("pmod", [epochSeconds(moment), sql.int(period)], LONG);
  return withBits(unit === 1 ? seconds : sql.arithmetic(seconds, "DIV", sql.int(unit)), 7);
}

/** A `Date` held as a TIMESTAMP is taken to have a time unless it is midnight. */
export function hasTime({ expr, type }: Value): Expr {
  if (expr.type.kind === "date" || type !== AnyDate) return sql.bool(expr.type.kind !== "date");
  const micros = sql.call("unix_micros", [expr], LONG);
  return sql.compare(sql.arithmetic(micros, "%", sql.int(SECONDS_PER_DAY * 1e6)), "<>", sql.int(0));
}

function memberAt(type: EnumType, index: Expr): Expr {
  return itemAt(sql.array(type.members.map(sql.string)), index);
}

function numberOf(type: EnumType, member: Expr): Expr {
  const constant = sql.textOf(member);
  if (constant !== undefined) return sql.int(type.members.indexOf(constant) + 1);
  return sql.cast(
    sql.call("array_position", [sql.array(type.members.map(sql.string)), member], LONG),
    INT,
  );
}

function offset(value: Expr, by: number): Expr {
  return withBits(sql.arithmetic(value, by < 0 ? "-" : "+", sql.int(Math.abs(by))), 11);
}

const NOW = sql.call("current_timestamp", [], TIMESTAMP);
const TODAY = single(StrictDate, toDate(NOW));

/** The latest such weekday that is at least `earliest` days back. */
function weekdayBefore(date: Value, weekday: Value, earliest: number): Expr {
  const day = dayOf(date);
  const distance = sql.arithmetic(
    offset(calendarField("weekday", day), 1 - earliest),
    "-",
    numberOf(DayOfWeek, weekday.expr),
  );
  const back = sql.arithmetic(
    sql.int(-earliest),
    "-",
    sql.call("pmod", [distance, sql.int(7)], INT),
  );
  return sql.call("date_add", [day, back], DATE);
}

/** The `[0..1]` overloads type-check, but raise on an absent date. */
function orRaising(signature: string, lower: (date: Value) => Expr): BuiltIn[] {
  return [
    define(signature.replaceAll("?", "1"), ([date]) => lower(date)),
    define(
      signature.replaceAll("?", "0..1"),
      ([date]): Outcome => ({ expr: lower(date), defined: isPresent(date) }),
    ),
  ];
}

const DAY_ORDERINGS = {
  isBeforeDay: "<",
  isOnOrBeforeDay: "<=",
  isOnDay: "=",
  isOnOrAfterDay: ">=",
  isAfterDay: ">",
} as const;
const CLOCK_FIELDS = {
  hour: [3600, SECONDS_PER_DAY],
  minute: [60, 3600],
  second: [1, 60],
} as const;

export const DATES: readonly BuiltIn[] = [
  define("now(): DateTime[1]", () => NOW),
  define("today(): StrictDate[1]", () => TODAY.expr),
  define("date(Integer[1], Integer[1], Integer[1]): StrictDate[1]", ([year, month, day]) => {
    const digits = (part: Value): Expr => sql.cast(part.expr, STRING);
    const fullYear = sql.when(
      sql.compare(year.expr, "<", sql.int(1000)),
      sql.call("lpad", [digits(year), sql.int(4), sql.string("0")], STRING),
      digits(year),
    );
    return raisesOnNull(
      sql.tryCast(
        concat(fullYear, sql.string("-"), digits(month), sql.string("-"), digits(day)),
        DATE,
      ),
    );
  }),
  ...orRaising("datePart(Date[?]): StrictDate[?]", dayOf),
  ...orRaising("year(Date[?]): Integer[?]", (date) => calendarField("year", toDate(date.expr))),
  ...orRaising("monthNumber(Date[?]): Integer[?]", (date) =>
    calendarField("month", date.partial === "month" ? date.expr : dayOf(date)),
  ),
  // Pure's depends on the JVM's locale; this is the ISO week.
  ...orRaising("weekOfYear(Date[?]): Integer[?]", (date) =>
    calendarField("weekofyear", dayOf(date)),
  ),
  define("dayOfMonth(Date[1]): Integer[1]", ([date]) => calendarField("day", dayOf(date))),
  define("dayOfYear(Date[1]): Integer[1]", ([date]) => calendarField("dayofyear", dayOf(date))),
  define("quarterNumber(Date[1]): Integer[1]", ([date]) => calendarField("quarter", dayOf(date))),
  // Monday is 1; in Spark's dayofweek, Sunday is.
  define("dayOfWeekNumber(Date[1]): Integer[1]", ([date]) =>
    offset(calendarField("weekday", dayOf(date)), 1),
  ),
  define("dayOfWeek(Date[1]): DayOfWeek[1]", ([date]) =>
    memberAt(DayOfWeek, calendarField("weekday", dayOf(date))),
  ),
  define("month(Date[1]): Month[1]", ([date]) =>
    memberAt(Month, offset(calendarField("month", dayOf(date)), -1)),
  ),
  define("quarter(Date[1]): Quarter[1]", ([date]) =>
    memberAt(Quarter, offset(calendarField("quarter", dayOf(date)), -1)),
  ),
  ...Object.entries(CLOCK_FIELDS).map(([name, [unit, period]]) =>
    define(`${name}(Date[1]): Integer[1]`, ([{ expr }]) => ({
      expr: clockField(expr, unit, period),
      defined: sql.bool(expr.type.kind === "timestamp"),
    })),
  ),
  define("hasYear(Date[1]): Boolean[1]", () => sql.TRUE),
  define("hasMonth(Date[1]): Boolean[1]", ([date]) => sql.bool(date.partial !== "year")),
  define("hasDay(Date[1]): Boolean[1]", ([date]) => sql.bool(date.partial === undefined)),
  ...["Hour", "Minute", "Second"].map((part) =>
    define(`has${part}(Date[1]): Boolean[1]`, ([date]) => hasTime(date)),
  ),
  ...["Week", "Month", "Quarter", "Year"].flatMap((period) => {
    const firstDay = (date: Value): Expr =>
      sql.call("trunc", [dayOf(date), sql.string(period.toUpperCase())], DATE);
    return [
      define(`firstDayOf${period}(Date[1]): StrictDate[1]`, ([date]) => firstDay(date)),
      define(`firstDayOfThis${period}(): StrictDate[1]`, () => firstDay(TODAY)),
    ];
  }),
  define("firstHourOfDay(Date[1]): DateTime[1]", ([date]) =>
    raisesOnNull(toTimestamp(dayOf(date))),
  ),
  ...Object.entries({ mostRecentDayOfWeek: 0, previousDayOfWeek: 1 }).flatMap(
    ([name, earliest]) => [
      define(`${name}(Date[1], DayOfWeek[1]): StrictDate[1]`, ([date, weekday]) =>
        weekdayBefore(date, weekday, earliest),
      ),
      define(`${name}(DayOfWeek[1]): StrictDate[1]`, ([weekday]) =>
        weekdayBefore(TODAY, weekday, earliest),
      ),
    ],
  ),
  ...Object.entries(DAY_ORDERINGS).map(([name, operator]) =>
    define(`${name}(Date[0..1], Date[0..1]): Boolean[1]`, ([a, b]) =>
      sql.and(isPresent(a), isPresent(b), sql.compare(dayOf(a), operator, dayOf(b))),
    ),
  ),
];
