/** The targets whose output is JSON. For several entities, it is one object keyed by their names. */

import { indent, typeName } from "../../emit/spark/types.ts";
import { printSql } from "../../emit/sql/printer.ts";
import type { Entity, Rule, Step } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import type { DataType, Field } from "../../ir/types.ts";
import type { Settings } from "../../options/index.ts";
import type { Backend, JobBackend, Omission } from "../target.ts";

/** Written by hand, because an object would move keys that look like numbers, such as a constraint named `0`, to the front. */
function objectText(entries: readonly (readonly [key: string, json: string])[]): string {
  const lines = entries.map(([key, json]) => `${JSON.stringify(key)}: ${json}`);
  return lines.length === 0 ? "{}" : `{\n${indent(lines.join(",\n"))}\n}`;
}

function jsonBackend(
  suffix: string,
  text: (entity: Entity, settings: Settings) => string,
): Backend {
  return {
    suffix,
    render: (entity, settings) => `${text(entity, settings)}\n`,
    combine: (entities, settings) =>
      `${objectText(entities.map((entity) => [entity.name, text(entity, settings)]))}\n`,
  };
}

/** `isForReading` makes every field nullable, so that the rules get to see what is missing. */
export function sparkJson(type: DataType, commentKey: string, isForReading = false): unknown {
  const inner = (each: DataType): unknown => sparkJson(each, commentKey, isForReading);
  if (type.kind === "array")
    return { type: "array", elementType: inner(type.element), containsNull: true };
  if (type.kind === "map")
    return {
      type: "map",
      keyType: "string",
      valueType: sparkJson(type.element, commentKey),
      valueContainsNull: true,
    };
  if (type.kind === "decimal") return `decimal(${type.precision},${type.scale})`;
  if (type.kind !== "struct") return type.kind === "int" ? "integer" : type.kind;
  const fields = type.fields.map(({ name, type, nullable, description }) => ({
    name,
    type: inner(type),
    nullable: nullable || isForReading,
    metadata: { [commentKey]: description },
  }));
  return { type: "struct", fields };
}

export const schemaBackend: Backend = jsonBackend("_schema.json", ({ fields }, { commentKey }) =>
  JSON.stringify(sparkJson({ kind: "struct", fields }, commentKey), null, 2),
);

export const expectationsBackend: Backend = {
  ...jsonBackend("_expectations.json", ({ rules }) =>
    objectText(rules.map(({ name, predicate }) => [name, JSON.stringify(printSql(predicate))])),
  ),
  omissions: ({ rules, inputRules }): Omission[] =>
    inputRules
      .filter(({ name }) => !rules.some((rule) => rule.name === name))
      .map((rule) => ({ rule, reason: "it is about the input, before the mapping" })),
};

/** Nodes name their types in brief: a struct's fields stand once, with its column. */
function briefType(type: DataType): string {
  if (type.kind === "array") return `ARRAY<${briefType(type.element)}>`;
  if (type.kind === "map") return `MAP<STRING, ${briefType(type.element)}>`;
  return type.kind === "struct" ? "STRUCT" : typeName(type);
}

function expressionText(expr: Expr): string {
  return JSON.stringify(expr, function (this: Expr, key: string, value: unknown): unknown {
    if (key === "schema") return typeName(value as DataType);
    if (key !== "type") return value;
    return this.kind === "struct" ? this.type.fields.map(({ name }) => name) : briefType(this.type);
  });
}

function withoutSpans(key: string, value: unknown): unknown {
  return key === "span" ? undefined : value;
}

function fieldText({
  name,
  type,
  nullable,
  description,
  value,
  explodes,
}: Field & Partial<Step>): string {
  const head = JSON.stringify({ name, type, nullable, description, explodes }, withoutSpans);
  return value === undefined ? head : `${head.slice(0, -1)},"value":${expressionText(value)}}`;
}

function ruleText({ name, path, action, predicate }: Rule): string {
  return `${JSON.stringify({ name, path, action }).slice(0, -1)},"predicate":${expressionText(predicate)}}`;
}

function listText(items: readonly string[]): string {
  return items.length === 0 ? "[]" : `[\n${indent(items.join(",\n"))}\n]`;
}

export const irJobs: JobBackend = {
  suffix: "_ir.json",
  render: ({ stem, isDiscovered, ...job }) => `${JSON.stringify(job, withoutSpans, 2)}\n`,
};

/** Places and source text are left out, so that one model gives one IR however it was written down. */
export const irBackend: Backend = jsonBackend("_ir.json", (entity) =>
  objectText([
    ["name", JSON.stringify(entity.name)],
    ["description", JSON.stringify(entity.description ?? null)],
    ["table", JSON.stringify(entity.table)],
    ["key", JSON.stringify(entity.key)],
    ...(entity.attachments?.length
      ? [["attachments", JSON.stringify(entity.attachments, withoutSpans)] as const]
      : []),
    ["input", listText(entity.input.map(fieldText))],
    ...(entity.steps ? [["steps", listText(entity.steps.map(fieldText))] as const] : []),
    ["fields", listText(entity.fields.map(fieldText))],
    ["derived", listText(entity.derived.map(fieldText))],
    ["rules", listText(entity.rules.map(ruleText))],
    ["inputRules", listText(entity.inputRules.map(ruleText))],
    ...(entity.json
      ? [
          ["jsonRules", listText(entity.json.rules.map(ruleText))] as const,
          ["jsonColumns", listText(entity.json.shared.map(fieldText))] as const,
        ]
      : []),
    ["onMalformed", JSON.stringify(entity.onMalformed)],
  ]),
);
