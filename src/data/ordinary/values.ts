/**
 * The spellings of a value that DuckDB's casts and `ValueParser` read alike, as patterns. DuckDB takes
 * many more, and rounds or guesses, so it is given only these. No text matches a pattern in two ways:
 * a row that fails late would otherwise be tried in every combination.
 */
import { javaRegex } from "../../functions/semantics/regex.ts";
import type { Source } from "../../ir/source.ts";
import { type DataType, type DecimalType, isInteger, type TemporalType } from "../../ir/types.ts";
import { ISO_SPELLINGS } from "../../ir/utc.ts";
import { regexLiteral } from "../../text.ts";

const { raw } = String;

export interface Notation {
  readonly source: Source;
  /** Without one, only whole numbers are ordinary. */
  readonly mark: "." | "," | undefined;
  readonly isJson: boolean;
  /** A double may have no more digits than it keeps. */
  readonly isLossless?: boolean | undefined;
}

/** Matches nothing, if there is no option. */
export function oneOf(options: readonly (string | false | undefined)[]): string {
  const kept = new Set(options.filter((option) => typeof option === "string"));
  return kept.size === 0 ? "(?!)" : `(?:${[...kept].join("|")})`;
}

/** The most digits that always fit, and how a number with one more may start. */
const INTEGERS = {
  byte: [2, "1[01]"],
  short: [4, raw`[12]\d`],
  int: [9, raw`1\d`],
  long: [18, raw`[1-8]\d`],
} as const;

/** From `least` to `most` digits. JSON has no leading zeros. */
function digits(least: number, most: number, { isJson }: Notation): string {
  if (most === 0) return "0";
  if (least === 1 && !isJson) return raw`\d{1,${most}}`;
  return oneOf([raw`[1-9]\d{${least - 1},${most - 1}}`, least === 1 && "0"]);
}

/** Any number of so many digits comes back from a double unchanged. */
const DOUBLE_DIGITS = 15;

export interface DecimalRange {
  /** The most digits before the mark. Numbers with fewer belong to an earlier range, if there is one. */
  readonly whole: number;
  readonly places: number;
}

/** DuckDB reads a decimal in JSON as a double, so larger numbers may have fewer places. */
export function decimalRanges({ precision, scale }: DecimalType): DecimalRange[] {
  const ranges = [3, 7, 9, 13, DOUBLE_DIGITS].map((most) => {
    const whole = Math.min(most, precision - scale);
    return { whole, places: Math.min(scale, DOUBLE_DIGITS - whole) };
  });
  return ranges.filter(({ places }, index) => places !== ranges[index + 1]?.places);
}

function decimalPattern(type: DecimalType, notation: Notation): string {
  const options = decimalRanges(type).map(({ whole, places }, index, ranges) => {
    const before = digits((ranges[index - 1]?.whole ?? 0) + 1, whole, notation);
    const after = oneOf([places > 0 && raw`\d{1,${places}}`, raw`\d{${places}}0{1,18}`]);
    return notation.mark ? `${before}(?:[${notation.mark}]${after})?` : before;
  });
  return `-?${oneOf(options)}`;
}

function floatPattern(isDouble: boolean, notation: Notation): string {
  const { mark, isLossless } = notation;
  // JSON's `-0` would be read as an integer, and lose its sign.
  const start = raw`(?!-0(?![\d${mark ?? ""}]))`;
  if (isLossless)
    return start + decimalPattern({ kind: "decimal", precision: 30, scale: 15 }, notation);
  const exponent = raw`(?:[eE][+-]?${isDouble ? raw`\d\d?` : raw`0?\d`})?`;
  return `${start}-?${digits(1, DOUBLE_DIGITS, notation)}${mark ? raw`(?:[${mark}]\d{1,20})?${exponent}` : ""}`;
}

const LEAP_YEAR = raw`\d\d(?:0[48]|[2468][048]|[13579][26])`;
const DAY = raw`(?:(?!0000)\d\d\d\d-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)|${LEAP_YEAR}-02-29)`;
const MINUTE = raw`(?:[01]\d|2[0-3]):[0-5]\d`;
const OFFSET = raw`[+-](?:0\d|1[0-7])`;

/** A type's own spelling may be narrower than ISO's, so each part is kept only if an example of it fits. */
function momentPattern(type: TemporalType): string {
  const spelling = javaRegex(type.spelling ?? ISO_SPELLINGS[type.kind]);
  const fitting = (options: readonly (readonly [pattern: string, example: string])[]): string =>
    oneOf(
      options.map(([pattern, example]) => `2000-01-01${example}`.search(spelling) >= 0 && pattern),
    );
  const gap = fitting([
    ["T", "T00:00:00Z"],
    [" ", " 00:00:00Z"],
  ]);
  const zone = fitting([
    ["Z", "T00:00:00Z"],
    ["", "T00:00:00"],
    [raw`${OFFSET}:[0-5]\d`, "T00:00:00+01:00"],
    [raw`${OFFSET}[0-5]\d`, "T00:00:00+0100"],
    [OFFSET, "T00:00:00+01"],
  ]);
  return (
    DAY +
    fitting([
      [raw`${gap}${MINUTE}:[0-5]\d(?:\.\d{1,9})?${zone}`, "T00:00:00.5Z"],
      [gap + MINUTE, "T00:00"],
      ["", ""],
    ])
  );
}

function truthPattern({ source, isJson }: Notation): string {
  if (isJson) return "(?:true|false)";
  const words = ["true", "false", ...source.trues, ...source.falses].filter((word) =>
    /^[a-z\d]+$/.test(word),
  );
  const cased = (word: string): string[] => [
    word,
    word.toUpperCase(),
    word.charAt(0).toUpperCase() + word.slice(1),
  ];
  return oneOf(words.flatMap(cased));
}

/** Without quotes. Nothing for text, and for a type that has no ordinary spelling. */
export function scalarPattern(
  type: DataType,
  path: string,
  notation: Notation,
): string | undefined {
  if (isInteger(type)) {
    const [most, start] = INTEGERS[type.kind];
    return raw`-?(?:${digits(1, most, notation)}|${start}\d{${most - 1}})`;
  }
  switch (type.kind) {
    case "boolean":
      return truthPattern(notation);
    case "decimal":
      return decimalPattern(type, notation);
    case "float":
    case "double":
      return floatPattern(type.kind === "double", notation);
    case "date":
    case "timestamp":
      return notation.source.dates.has(path) ? undefined : momentPattern(type);
    default:
      return undefined;
  }
}

/** The source's words for NULL that a cell of this pattern cannot hold already. */
export function nullPatterns({ nulls }: Source, value: string): string[] {
  const isValue = new RegExp(`^${value}$`);
  return nulls.filter((word) => /^[!-~]+$/.test(word) && !isValue.test(word)).map(regexLiteral);
}
