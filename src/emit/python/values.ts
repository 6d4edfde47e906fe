/** IR as Python values. */
import type { Entity, JsonContract, Rule } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import type { DataType, Field } from "../../ir/types.ts";
import { exactSteps, IS_NOT_BLANK, parseStage, unpackStage } from "../../lower/json-lines.ts";
import { conversionsOf, INPUT_VIOLATIONS, READ_OPTIONS } from "../../lower/stages.ts";
import { type Query, type Selected, selectItem } from "../spark/format.ts";
import { Printer, printSql } from "../sql/printer.ts";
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

/** Breaks SQL where `wrapped` does, into literals that join to exactly its one-line text. */
function piecesOf(flat: string, wrapped: string, width: number): string[] {
  const pieces: string[] = [];
  let at = 0;
  for (const line of wrapped.split("\n")) {
    const end = at + line.trimStart().length;
    const piece = flat.slice(at, flat[end] === " " ? end + 1 : end);
    at += piece.length;
    // Without indentation, a bracket on a line of its own only adds length.
    const last = pieces.at(-1);
    const joins =
      last !== undefined &&
      last.length + piece.length <= width - 3 &&
      (/(\(|, |CASE )$/.test(last) || /^(\)|END)/.test(piece));
    if (joins) pieces[pieces.length - 1] = last + piece;
    else pieces.push(piece);
  }
  return pieces.map(py.string);
}

function sqlText(print: (printExpr: (expr: Expr) => string) => string): py.Python {
  const printer = new Printer();
  const flat = print((expr) => printer.flat(expr));
  const split = (width: number): string[] =>
    piecesOf(
      flat,
      print((expr) => printer.wrapped(expr, width - 4)),
      width,
    );
  return { flat: py.string(flat), split };
}

export function sqlExpression(expr: Expr): py.Python {
  return sqlText((print) => print(expr));
}

function sqlColumn(selected: Selected): py.Python {
  return sqlText((print) => selectItem(selected, print));
}

/** Past this, a rule is too long to follow however it is laid out, and laying it out is slow. */
const MAX_LAID_OUT = 1200;

function ruleText(predicate: Expr): py.Python {
  const flat = printSql(predicate);
  const laidOut = (width: number): string[] =>
    piecesOf(flat, printSql(predicate, width - 4), width);
  return flat.length > MAX_LAID_OUT ? py.text(flat) : { flat: py.string(flat), split: laidOut };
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
  return py.call(
    "df.selectExpr",
    columns.map((column) => (column === "*" ? py.string(column) : sqlColumn(column))),
  );
}

export function where(condition: Expr): py.Python {
  return py.call("df.where", [sqlExpression(condition)]);
}

/** The calls that do to `df` what the query does to its innermost source. */
export function queryCalls({ select, from, where: condition }: Query): py.Python[] {
  return [
    ...(typeof from === "string" ? [] : queryCalls(from)),
    ...(condition ? [where(condition)] : []),
    selectExpr(select),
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
