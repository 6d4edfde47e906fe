/** Dates as people write them, and the patterns that read them. */
import { isoTextOf, parseDatePattern } from "../ir/date-pattern.ts";

const MONTHS =
  "january february march april may june july august september october november december".split(
    " ",
  );

export interface WrittenDate {
  readonly year: string;
  /** The day and the month, or if `isOrdered` is false, two numbers that may be either. */
  readonly parts: readonly [number, number];
  readonly isOrdered: boolean;
  /** What follows the date in ISO text. */
  readonly time: string;
  readonly pattern: (isMonthFirst: boolean) => string;
}

function monthNumber(name: string): number {
  return MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
}

function isoTime(text: string): string | undefined {
  const [, hour, minute, seconds = ":00", half, zone = ""] =
    /^(?:[T ,]+|, at )(\d\d?)[:.](\d\d)([:.]\d\d(?:[.,]\d+)?)?\s*([ap])?(?:\.?m\.?)?\s*(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$/i.exec(
      text,
    ) ?? [];
  if (hour === undefined) return text === "" ? "" : undefined;
  if (half && Number(hour) > 12) return undefined;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  return `T${String(hours).padStart(2, "0")}:${minute}:${seconds.slice(1).replace(",", ".")}${zone.replace(/^(UTC|GMT|z)$/i, "Z")}`;
}

type Form = readonly [
  RegExp,
  (
    a: string,
    b: string,
    c: string,
  ) => readonly [year: string, first: number, second: number, isOrdered: boolean],
  /** The letters for its three parts. `y` is the year, of two digits or four. */
  letters: string,
];

const FORMS: readonly Form[] = [
  [
    /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)/,
    (year, month, day) => [year, Number(day), Number(month), true],
    "y MM dd",
  ],
  [
    /^(\d{4})(\d\d)(\d\d)(?!\d)/,
    (year, month, day) => [year, Number(day), Number(month), true],
    "yyyyMMdd",
  ],
  [
    /^(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)(?!\d)/,
    (a, b, year) => [year, Number(a), Number(b), false],
    "dd MM y",
  ],
  [
    /^(\d\d?)(?:st|nd|rd|th|\.)?[- /]?([a-z]{3,9})\.?[- /,]*(\d{4}|\d\d)(?!\d)/i,
    (day, month, year) => [year, Number(day), monthNumber(month), true],
    "dd MMM y",
  ],
  [
    /^([a-z]{3,9})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})(?!\d)/i,
    (month, day, year) => [year, Number(day), monthNumber(month), true],
    "MMM dd y",
  ],
];

/** A spreadsheet's number for a day, from 1927 to 2173, with the time as its fraction. */
export function readSerial(text: string): WrittenDate | undefined {
  if (!/^\d{5}([.,]\d+)?$/.test(text)) return undefined;
  const seconds = Math.round(Number(text.replace(",", ".")) * 86_400);
  const date = readDate(new Date(Date.UTC(1899, 11, 30, 0, 0, seconds)).toISOString().slice(0, 19));
  return date && { ...date, pattern: () => "serial" };
}

function dayPattern(text: string, letters: string): string {
  const parts = letters.split(" ");
  return text.replace(/(\d+)(st|nd|rd|th)?|[a-z]+/gi, (_, digits = "", ordinal) => {
    const part = parts.shift() ?? "";
    return (part === "y" ? part.repeat(digits.length) : part) + (ordinal ? "o" : "");
  });
}

function timePattern(text: string): string {
  const half = /(?<=\d\s*)[ap]\.?(m\.?)?/i;
  const parts = [half.test(text) ? "hh" : "HH", "mm", "ss", "SSS"];
  const token = new RegExp(
    String.raw`([+-]\d[\d:]*|z|utc|gmt)$|(${half.source})|(\d+)|[a-z]+`,
    "gi",
  );
  return text.replace(token, (word, zone, isHalf, _, digits) =>
    zone ? "XXX" : isHalf ? "a" : digits ? (parts.shift() ?? "") : `'${word}'`,
  );
}

export function readDate(written: string): WrittenDate | undefined {
  const spaced = written.trim().replace(/\s/g, " ");
  const [weekday = ""] = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /i.exec(spaced) ?? [];
  const text = spaced.slice(weekday.length);
  for (const [form, read, letters] of FORMS) {
    const [found, a = "", b = "", c = ""] = form.exec(text) ?? [];
    const time = found === undefined ? undefined : isoTime(text.slice(found.length));
    if (found === undefined || time === undefined) continue;
    const pattern = (isMonthFirst: boolean): string =>
      weekday.replace(/\w+/, "EEE") +
      dayPattern(found, isMonthFirst && !isOrdered ? "MM dd y" : letters) +
      timePattern(text.slice(found.length));
    const [year, first, second, isOrdered] = read(a, b, c);
    return { year, parts: [first, second], isOrdered, time, pattern };
  }
  return undefined;
}

function isoText(
  { year, parts, isOrdered, time }: WrittenDate,
  isMonthFirst: boolean,
  yearsFrom: number,
): string {
  const [day, month] = isMonthFirst && !isOrdered ? parts.toReversed() : parts;
  const full =
    year.length > 2 ? year : String(yearsFrom + ((Number(year) - (yearsFrom % 100) + 100) % 100));
  return `${full}-${String(month).padStart(2, "0")}-${String(day).padStart(2, "0")}${time}`;
}

/** A pattern that reads the text as `readDate` does, if there is one. */
export function patternFor(
  text: string,
  date: WrittenDate,
  { isMonthFirst, yearsFrom, isDay }: { isMonthFirst: boolean; yearsFrom: number; isDay: boolean },
): string | undefined {
  let pattern = date.pattern(isMonthFirst);
  let expected = isoText(date, isMonthFirst, yearsFrom);
  // A date has no offset, so that of UTC is only text to pass over.
  const [utc] = (isDay && /(z|utc|gmt|\+00(:?00)?)$/i.exec(text)) || [];
  if (utc && pattern.endsWith("XXX")) {
    pattern = `${pattern.slice(0, -3)}'${utc}'`;
    expected = expected.replace(/(Z|\+00(:?00)?)$/, "");
  }
  const parsed = parseDatePattern(pattern, yearsFrom);
  const isSame =
    typeof parsed !== "string" &&
    isoTextOf(text, parsed) === expected.replace(/T00:00:00(\.0+)?$/, "");
  return isSame ? pattern : undefined;
}
