/** Patterns such as `dd.MM.yyyy`, as regular expressions. Spark's own parser raises on some bad values. */

import { regexLiteral } from "../text.ts";

export const MONTHS: readonly string[] = "jan feb mar apr may jun jul aug sep oct nov dec".split(
  " ",
);

export type DatePart =
  | "year"
  | "shortYear"
  | "month"
  | "monthName"
  | "day"
  | "hour"
  | "minute"
  | "second"
  | "fraction"
  | "half"
  | "zone"
  | "serial";

export interface DatePattern {
  /** For the whole of a trimmed text in lower case, without anchors. Java and JavaScript read it alike. */
  readonly regex: string;
  /** What each of its groups holds, in order. */
  readonly parts: readonly DatePart[];
  /** The first year that two digits can stand for. */
  readonly yearsFrom: number;
}

const MONTH_NAME =
  "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?";
const SPACE = String.raw`[ \u00a0\u202f]+`;
const NUMBERS: Readonly<Record<string, DatePart>> = {
  M: "month",
  d: "day",
  H: "hour",
  h: "hour",
  m: "minute",
  s: "second",
};
/** A spreadsheet's number for a day, from 1927 to 2173, with the time as its fraction. */
const SERIAL = String.raw`(\d{5}(?:[.,]\d+)?)`;

function literal(text: string): string {
  return regexLiteral(text.toLowerCase()).replace(/ +/g, SPACE);
}

/** `isPacked`: a number follows or comes before with nothing between, so each needs both its digits. */
function translate(token: string, isPacked: boolean): readonly [string, DatePart?] | undefined {
  const [letter = ""] = token;
  if (letter === "'") return [literal(token.slice(1, -1) || "'")];
  if (!/[a-z]/i.test(letter)) return [literal(token)];
  if (token === "yyyy") return [String.raw`(\d{4})`, "year"];
  if (token === "yy") return [String.raw`(\d\d)`, "shortYear"];
  if (/^M{3,4}$/.test(token)) return [MONTH_NAME, "monthName"];
  const part = token.length <= 2 ? NUMBERS[letter] : undefined;
  if (part) return [isPacked ? String.raw`(\d\d)` : String.raw`(\d\d?)`, part];
  if (letter === "S") return [String.raw`(\d{1,9})`, "fraction"];
  if (letter === "E") return ["(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}"];
  if (token === "o") return ["(?:st|nd|rd|th)"];
  if (token === "a") return [String.raw`([ap])\.?m\.?`, "half"];
  if (/[XxZz]/.test(letter)) return [String.raw`(z|utc|gmt|[+-]\d\d(?::?\d\d)?)`, "zone"];
  return undefined;
}

/** A text that says what is wrong, if it is no pattern. */
export function parseDatePattern(pattern: string, yearsFrom?: number): DatePattern | string {
  if (pattern === "serial") return { regex: SERIAL, parts: ["serial"], yearsFrom: 0 };
  const tokens: readonly string[] = pattern.match(/'[^']*'|([a-z])\1*|[^a-z']+|'/gi) ?? [];
  const isNumber = (token = ""): boolean => /^(y+|M{1,2}|[dHhms]+)$/.test(token);
  const parts: DatePart[] = [];
  let regex = "";
  for (const [index, token] of tokens.entries()) {
    const isPacked = isNumber(tokens[index - 1]) || isNumber(tokens[index + 1]);
    const [text, part] = (token === "'" ? undefined : translate(token, isPacked)) ?? [];
    if (text === undefined) return `${token} has no meaning in it`;
    if (part && parts.includes(part)) return `it has the ${part} twice`;
    regex += text;
    if (part) parts.push(part);
  }
  const has = (...wanted: DatePart[]): boolean => wanted.some((part) => parts.includes(part));
  if (!has("year", "shortYear") || !has("month", "monthName") || !has("day"))
    return "it needs a year, a month (M) and a day";
  if (tokens.some((token) => token.startsWith("h")) !== has("half"))
    return "an hour from 1 to 12 (h) and AM or PM (a) need each other";
  if (has("shortYear") && yearsFrom === undefined)
    return "yy does not say the century, and --source-years-from is not given";
  return { regex, parts, yearsFrom: yearsFrom ?? 0 };
}

/**
 * ISO text, which may still name a day that does not exist; or nothing, if the pattern does not match.
 * Midnight without an offset is left out, so that a date column takes it. `lower/dates.ts` is this in SQL.
 */
export function isoTextOf(text: string, pattern: DatePattern): string | undefined {
  const trimmed = text.replace(/^ +| +$/g, "").toLowerCase();
  const found = new RegExp(`^${pattern.regex}$`).exec(trimmed);
  if (found === null) return undefined;
  const part = (name: DatePart): string | undefined =>
    pattern.parts.includes(name) ? found[pattern.parts.indexOf(name) + 1] : undefined;
  const two = (value: string | number = 0): string => String(value).padStart(2, "0");
  const short = (iso: string): string => iso.replace(/T00:00:00(\.0+)?$/, "");
  const serial = part("serial");
  if (serial !== undefined) {
    const seconds = Math.round(Number(serial.replace(",", ".")) * 86_400);
    return short(new Date(Date.UTC(1899, 11, 30, 0, 0, seconds)).toISOString().slice(0, 19));
  }
  const { yearsFrom } = pattern;
  const year =
    part("year") ?? yearsFrom + ((Number(part("shortYear")) - (yearsFrom % 100) + 100) % 100);
  const month = part("month") ?? MONTHS.indexOf(part("monthName") ?? "") + 1;
  const [written, half, fraction] = [Number(part("hour") ?? 0), part("half"), part("fraction")];
  const hour =
    half === undefined ? written : written > 12 ? 99 : (written % 12) + (half === "p" ? 12 : 0);
  const zone = (part("zone") ?? "").replace(/^[a-z]+$/, "Z");
  const time = `${two(hour)}:${two(part("minute"))}:${two(part("second"))}${fraction ? `.${fraction}` : ""}`;
  return short(`${year}-${two(month)}-${two(part("day"))}T${time}${zone}`);
}
