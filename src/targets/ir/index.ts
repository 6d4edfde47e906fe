/** The typed IR as JSON. */

import { typeName } from "../../emit/spark/types.ts";
import type { Entity, Rule, Step } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import type { TableRule } from "../../ir/table-rule.ts";
import type { DataType, Field } from "../../ir/types.ts";
import { indent } from "../../text.ts";
import { jsonFiles, objectText } from "../shared/json.ts";
import type { TargetDefinition } from "../target.ts";

/** Nodes name their types in brief: a struct's fields stand once, with its column. */
function briefType(type: DataType): string {
  if (type.kind === "array") return `ARRAY<${briefType(type.element)}>`;
  if (type.kind === "map") return `MAP<STRING, ${briefType(type.element)}>`;
  return type.kind === "struct" ? "STRUCT" : typeName(type);
}

/** Of an expression, or of anything that holds expressions. */
function expressionText(holder: object): string {
  return JSON.stringify(holder, function (this: Expr, key: string, value: unknown): unknown {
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

function tableRuleText({ name, action, check }: TableRule): string {
  return expressionText({ name, action, check });
}

function listText(items: readonly string[]): string {
  return items.length === 0 ? "[]" : `[\n${indent(items.join(",\n"))}\n]`;
}

/** Places and source text are left out, so that one model gives one IR however it was written down. */
function entityText(entity: Entity): string {
  return objectText([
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
    ...(entity.tableRules?.length
      ? [["tableRules", listText(entity.tableRules.map(tableRuleText))] as const]
      : []),
    ...(entity.json
      ? [
          ["jsonRules", listText(entity.json.rules.map(ruleText))] as const,
          ["jsonColumns", listText(entity.json.shared.map(fieldText))] as const,
        ]
      : []),
    ["onMalformed", JSON.stringify(entity.onMalformed)],
  ]);
}

export const irTarget: TargetDefinition = {
  summary: "the typed IR as JSON",
  suffix: "_ir.json",
  takesVariables: true,
  recognizes: (text) =>
    text.startsWith('{\n  "name": ') && /\n {2}"(onMalformed|failureMails)": /.test(text),
  ...jsonFiles(entityText),
  needs: { exactRules: true },
  jobs: {
    suffix: "_ir.json",
    render: ({ stem, isDiscovered, ...job }) => `${JSON.stringify(job, withoutSpans, 2)}\n`,
    enforces: [],
  },
};
