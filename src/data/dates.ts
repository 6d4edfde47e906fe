/** Dates as people write them. */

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
];

const FORMS: readonly Form[] = [
  [
    /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)/,
    (year, month, day) => [year, Number(day), Number(month), true],
  ],
  [/^(\d{4})(\d\d)(\d\d)(?!\d)/, (year, month, day) => [year, Number(day), Number(month), true]],
  [
    /^(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)(?!\d)/,
    (a, b, year) => [year, Number(a), Number(b), false],
  ],
  [
    /^(\d\d?)(?:st|nd|rd|th|\.)?[- /]?([a-z]{3,9})\.?[- /,]*(\d{4}|\d\d)(?!\d)/i,
    (day, month, year) => [year, Number(day), monthNumber(month), true],
  ],
  [
    /^([a-z]{3,9})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})(?!\d)/i,
    (month, day, year) => [year, Number(day), monthNumber(month), true],
  ],
];

/** A spreadsheet's number for a day, from 1927 to 2173, with the time as its fraction. */
export function readSerial(text: string): WrittenDate | undefined {
  if (!/^\d{5}([.,]\d+)?$/.test(text)) return undefined;
  const seconds = Math.round(Number(text.replace(",", ".")) * 86_400);
  return readDate(new Date(Date.UTC(1899, 11, 30, 0, 0, seconds)).toISOString().slice(0, 19));
}

export function readDate(written: string): WrittenDate | undefined {
  const text = written
    .trim()
    .replace(/\s/g, " ")
    .replace(/^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /i, "");
  for (const [form, read] of FORMS) {
    const [found, a = "", b = "", c = ""] = form.exec(text) ?? [];
    const time = found === undefined ? undefined : isoTime(text.slice(found.length));
    if (time === undefined) continue;
    const [year, first, second, isOrdered] = read(a, b, c);
    return { year, parts: [first, second], isOrdered, time };
  }
  return undefined;
}

export function isoText(
  { year, parts, isOrdered, time }: WrittenDate,
  isMonthFirst: boolean,
  yearsFrom: number,
): string {
  const [day, month] = isMonthFirst && !isOrdered ? parts.toReversed() : parts;
  const full =
    year.length > 2 ? year : String(yearsFrom + ((Number(year) - (yearsFrom % 100) + 100) % 100));
  return `${full}-${String(month).padStart(2, "0")}-${String(day).padStart(2, "0")}${time}`;
}
