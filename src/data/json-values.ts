/** JSON whose numbers keep their text, since `1.0` is no integer and a double cannot hold every long. */
import { LIMITS } from "../limits.ts";

const NUMBER_KEY = "\0";
const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const NUMBER = String.raw`-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?`;
const TOKENS = {
  strict: new RegExp(`${STRING}|${NUMBER}`, "g"),
  withNaN: new RegExp(`${STRING}|${NUMBER}|NaN|-?Infinity`, "g"),
};

export type JsonObject = Readonly<Record<string, unknown>>;

/** Spark's parser refuses such a text too. */
export function isTooDeep(text: string): boolean {
  if (text.length <= 2 * LIMITS.jsonNesting) return false;
  let [depth, isQuoted] = [0, false];
  for (let at = 0; at < text.length && depth <= LIMITS.jsonNesting; at++) {
    const character = text[at];
    if (character === "\\") at += 1;
    else if (character === '"') isQuoted = !isQuoted;
    else if (isQuoted) continue;
    else if (character === "[" || character === "{") depth += 1;
    else if (character === "]" || character === "}") depth -= 1;
  }
  return depth > LIMITS.jsonNesting;
}

/** Undefined if the text is not one JSON value, or is nested too deeply. */
export function parseJsonValue(text: string, syntax: keyof typeof TOKENS = "strict"): unknown {
  if (isTooDeep(text)) return undefined;
  try {
    return JSON.parse(
      text.replace(TOKENS[syntax], (token) =>
        token[0] === '"' ? token : `{"\\u0000":"${token}"}`,
      ),
    );
  } catch {
    return undefined;
  }
}

export function numberTextOf(value: unknown): string | undefined {
  const text: unknown =
    typeof value === "object" && value !== null ? Reflect.get(value, NUMBER_KEY) : undefined;
  return typeof text === "string" ? text : undefined;
}

export function isJsonObject(value: unknown): value is JsonObject {
  return (
    typeof value === "object" &&
    value !== null &&
    !Array.isArray(value) &&
    numberTextOf(value) === undefined
  );
}

export function memberOf(object: JsonObject, key: string | undefined): unknown {
  return key !== undefined && Object.hasOwn(object, key) ? object[key] : undefined;
}

export function jsonTextOf(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(jsonTextOf).join(",")}]`;
  if (!isJsonObject(value)) return numberTextOf(value) ?? JSON.stringify(value ?? null);
  return `{${Object.entries(value)
    .map(([key, member]) => `${JSON.stringify(key)}:${jsonTextOf(member)}`)
    .join(",")}}`;
}
