/** A table as a JSON Schema. */

import type { Entity } from "../../ir/entity.ts";
import type { Literal } from "../../ir/expr.ts";
import { typeText } from "../../ir/type-text.ts";
import { type DataType, type Field, INTEGER_BITS, isInteger } from "../../ir/types.ts";
import { groupBy, indent } from "../../text.ts";
import { type Bound, type LeaveOut, simpleChecks } from "./bounds.ts";

/** Each keyword with its JSON text. A JavaScript object would lose digits, and reorder keys that look like numbers. */
type Keywords = (readonly [key: string, json: string])[];

const json = JSON.stringify;

function objectText(entries: Keywords): string {
  const items = entries.map(([key, value]) => `${json(key)}: ${value}`);
  const line = `{ ${items.join(", ")} }`;
  return line.length <= 80 && !line.includes("\n") ? line : `{\n${indent(items.join(",\n"))}\n}`;
}

function listText(items: readonly string[]): string {
  return `[${items.join(", ")}]`;
}

function valueText({ value, type }: Literal): string {
  return type.kind === "string" ? json(value) : String(value).replace(/^(-?)0+(?=\d)/, "$1");
}

const RANGES = {
  "<": "exclusiveMaximum",
  "<=": "maximum",
  ">": "exclusiveMinimum",
  ">=": "minimum",
} as const;

function boundKeywords({ isOnLength, operator, values }: Bound, nullable: boolean): Keywords {
  const texts = values.map(valueText);
  const [text = ""] = texts;
  if (!isOnLength) {
    if (operator === "=" || operator === "in")
      return [["enum", listText(nullable ? [...texts, "null"] : texts)]];
    return [operator === "<>" ? ["not", objectText([["const", text]])] : [RANGES[operator], text]];
  }
  const exactly = (length: string): Keywords => [
    ["minLength", length],
    ["maxLength", length],
  ];
  const string: Keywords = [["type", '"string"']];
  if (operator === "=") return exactly(text);
  if (operator === "in")
    return [["anyOf", listText(texts.map((each) => objectText(exactly(each))))]];
  if (operator === "<>" || (operator === "<" && text === "0"))
    return [["not", objectText([...string, ...(operator === "<" ? [] : exactly(text))])]];
  const shift = operator === "<" ? -1n : operator === ">" ? 1n : 0n;
  return [[operator.startsWith("<") ? "maxLength" : "minLength", String(BigInt(text) + shift)]];
}

function shapeOf(type: DataType): [name: string, Keywords] {
  const exact = ["x-spark-type", json(typeText(type))] as const;
  if (type.kind === "struct") return ["object", membersOf(type.fields, new Map())];
  if ("element" in type) {
    const item = schemaText({ type: type.element, nullable: true }, []);
    return type.kind === "array"
      ? ["array", [["items", item]]]
      : ["object", [["additionalProperties", item]]];
  }
  if (isInteger(type)) {
    const limit = 2 ** (INTEGER_BITS[type.kind] - 1);
    return [
      "integer",
      type.kind === "long"
        ? []
        : [["minimum", String(-limit)], ["maximum", String(limit - 1)], exact],
    ];
  }
  if (type.kind === "decimal")
    return type.scale === 0
      ? ["integer", [exact]]
      : ["number", [["multipleOf", `0.${"1".padStart(type.scale, "0")}`], exact]];
  if (type.kind === "float" || type.kind === "double")
    return ["number", type.kind === "float" ? [exact] : []];
  if (type.kind === "date" || type.kind === "timestamp")
    return ["string", [["format", type.kind === "date" ? '"date"' : '"date-time"']]];
  if (type.kind === "binary") return ["string", [["contentEncoding", '"base64"'], exact]];
  if (type.kind === "boolean") return ["boolean", []];
  return [
    "string",
    type.kind === "string" && type.maxLength !== undefined
      ? [["maxLength", String(type.maxLength)]]
      : [],
  ];
}

function descriptionOf({ description }: Pick<Field, "description">): Keywords {
  return description === undefined ? [] : [["description", json(description)]];
}

function schemaText(field: Omit<Field, "name">, bounds: readonly Bound[]): string {
  const [name, shape] = shapeOf(field.type);
  const keywords: Keywords = [
    ["type", field.nullable ? listText([json(name), '"null"']) : json(name)],
    ...descriptionOf(field),
    ...shape,
  ];
  const repeated: Keywords = [];
  for (const entry of bounds.flatMap((bound) => boundKeywords(bound, field.nullable)))
    (keywords.some(([key]) => key === entry[0]) ? repeated : keywords).push(entry);
  if (repeated.length > 0)
    keywords.push(["allOf", listText(repeated.map((entry) => objectText([entry])))]);
  return objectText(keywords);
}

function membersOf(
  fields: readonly Field[],
  bounds: ReadonlyMap<string, readonly Bound[]>,
): Keywords {
  const required = fields.filter(({ nullable }) => !nullable).map(({ name }) => json(name));
  const properties = objectText(
    fields.map((field) => [field.name, schemaText(field, bounds.get(field.name) ?? [])]),
  );
  return [
    ...(required.length > 0 ? [["required", listText(required)] as const] : []),
    ["properties", properties],
  ];
}

export function jsonSchemaModel(entity: Entity, leaveOut: LeaveOut): string {
  const { fields, bounds } = simpleChecks(entity, leaveOut);
  return `${objectText([
    ["$schema", '"https://json-schema.org/draft/2020-12/schema"'],
    ["title", json(entity.table.name)],
    ...descriptionOf(entity),
    ...(entity.key.length > 0
      ? [["x-key", listText(entity.key.map((name) => json(name)))] as const]
      : []),
    ["type", '"object"'],
    ...membersOf(
      fields,
      groupBy([...bounds.values()].flat(), ({ column }) => column),
    ),
  ])}\n`;
}
