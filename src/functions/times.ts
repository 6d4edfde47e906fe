/** Functions on dates and times. DuckDB holds a date as its days and a time as its microseconds. */
import { DATE, DOUBLE, INT, isInteger, LONG, STRING, TIMESTAMP } from "../ir/types.ts";
import type { FunctionDefinition, FunctionTable } from "./definition.ts";
import type { DuckDbCall } from "./duckdb/call.ts";
import { floorDivisionSql } from "./duckdb/casts.ts";
import { MICROS_PER_DAY, timeParser } from "./semantics/times.ts";
import { unsupported } from "./semantics/unsupported.ts";

const calendarDate = (call: DuckDbCall): string =>
  `(DATE '1970-01-01' + CAST(${call.as(0, DATE)} AS INTEGER))`;
const daysOf = (date: string): string =>
  `CAST(CAST(${date} AS DATE) - DATE '1970-01-01' AS INTEGER)`;

function datePart(name: string, offset = 0): FunctionDefinition {
  return {
    parameters: "date",
    returns: INT,
    nulls: "strict",
    duckdb: (call) => `(${name}(${calendarDate(call)}) + ${offset})`,
  };
}

function clockPart(micros: bigint, count: number): FunctionDefinition {
  return {
    parameters: "timestamp",
    returns: INT,
    duckdb: (call) =>
      `(((${floorDivisionSql(call.writer, call.as(0, TIMESTAMP), micros)}) % ${count} + ${count}) % ${count})`,
  };
}

function toEpoch(micros: bigint): FunctionDefinition {
  return {
    parameters: "timestamp",
    returns: LONG,
    nulls: "strict",
    duckdb: (call) => floorDivisionSql(call.writer, call.as(0, TIMESTAMP), micros),
  };
}

function fromEpoch(micros: number, parameters = "long"): FunctionDefinition {
  return {
    parameters,
    returns: TIMESTAMP,
    nulls: "strict",
    duckdb: ({ arg, sql, name }) =>
      isInteger(arg(0).type)
        ? `(CAST(${sql(0)} AS BIGINT) * ${micros})`
        : unsupported(`${name} of a fraction`),
  };
}

function movedByDays(sign: "+" | "-"): FunctionDefinition {
  return {
    parameters: "start:date days:int",
    returns: DATE,
    nulls: "strict",
    duckdb: (call) => `CAST(${call.as(0, DATE)} ${sign} ${call.sql(1)} AS INTEGER)`,
  };
}

const DATE_UNITS: Readonly<Record<string, string>> = {
  year: "year",
  yyyy: "year",
  yy: "year",
  quarter: "quarter",
  month: "month",
  mm: "month",
  mon: "month",
  week: "week",
};

export const TIMES = {
  current_timestamp: {
    parameters: "",
    returns: TIMESTAMP,
    nulls: "never",
    neverRaises: true,
    duckdb: ({ writer }) => `CAST(${writer.environment.now} AS BIGINT)`,
  },
  try_to_timestamp: {
    parameters: "string format:string?",
    returns: TIMESTAMP,
    duckdb: (call) => {
      if (call.args.length === 1) return call.as(0, TIMESTAMP);
      const parse = timeParser(call.constant(1));
      const run = (text: string): string | null => parse(text)?.toString() ?? null;
      return call.writer.script(run, [call.sql(0)], TIMESTAMP);
    },
  },
  from_unixtime: { parameters: "long format:text?", returns: STRING },
  date_format: { parameters: "timestamp format:text", returns: STRING },

  year: datePart("year"),
  quarter: datePart("quarter"),
  month: datePart("month"),
  day: datePart("day"),
  dayofmonth: datePart("dayofmonth"),
  dayofyear: datePart("dayofyear"),
  dayofweek: datePart("dayofweek", 1),
  weekday: datePart("isodow", -1),
  weekofyear: datePart("weekofyear"),
  hour: clockPart(MICROS_PER_DAY / 24n, 24),
  minute: clockPart(60_000_000n, 60),
  second: clockPart(1_000_000n, 60),

  unix_date: {
    parameters: "date",
    returns: INT,
    nulls: "strict",
    duckdb: (call) => call.as(0, DATE),
  },
  date_from_unix_date: {
    parameters: "int",
    returns: DATE,
    nulls: "strict",
    duckdb: ({ sql }) => sql(0),
  },
  unix_micros: toEpoch(1n),
  unix_millis: toEpoch(1000n),
  unix_seconds: toEpoch(1_000_000n),
  timestamp_micros: fromEpoch(1),
  timestamp_millis: fromEpoch(1000),
  timestamp_seconds: fromEpoch(1_000_000, "number"),

  date_add: { ...movedByDays("+"), hasOtherForms: true },
  date_sub: movedByDays("-"),
  add_months: {
    parameters: "start:date months:int",
    returns: DATE,
    nulls: "strict",
    duckdb: (call) => daysOf(`${calendarDate(call)} + to_months(CAST(${call.sql(1)} AS INTEGER))`),
  },
  datediff: {
    parameters: "end:date start:date",
    hasOtherForms: true,
    returns: INT,
    nulls: "strict",
    duckdb: (call) => `(${call.as(0, DATE)} - ${call.as(1, DATE)})`,
  },
  months_between: { parameters: "timestamp timestamp roundOff:boolean?", returns: DOUBLE },
  last_day: {
    parameters: "date",
    returns: DATE,
    duckdb: (call) => daysOf(`last_day(${calendarDate(call)})`),
  },
  trunc: {
    parameters: "date format:text",
    returns: DATE,
    nulls: "strict",
    duckdb: (call) => {
      const unit = DATE_UNITS[call.constant(1).toLowerCase()] ?? unsupported("this trunc");
      return daysOf(`date_trunc('${unit}', ${calendarDate(call)})`);
    },
  },
  date_trunc: { parameters: "format:text timestamp", returns: TIMESTAMP },
  to_utc_timestamp: { parameters: "timestamp tz:text", returns: TIMESTAMP },
  from_utc_timestamp: { parameters: "timestamp tz:text", returns: TIMESTAMP },
} satisfies FunctionTable;
