/** Expressions on the text of one JSON record, for the few records that need more than parsing. */

import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import {
  DOUBLE,
  fieldsByPath,
  innermost,
  LONG,
  STRING,
  type StructType,
  WIDE_DECIMAL,
} from "../../ir/types.ts";
import { groupBy } from "../../text.ts";
import { JSON_STRING } from "./json-records.ts";
import { lookUp, plainNameOf, withSpellings } from "./names.ts";
import { escapeRegex, matches, number, test, text, texts } from "./stage.ts";

const { raw } = String;
const JSON_NUMBER = raw`-?\d[\d.eE+-]*+`;

/** No text has this character, so it can mark a string that was a number. */
const MARK = "\ufdd0";

/** Each token is a key with its colon, a string, a number, or what lies between those. */
function withTokens(json: Expr, replace: (token: Expr) => Expr): Expr {
  const token = raw`${JSON_STRING}(?:\s*+:)?+|${JSON_NUMBER}|[^"\d-]++|["-]`;
  const tokens = texts("regexp_extract_all", json, token, 0);
  return text("array_join", sql.eachItem("transform", tokens, replace, "token"), "");
}

export function namesIn({ fields }: StructType): string[] {
  return [...new Set(fieldsByPath(fields).map(([, { name }]) => name))];
}

/** Java tries each alternative in turn, so many are grouped by their starts. Each text is a list of characters. */
function anyOf(choices: readonly (readonly string[])[]): string {
  if (choices.length <= 8) return choices.map((each) => escapeRegex(each.join(""))).join("|");
  const groups = [...groupBy(choices, ([first = ""]) => first)];
  const parts = groups.map(([first, group]) => {
    if (group.length <= 8) return anyOf(group);
    return escapeRegex(first) + anyOf(group.map((each) => each.slice(1)));
  });
  return parts.length > 1 ? `(?:${parts.join("|")})` : parts.join("");
}

function anyKey(names: readonly string[]): string {
  return anyOf([...new Set(names)].map((name) => [...JSON.stringify(name)]));
}

function misspeltKey(
  names: readonly string[],
  anySpelling: (names: readonly string[]) => string,
): string {
  return raw`(?!${anyKey(names)})"(${anySpelling(names)})"\s*+:`;
}

/** The first key that is one of the type's names, but spelt otherwise; or else an empty text. */
export function firstMisspelt(json: Expr, type: StructType): Expr {
  return text(
    "regexp_extract",
    json,
    withSpellings((any) => misspeltKey(namesIn(type), any)),
    1,
  );
}

/** Of the fields that hold strings, at every depth. */
function stringNames({ fields }: StructType): string[] {
  return fieldsByPath(fields).flatMap(([, field]) =>
    innermost(field.type).kind === "string" ? [field.name] : [],
  );
}

/** It proves in one pass that the text is one line, with one value at most, no NUL and no need of care. */
export function isPlain(json: Expr, type: StructType): Expr {
  const [names, holders] = [namesIn(type), new Set(stringNames(type))];
  const keys = (chosen: readonly string[]): string =>
    anyOf(chosen.map((name) => [...`${JSON.stringify(name).slice(1)}:`])) || "(?!)";
  const rest = raw`[^"\\\r\n\x00]*+(?:"|(?:\\[!-~][^"\\\r\n\x00]*+)++")`;
  const strings = raw`(?:${keys([...holders])}) ?(?:"${rest}|null|\[(?: *+"${rest},?)*+ *+\])`;
  const others = keys(names.filter((name) => !holders.has(name)));
  const gap = raw`[^"}\n\x00]*+(?:\}[ \r\]}]*+(?:,[^"}\n\x00]*+|\z)|)`;
  const pattern = withSpellings(
    (any) => raw`^${gap}(?:"(?:${strings}|${others}|(?!${any(names)}"\s*+:)${rest})${gap})*+\z`,
  );
  return matches(json, pattern);
}

/** Whether a key may be misspelt, or a string's field may hold numbers. */
export function needsCare(json: Expr, type: StructType): Expr {
  const holders = stringNames(type);
  const noString = raw`(?:${anyKey(holders)})\s*+:\s*+(?:\[(?:${JSON_STRING}|[\s,])*+)?+[-\d{\[]|`;
  const pattern = withSpellings(
    (any) =>
      raw`[{,]\s*+(?:${holders.length > 0 ? noString : ""}${misspeltKey(namesIn(type), any)})`,
  );
  return matches(json, pattern);
}

/** With the model's spelling of each key that it lacks. */
export function respelt(
  json: Expr,
  names: readonly (readonly [plain: string, name: string])[],
): Expr {
  const keys = names.map(([plain, name]) => [`"${plain}":`, `${JSON.stringify(name)}:`] as const);
  return withTokens(json, (token) => {
    const key = lookUp(keys, plainNameOf(token));
    return sql.when(sql.not(test("contains", json, key)), key, token);
  });
}

export function withPlainKeys(json: Expr): Expr {
  return withTokens(json, (token) =>
    sql.when(test("endswith", token, ":"), plainNameOf(token), token),
  );
}

/** With 1.0 as 1, and 1e2 as 100. */
export function withIntegers(json: Expr): Expr {
  return withTokens(json, (token) => {
    const exact = sql.tryCast(token, WIDE_DECIMAL);
    const whole = sql.tryCast(exact, LONG);
    const others = [exact, sql.tryCast(token, DOUBLE)];
    const isWhole = sql.all(others.map((other) => sql.compare(whole, "=", other)));
    return sql.when(isWhole, sql.cast(whole, STRING), token);
  });
}

/** Spark would turn a number into a double first. So numbers pass `parse` as marked strings. */
export function withDigitsKept(json: Expr, parse: (json: Expr) => Expr): Expr {
  const pattern = raw`\G((?:${JSON_STRING}|[^"\d-]++)*+)(${JSON_NUMBER})`;
  const parsed = parse(text("regexp_replace", json, pattern, `$1"${MARK}$2"`));
  return text("regexp_replace", text("to_json", parsed), raw`\\"${MARK}([^\\]*)\\"|${MARK}`, "$1");
}

/** Of text that `to_json` wrote. */
export function countKeys(json: Expr): Expr {
  return number("regexp_count", json, raw`(?<!\\)":`);
}
