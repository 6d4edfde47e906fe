/** Most files have their keys in one order. A pattern for that order is quick, and lets no key repeat. */
import { regexLiteral } from "../../text.ts";
import { isJsonObject, type JsonObject, memberOf } from "../json-values.ts";
import { anyScalar, type JsonLayout, type ObjectShape, type Shape } from "./json-shape.ts";
import { inSequence, MAX_PATTERN, type Matcher } from "./stretch.ts";
import { oneOf } from "./values.ts";

const { raw } = String;

/** Keys that are data, such as ids, would make the pattern endless. */
const MAX_OTHER_KEYS = 100;

interface Style extends JsonLayout {
  /** The pattern for what stands between two tokens. */
  readonly gap: string;
}

/** Each key after the one that it first followed. */
function orderOf(objects: readonly JsonObject[], isWanted: (key: string) => boolean): string[] {
  const [order, known] = [[] as string[], new Set<string>()];
  for (const object of objects) {
    let previous: string | undefined;
    for (const key of Object.keys(object)) {
      if (!known.has(key) && isWanted(key)) {
        order.splice(previous === undefined ? 0 : order.indexOf(previous) + 1, 0, key);
        known.add(key);
      }
      if (known.has(key)) previous = key;
    }
  }
  return order;
}

function listPattern(item: string, { gap }: Style): string {
  return raw`\[${gap}(?:${item}${gap}(?:,${gap}(?![\]\s])|(?=\])))*\]`;
}

function valuePattern(shape: Shape, samples: readonly unknown[], style: Style): string {
  const present = (): string | undefined => {
    if (shape.kind === "scalar") return shape.pattern;
    if (shape.kind === "object")
      return objectPatterns(shape, samples.filter(isJsonObject), style).join("");
    return shape.kind === "array"
      ? listPattern(valuePattern(shape.element, samples.flat(), style), style)
      : undefined;
  };
  const pattern = present();
  return oneOf([
    pattern !== undefined && pattern.length < 5 * MAX_PATTERN && pattern,
    shape.isNullable && "null",
  ]);
}

function objectPatterns(
  shape: ObjectShape,
  samples: readonly JsonObject[],
  style: Style,
): string[] {
  const [{ members, isClosed }, { gap }] = [shape, style];
  let others = 0;
  const isOther = (key: string): boolean =>
    !isClosed &&
    /^[ !#-[\]-~]{1,200}$/.test(key) &&
    shape.likeKey(key).length === 0 &&
    others++ < MAX_OTHER_KEYS;
  const seen = orderOf(samples, (key) => members.has(key) || isOther(key));
  const required = new Set(shape.required);
  const member = (key: string): string => {
    const [own, values] = [members.get(key), samples.map((sample) => memberOf(sample, key))];
    const value = own
      ? valuePattern(own, values, style)
      : oneOf([
          anyScalar(style),
          values.some(Array.isArray) && listPattern(anyScalar(style), style),
        ]);
    const end = raw`${gap}(?:,${gap}(?=")|(?=\}))`;
    return `(?:"${regexLiteral(key)}":${gap}${value}${end})${required.has(key) ? "" : "?"}`;
  };
  return [
    raw`\{${gap}(?![ \t\n])`,
    ...[...new Set([...seen, ...members.keys()])].map(member),
    raw`\}`,
  ];
}

export interface Sample {
  readonly text: string;
  readonly value: unknown;
}

export function inUsualOrder(
  shape: ObjectShape,
  samples: readonly Sample[],
  layout: JsonLayout,
): Matcher {
  const isSpaced = samples.filter(({ text }) => /":\s/.test(text)).length > samples.length / 10;
  const objects = samples.map(({ value }) => value).filter(isJsonObject);
  return inSequence(
    objectPatterns(shape, objects, { ...layout, gap: isSpaced ? raw`[ \t\n]*` : "" }),
  );
}
