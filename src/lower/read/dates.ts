/** Dates and times in a source's own spelling, as ISO text. `isoTextOf` does the same for `validate`. */

import * as sql from "../../ir/build.ts";
import { type DatePart, type DatePattern, MONTHS } from "../../ir/date-pattern.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Selected } from "../../ir/plan.ts";
import type { Source } from "../../ir/source.ts";
import {
  DATE,
  type DataType,
  DOUBLE,
  type Field,
  INT,
  isTemporal,
  LONG,
  STRING,
} from "../../ir/types.ts";
import { SECONDS_PER_DAY } from "../../ir/utc.ts";
import { giving, matches, number, setTo, text } from "./stage.ts";

/** The spreadsheet's number of 1970-01-01. */
const EPOCH_SERIAL = 25_569;

const twoDigits = (value: Expr): Expr => text("lpad", value, 2, "0");

function fromSerial(serial: Expr): Expr {
  const days = sql.tryCast(text("replace", serial, ",", "."), DOUBLE);
  const seconds = sql.cast(
    giving(DOUBLE)("round", sql.arithmetic(days, "*", sql.int(SECONDS_PER_DAY))),
    LONG,
  );
  const count = (unit: number): Expr => sql.arithmetic(seconds, "DIV", sql.int(unit));
  const day = sql.cast(sql.arithmetic(count(SECONDS_PER_DAY), "-", sql.int(EPOCH_SERIAL)), INT);
  const clock = [
    number("pmod", count(3600), 24),
    number("pmod", count(60), 60),
    number("pmod", seconds, 60),
  ];
  const date = sql.cast(giving(DATE)("date_from_unix_date", day), STRING);
  return text("format_string", "%sT%02d:%02d:%02d", date, ...clock);
}

function fromParts(
  written: Expr,
  pattern: string,
  { parts, yearsFrom }: DatePattern,
  isDate: boolean,
): Expr {
  const part = (name: DatePart): Expr | undefined =>
    parts.includes(name)
      ? text("regexp_extract", written, pattern, parts.indexOf(name) + 1)
      : undefined;
  const whole = (value: Expr | undefined): Expr => sql.tryCast(value ?? sql.NULL, INT);
  const plus = (a: Expr, b: Expr): Expr => sql.arithmetic(a, "+", b);
  const sinceFirst = sql.arithmetic(whole(part("shortYear")), "-", sql.int(yearsFrom));
  const year = part("year") ?? plus(number("pmod", sinceFirst, 100), sql.int(yearsFrom));
  const month =
    part("month") ??
    number("array_position", sql.array(MONTHS.map(sql.string)), part("monthName") ?? "");
  const [hour, half, fraction, zone] = [part("hour"), part("half"), part("fraction"), part("zone")];
  const afternoon =
    half && sql.when(sql.compare(half, "=", sql.string("p")), sql.int(12), sql.int(0));
  const hours = afternoon
    ? sql.when(
        sql.compare(whole(hour), ">", sql.int(12)),
        sql.int(99),
        plus(number("pmod", whole(hour), 12), afternoon),
      )
    : hour;
  const padded = (value: Expr | undefined): Expr | string => (value ? twoDigits(value) : "00");
  const time = ["T", padded(hours), ":", padded(part("minute")), ":", padded(part("second"))];
  return text(
    "concat",
    ...[year, "-", padded(month), "-", padded(part("day"))],
    ...(hour || zone || !isDate ? time : []),
    ...(fraction ? [".", fraction] : []),
    ...(zone ? [text("regexp_replace", zone, "^[a-z]+$", "Z")] : []),
  );
}

/** A text that no pattern matches stays as it is. A date may have a time, if that is midnight. */
function isoText(value: Expr, patterns: readonly DatePattern[], isDate: boolean): Expr {
  const written = text("lower", text("trim", value));
  const branches = patterns.map((each) => {
    const pattern = String.raw`^${each.regex}\z`;
    const iso = each.parts.includes("serial")
      ? fromSerial(written)
      : fromParts(written, pattern, each, isDate);
    const hasTime = each.parts.some((part) => part === "serial" || part === "hour");
    return {
      when: matches(written, pattern),
      value:
        hasTime && isDate ? text("regexp_replace", iso, String.raw`T00:00:00(\.0+)?\z`, "") : iso,
    };
  });
  return sql.caseWhen(branches, value);
}

function respelt(raw: Expr, type: DataType, path: string, source: Source): Expr {
  const patterns = source.dates.get(path);
  if (isTemporal(type)) return patterns ? isoText(raw, patterns, type.kind === "date") : raw;
  if (!patterns && ![...source.dates.keys()].some((each) => each.startsWith(`${path}.`)))
    return raw;
  if (type.kind === "array")
    return sql.eachItem("transform", raw, (item) => respelt(item, type.element, path, source));
  if (type.kind === "map" && raw.type.kind === "map") {
    const [key, item] = [sql.variable("key", STRING), sql.variable("item", raw.type.element)];
    const each = sql.lambda([key, item], respelt(item, type.element, path, source));
    return sql.call("transform_values", [raw, each], raw.type);
  }
  if (type.kind !== "struct") return raw;
  const members = type.fields.map(
    ({ name, type }) =>
      [name, respelt(sql.field(raw, name), type, `${path}.${name}`, source)] as const,
  );
  return sql.when(sql.isNotNull(raw), sql.struct(members));
}

/** For each field that has such dates, its raw value with ISO text in their place. */
export function isoDates(
  { input, source }: NamedEntity,
  rawOf: (field: Field) => Expr,
): Selected[] {
  if (source.dates.size === 0) return [];
  return input.flatMap((field) => {
    const raw = rawOf(field);
    const value = respelt(raw, field.type, field.name, source);
    return value === raw ? [] : [setTo({ name: field.name, type: raw.type }, value)];
  });
}
