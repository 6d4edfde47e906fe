/** The strings and numbers of `shortcut.ts`: each pattern matches only JSON text that is valid. */
import type { AST } from "@eslint-community/regexpp";
import { longestText, safeRegex } from "../../functions/regex/stack.ts";
import type { Settings } from "../../settings.ts";
import { groupBy } from "../../text.ts";
import { formatTest } from "./formats.ts";
import { parsePattern, translatePattern } from "./patterns.ts";
import type { Schema } from "./schema.ts";

const { raw } = String;

/** A line break in a pattern is only where generated code may break the line. */
export const BREAK = "\n";
/** Java's `\s` also takes two characters that JSON does not. */
export const SPACE: string = raw`[ \t\r\n]*+`;

/** What follows an item or a member. */
export function separator(closer: string): string {
  return `${SPACE}(?:,${SPACE}(?!${closer})|(?=${closer}))`;
}

/** Printable ASCII that JSON need not escape, so that the text in the quotes is the value. */
export const PLAIN: string = raw`[ !#-\[\]-~]`;
const ALPHABET = Array.from({ length: 95 }, (_, index) => String.fromCharCode(32 + index)).filter(
  (character) => character !== '"' && character !== "\\",
);
export const UNESCAPED: string = raw`[^"\\\x00-\x1F]`;
/** Without escaped surrogates, which may be unpaired. */
export const ANY_STRING: string = raw`"(?:\w++|${UNESCAPED}++|\\["\\/bfnrt]|\\u(?![dD])\p{XDigit}{4})*+"`;

const DAY = raw`(?:[12]\d{3}-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)|[12]\d(?:0[48]|[2468][048]|[13579][26])-02-29)`;
const HOUR_MINUTE = raw`(?:[01]\d|2[0-3]):[0-5]\d`;
const FORMATS: ReadonlyMap<string, string> = new Map([
  ["date", DAY],
  ["date-time", raw`${DAY}T${HOUR_MINUTE}:[0-5]\d(?:\.\d++)?(?:Z|[+-]${HOUR_MINUTE})`],
]);

export function choice(options: readonly (string | undefined)[]): string | undefined {
  const kept = options.filter((option) => option !== undefined);
  return kept.length > 1 ? `(?:${kept.join("|")})` : kept[0];
}

/** The pattern for this very text, if it is plain. */
export function plainText(text: string): string | undefined {
  return /^[ !#-[\]-~]*$/.test(text) ? text.replace(/[$()*+.?[\]^{|}]/g, "\\$&") : undefined;
}

/** Java tries alternatives one by one, so more than this are sorted by their first letters. */
const MAX_IN_ROW = 8;

/** One of some plain texts, each with the pattern that follows it. `lead` goes before each. */
export function oneOf(
  entries: readonly (readonly [text: string, rest: string])[],
  lead = "",
): string | undefined {
  if (entries.length <= MAX_IN_ROW)
    return choice(entries.map(([text, rest]) => `${lead}${plainText(text)}${rest}`));
  return choice(
    [...groupBy(entries, ([text]) => text.charAt(0))].map(([first, group]) =>
      first === "" || group.length === 1
        ? oneOf(group, lead)
        : `${plainText(first)}${oneOf(
            group.map(([text, rest]) => [text.slice(1), rest]),
            lead,
          )}`,
    ),
  );
}

/** The plain characters that one step of a regex matches, found by trying each. */
function classOf(source: string, flags: string): string {
  const test = new RegExp(`^${source}$`, flags);
  const runs: string[][] = [];
  for (const character of ALPHABET.filter((each) => test.test(each))) {
    const run = runs.at(-1);
    if (run?.at(-1)?.charCodeAt(0) === character.charCodeAt(0) - 1) run.push(character);
    else runs.push([character]);
  }
  const escaped = (character = ""): string => character.replace(/[&[\]^-]/, "\\$&");
  const ranges = runs.map((run) => escaped(run[0]) + (run[1] ? `-${escaped(run.at(-1))}` : ""));
  return runs.length === 0 ? "(?!)" : `[${ranges.join("")}]`;
}

/** A look ahead, from the opening quote of a plain string, that finds the pattern in it. */
function searchFor(source: string): string | undefined {
  const { tree, flags } = parsePattern(source);
  let isUnderstood = true;
  const options = ({ alternatives }: AST.Pattern | AST.Group | AST.CapturingGroup): string =>
    alternatives.map(({ elements }) => elements.map(element).join("")).join("|");
  const element = (node: AST.Element): string => {
    if (node.type === "Character") {
      return node.value < 127 ? (plainText(String.fromCharCode(node.value)) ?? "(?!)") : "(?!)";
    }
    if (node.type === "CharacterClass" || node.type === "CharacterSet")
      return classOf(node.raw, flags);
    if (node.type === "Group" || node.type === "CapturingGroup") return `(?:${options(node)})`;
    if (node.type === "Assertion" && node.kind === "start") return '(?<=")';
    if (node.type === "Assertion" && node.kind === "end") return '(?=")';
    if (node.type === "Quantifier" && node.min < 10_000) {
      return `${element(node.element)}{${node.min},${Number.isFinite(node.max) ? Math.min(node.max, 10_000) : ""}}`;
    }
    isUnderstood = false;
    return "";
  };
  const body = options(tree);
  const isAnchored = tree.alternatives.every(({ elements }) => elements[0]?.raw === "^");
  if (!isUnderstood) return undefined;
  const search = `(?=${isAnchored ? "" : `${PLAIN}*?`}(?:${body}))`;
  // A string that could overflow Java's stack, here or in the rule, is left to the rule.
  const translation = translatePattern(source);
  const ofRule = "java" in translation ? safeRegex(translation.java).longest : undefined;
  const longest = Math.min(longestText(search) ?? Infinity, ofRule ?? Infinity);
  return longest === Infinity ? search : `(?=${PLAIN}{0,${longest}}+")${search}`;
}

export function stringPattern(
  schemas: readonly Schema[],
  listed: readonly unknown[] | undefined,
  mode: Settings["formats"],
): string | undefined {
  const least = Math.max(0, ...schemas.map((schema) => schema.number("minLength") ?? 0));
  const most = Math.min(1e6, ...schemas.map((schema) => schema.number("maxLength") ?? 1e6));
  const searches = schemas.flatMap((schema) => schema.texts("pattern")).map(searchFor);
  const formats = schemas
    .flatMap((schema) => schema.texts("format"))
    .filter((format) => formatTest(format, mode) !== undefined);
  const words = listed?.flatMap((value) =>
    typeof value === "string" && plainText(value) !== undefined ? [[value, ""] as const] : [],
  );
  const isSized = least > 0 || most < 1e6;
  // A character outside the alphabet could hide from a search.
  const characters = searches.length > 0 ? PLAIN : UNESCAPED;
  const wholes = [
    ...(words ? [oneOf(words)] : []),
    ...formats.map((format) => FORMATS.get(format)),
    ...(isSized || searches.length > 0
      ? [`${characters}{${least},${most < 1e6 ? most : ""}}+`]
      : []),
  ];
  if (least > most || [...searches, ...wholes].includes(undefined)) return undefined;
  const last = wholes.pop();
  if (last === undefined) return ANY_STRING;
  return `"${searches.join("")}${wholes.map((whole) => `(?=${whole}")`).join("")}${last}"`;
}

/** A double holds every whole number of fifteen digits. */
const MOST = 10 ** 15 - 1;

/** For the numbers from `low` to `high` that are written with as many digits as both are. */
function sameWidth(low: string, high: string): string {
  const [first, last, width] = [Number(low[0]), Number(high[0]), low.length - 1];
  if (low === high) return low;
  if (first === last) return first + sameWidth(low.slice(1), high.slice(1));
  const [zeros, nines] = ["0".repeat(width), "9".repeat(width)];
  const [from, to] = [
    low.endsWith(zeros) ? first : first + 1,
    high.endsWith(nines) ? last : last - 1,
  ];
  const options = [
    from > first ? first + sameWidth(low.slice(1), nines) : undefined,
    from <= to ? `[${from}-${to}]${width > 0 ? raw`\d{${width}}` : ""}` : undefined,
    to < last ? last + sameWidth(zeros, high.slice(1)) : undefined,
  ];
  return choice(options) ?? "";
}

/** For the digits of the whole numbers in a range, none of them negative. */
export function digitRange(low: number, high: number): string | undefined {
  if (low > high) return undefined;
  const [from, to] = [String(low), String(high)];
  if (from.length === to.length) return sameWidth(from, to);
  const isRound = low === 10 ** (from.length - 1);
  const isFull = /^9+$/.test(to);
  const [shortest, longest] = [from.length + (isRound ? 0 : 1), to.length - (isFull ? 0 : 1)];
  return choice([
    shortest <= longest ? raw`[1-9]\d{${shortest - 1},${longest - 1}}` : undefined,
    isRound ? undefined : sameWidth(from, "9".repeat(from.length)),
    isFull ? undefined : sameWidth(`1${"0".repeat(to.length - 1)}`, to),
  ]);
}

/** The least whole number that surely meets every lower bound or, negated, the most. */
function wholeBound(schemas: readonly Schema[], sign: 1 | -1): number {
  const [plain, exclusive] =
    sign === 1 ? ["minimum", "exclusiveMinimum"] : ["maximum", "exclusiveMaximum"];
  const bounds = schemas.flatMap((schema) =>
    [plain, exclusive].flatMap((keyword) => {
      const value = schema.number(keyword);
      if (value === undefined) return [];
      const isAllowed = keyword === plain && schema.get(exclusive) !== true;
      return isAllowed ? Math.ceil(sign * value) : Math.floor(sign * value) + 1;
    }),
  );
  return sign * Math.max(-MOST, ...bounds);
}

export function numberPattern(
  schemas: readonly Schema[],
  listed: readonly unknown[] | undefined,
  mayHaveFraction: boolean,
): string | undefined {
  const [low, high] = [wholeBound(schemas, 1), wholeBound(schemas, -1)];
  if (listed !== undefined) {
    const fits = (value: unknown): boolean =>
      typeof value === "number" && value >= low && value <= high;
    return choice(listed.filter(fits).map(String));
  }
  const signed = (positive?: string, negative?: string): string | undefined =>
    choice([positive, negative && `-${negative}`]);
  const whole = signed(digitRange(Math.max(low, 0), high), digitRange(Math.max(-high, 1), -low));
  // A fraction is let through only if the whole numbers on both sides of it are allowed.
  const beforePoint = mayHaveFraction
    ? signed(digitRange(Math.max(low, 0), high - 1), digitRange(Math.max(-high, 0), -low - 1))
    : undefined;
  return choice([beforePoint && raw`${beforePoint}\.\d{1,20}+`, whole]);
}
