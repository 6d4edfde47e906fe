/** IR as Python values. */

import type { Entity, JsonContract, Rule } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Selected } from "../../ir/plan.ts";
import type { DataType, Field } from "../../ir/types.ts";
import { INPUT_VIOLATIONS } from "../../lower/columns.ts";
import { conversionsOf, READ_OPTIONS } from "../../lower/decode.ts";
import { exactSteps, IS_NOT_BLANK, parseStage, unpackStage } from "../../lower/json-lines.ts";
import type { Select } from "../sql/select.ts";
import { ruleText, sqlExpression, sqlItem } from "./sql.ts";
import * as py from "./syntax.ts";

const TYPE_NAMES = {
  null: "Null",
  boolean: "Boolean",
  byte: "Byte",
  short: "Short",
  int: "Integer",
  long: "Long",
  float: "Float",
  double: "Double",
  string: "String",
  binary: "Binary",
  variant: "Variant",
  date: "Date",
  timestamp: "Timestamp",
} as const;

export function dataType(type: DataType, commentKey?: string): py.Python {
  if (type.kind === "decimal") return `T.DecimalType(${type.precision}, ${type.scale})`;
  if (type.kind === "array") return py.call("T.ArrayType", [dataType(type.element, commentKey)]);
  if (type.kind === "map")
    return py.call("T.MapType", ["T.StringType()", dataType(type.element, commentKey)]);
  return type.kind === "struct"
    ? schema(type.fields, commentKey)
    : `T.${TYPE_NAMES[type.kind]}Type()`;
}

/**
 * Every field is nullable: a schema that said otherwise would turn bad rows away before a rule
 * could name them. Descriptions are included if there is a key for them.
 */
export function schema(fields: readonly Field[], commentKey?: string): py.Python {
  const structFields = fields.map(({ name, type, description }) => {
    const metadata =
      commentKey && description !== undefined
        ? [py.keyword("metadata", py.dict([[commentKey, py.text(description)]]))]
        : [];
    return py.call("T.StructField", [py.string(name), dataType(type, commentKey), ...metadata]);
  });
  return py.call("T.StructType", [py.list(structFields)]);
}

/** A constraint is shown with its source, since its SQL may look quite different. */
export function ruleDict(rules: readonly Rule[]): py.Python {
  return py.dict(
    rules.map(({ name, predicate, source, isWritten }) => [
      name,
      ruleText(predicate),
      isWritten ? py.comment(source) : [],
    ]),
  );
}

export function conversionDict(entity: Entity): py.Python {
  // The CSV reader needs the most conversions, and the extra ones do nothing to JSON.
  const conversions = conversionsOf(entity, "csv").filter(({ value }) => value.kind !== "column");
  return py.dict(
    conversions.map(({ name, raw, value, isSound }) => [
      name,
      py.tuple(dataType(raw), sqlExpression(value), sqlExpression(isSound)),
    ]),
  );
}

function readOptionsStatement(): string {
  const formats = Object.entries(READ_OPTIONS).map(
    ([format, options]) =>
      [
        format,
        py.dict(Object.entries(options).map(([key, value]) => [key, py.string(value)])),
      ] as const,
  );
  return py.statement("_READ_OPTIONS = ", py.dict(formats));
}

let readOptionsText: string | undefined;

export function readOptions(): string {
  readOptionsText ??= readOptionsStatement();
  return readOptionsText;
}

export function selectExpr(columns: readonly (Selected | "*")[]): py.Python {
  return py.call("df.selectExpr", columns.map(sqlItem));
}

export function where(condition: Expr): py.Python {
  return py.call("df.where", [sqlExpression(condition)]);
}

export function queryCalls({ items, from, where: condition }: Select): py.Python[] {
  return [
    ...("items" in from ? queryCalls(from) : []),
    ...(condition ? [where(condition)] : []),
    py.call("df.selectExpr", items.map(sqlItem)),
  ];
}

const STEP_COMMENTS = [
  "A shortcut: a text that matches is valid. Any other is left to the rules.",
  "Spark ignores text after a value; a value that must follow it shows such text.",
];

/** The constants of exact checks, whose names start with `prefix`. */
export function exactConstants(json: JsonContract, prefix: string): string[] {
  const steps = exactSteps(json).map(({ name, value }, index) => {
    const comment = value.kind === "literal" ? undefined : STEP_COMMENTS[index];
    return [name, sqlExpression(value), comment ? py.comment(comment) : []] as const;
  });
  return [
    py.statement(`${prefix}_JSON_STEPS = `, py.dict(steps)),
    py.statement(`${prefix}_JSON_RULES: dict[str, str] = `, ruleDict(json.rules)),
  ];
}

/** From a frame of text lines to the raw fields. */
export function lineSteps(entity: Entity, prefix: string): py.Python[] {
  const judge = py.call("_judge_json", [
    "df",
    `${prefix}_JSON_STEPS`,
    `${prefix}_JSON_RULES`,
    py.string(INPUT_VIOLATIONS.name),
  ]);
  return [
    where(IS_NOT_BLANK),
    selectExpr(parseStage(entity)),
    ...(entity.json?.isEnforced ? [judge] : []),
    selectExpr(unpackStage(entity)),
  ];
}

/** A function's lines: each step is assigned to `df`, and the last is returned. */
export function body(...steps: readonly py.Python[]): string[] {
  return steps.map((step, index) =>
    py.statement(index === steps.length - 1 ? "return " : "df = ", step, 4),
  );
}
