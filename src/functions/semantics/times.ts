/** Dates, as days since 1970, and times, as microseconds, to and from text as Spark has them in UTC. */
import { regexLiteral } from "../../text.ts";
import { trimmed } from "./scalars.ts";
import { unsupported } from "./unsupported.ts";

const MILLIS_PER_DAY = 86_400_000;
export const MICROS_PER_DAY = 86_400_000_000n;
/** The calendar repeats after 400 years, which lets `Date` serve for years beyond its own range. */
const CYCLE_DAYS = 146_097;

/** Null for a day that does not exist. */
function dayNumber(year: number, month: number, day: number): number | null {
  const cycles = Math.floor((year - 2000) / 400);
  const date = new Date(Date.UTC(year - cycles * 400, month - 1, day));
  const days = date.getTime() / MILLIS_PER_DAY + cycles * CYCLE_DAYS;
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day && Math.abs(days) < 2 ** 31
    ? days
    : null;
}

export function dateText(days: number): string {
  const cycles = Math.floor(days / CYCLE_DAYS);
  const iso = new Date((days - cycles * CYCLE_DAYS) * MILLIS_PER_DAY).toISOString();
  const year = Number(iso.slice(0, 4)) + cycles * 400;
  return `${year < 0 ? "-" : year > 9999 ? "+" : ""}${String(Math.abs(year)).padStart(4, "0")}${iso.slice(4, 10)}`;
}

export function timestampText(micros: bigint): string {
  const ofDay = ((micros % MICROS_PER_DAY) + MICROS_PER_DAY) % MICROS_PER_DAY;
  const clock = new Date(Number(ofDay / 1000n)).toISOString().slice(11, 19);
  const fraction = `.${String(ofDay % 1_000_000n).padStart(6, "0")}`.replace(/\.?0*$/, "");
  return `${dateText(Number((micros - ofDay) / MICROS_PER_DAY))} ${clock}${fraction}`;
}

export function parseDate(text: string): number | null {
  const [, year, month = 1, day = 1] =
    /^([+-]?\d{4,7})(?:-(\d\d?)(?:-(\d\d?)(?:[ T].*)?)?)?$/s.exec(trimmed(text)) ?? [];
  return year === undefined ? null : dayNumber(Number(year), Number(month), Number(day));
}

function offsetSeconds(zone: string): number | null {
  if (/^(Z|UTC|GMT|UT)?$/.test(zone)) return 0;
  const [, sign, hours, minutes = 0, seconds = 0] =
    /^(?:UTC|GMT|UT)?([+-])(\d\d?)(?::?(\d\d)(?::?(\d\d))?)?$/.exec(zone) ?? [];
  if (sign === undefined)
    return /^([A-Z]{3}|[A-Z]\w+\/\S+)$/.test(zone)
      ? unsupported("a time with the name of a zone")
      : null;
  const total = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
  return total > 18 * 3600 || Number(minutes) > 59 || Number(seconds) > 59
    ? null
    : sign === "-"
      ? -total
      : total;
}

function moment(
  days: number | null,
  [hour = 0, minute = 0, second = 0]: readonly number[],
  fraction: string,
  zone: string,
): bigint | null {
  const offset = offsetSeconds(zone);
  if (days === null || offset === null || hour > 23 || minute > 59 || second > 59) return null;
  const seconds = BigInt(hour * 3600 + minute * 60 + second - offset);
  const micros =
    BigInt(days) * MICROS_PER_DAY +
    seconds * 1_000_000n +
    BigInt(fraction.slice(0, 6).padEnd(6, "0"));
  return BigInt.asIntN(64, micros) === micros ? micros : null;
}

const TIMESTAMP =
  /^([+-]?\d{4,6})(?:-(\d\d?)(?:-(\d\d?)(?:[ T](\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.(\d*))?\s*(.*))?)?)?)?)?$/s;

export function parseTimestamp(text: string): bigint | null {
  // Spark takes a time without a date for today's.
  const today = (): string => `${dateText(Math.floor(Date.now() / MILLIS_PER_DAY))}T`;
  const whole = trimmed(text).replace(/^(T|(?=\d\d?:))/, today);
  const [, year, month = 1, day = 1, hour = 0, minute = 0, second = 0, fraction = "", zone = ""] =
    TIMESTAMP.exec(whole) ?? [];
  if (year === undefined) return null;
  return moment(
    dayNumber(Number(year), Number(month), Number(day)),
    [hour, minute, second].map(Number),
    fraction,
    zone,
  );
}

const FIELDS: Readonly<Record<string, string>> = {
  yyyy: String.raw`\d{4}`,
  yy: String.raw`\d\d`,
  ...Object.fromEntries(
    [..."MdHms"].flatMap((letter) => [
      [letter, String.raw`\d\d?`],
      [letter + letter, String.raw`\d\d`],
    ]),
  ),
  XXX: String.raw`Z|[+-]\d\d:\d\d`,
  XX: String.raw`Z|[+-]\d{4}`,
  Z: String.raw`[+-]\d{4}`,
};

/** For the patterns of `to_timestamp` that have only numbers. */
export function timeParser(pattern: string): (text: string) => bigint | null {
  const letters: string[] = [];
  const source = pattern.replace(
    /'([^']+)'|([A-Za-z])\2*|[\s\S]/g,
    (run, quoted?: string, letter?: string) => {
      if (letter === undefined && !/^['[\]]$/.test(run)) return regexLiteral(quoted ?? run);
      const field = letter === "S" ? String.raw`\d{1,${run.length}}` : FIELDS[run];
      if (field === undefined || letters.includes(letter ?? ""))
        unsupported(`the time pattern ${pattern}`);
      letters.push(letter === "Z" ? "X" : (letter ?? ""));
      return `(${field})`;
    },
  );
  const shape = new RegExp(`^${source}$`, "i");
  return (text) => {
    const found = shape.exec(text);
    if (found === null) return null;
    const part = (letter: string): string | undefined =>
      letters.includes(letter) ? found[letters.indexOf(letter) + 1] : undefined;
    const year = part("y")?.padStart(4, "20") ?? 1970;
    const days = dayNumber(Number(year), Number(part("M") ?? 1), Number(part("d") ?? 1));
    const clock = [..."Hms"].map((letter) => Number(part(letter) ?? 0));
    // Java reads 24:00 as the start of the next day only in a mode that Spark does not use.
    return moment(days, clock, part("S") ?? "", part("X")?.toUpperCase() ?? "");
  };
}
