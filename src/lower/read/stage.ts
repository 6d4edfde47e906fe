/** Reading is a list of stages. They share a few columns, and a few ways to work on text. */

import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Plan, Selected } from "../../ir/plan.ts";
import * as plans from "../../ir/plan.ts";
import type { DataType, Field } from "../../ir/types.ts";
import { arrayOf, BOOLEAN, INT, STRING } from "../../ir/types.ts";
import { nameVariables } from "../../optimize/passes/name-variables.ts";

export interface Stage {
  readonly name: string;
  /** For the reader of the generated SQL. */
  readonly comment: string;
  readonly apply: (input: Plan) => Plan;
}

/** A column that only the stages see. The model's own stay in `_fields` until the last ones. */
export type Working = Extract<Expr, { kind: "column" }>;

export function working(name: string, type: DataType = STRING): Working {
  return { kind: "column", name, type };
}

export const TEXTS: DataType = arrayOf(STRING);
export const RECORD: Working = working("_raw_record");
export const FILE: Working = working("_source_file");
/** A fault that the record's text does not show. */
export const CAUSE: Working = working("_cause");
/** Why the record's text does not parse. */
export const FAULT: Working = working("_fault");
export const NO_TEXT: Expr = sql.nullOf(STRING);

export function fieldOf({ name, type }: Pick<Field, "name" | "type">): Field {
  return { name, type, nullable: true };
}

export function setTo({ name, type }: Pick<Field, "name" | "type">, value: Expr): Selected {
  return { name, type, value: nameVariables(value) };
}

/** A stage that sets columns. Each layer reads those before it. */
export function setting(name: string, comment: string, ...layers: readonly Selected[][]): Stage {
  return { name, comment, apply: (input) => layers.reduce(plans.set, input) };
}

/** A row for each item, with the columns that are `kept`. */
export function eachOf(
  input: Plan,
  item: Working,
  list: Expr,
  kept: readonly Working[],
  keepsEmpty = false,
): Plan {
  const rows: Plan = {
    kind: "explode",
    input,
    name: item.name,
    list: nameVariables(list),
    keepsEmpty,
  };
  return plans.project(rows, [item, ...kept].map(plans.passThrough));
}

type Operand = Expr | string | number;

function expressionOf(operand: Operand): Expr {
  if (typeof operand === "object") return operand;
  return typeof operand === "string" ? sql.string(operand) : sql.int(operand);
}

/** Calls of functions with one type of result. No pass rewrites them: their guards are written out. */
export function giving(type: DataType): (name: string, ...args: readonly Operand[]) => Expr {
  return (name, ...args) => sql.unknownCall(name, args.map(expressionOf), type);
}

type Caller = ReturnType<typeof giving>;
export const text: Caller = giving(STRING);
export const texts: Caller = giving(TEXTS);
export const number: Caller = giving(INT);
export const test: Caller = giving(BOOLEAN);

export function matches(operand: Expr, pattern: Expr | string): Expr {
  return sql.binary("RLIKE", operand, expressionOf(pattern), BOOLEAN);
}

export function minus(left: Expr, right: number): Expr {
  return sql.arithmetic(left, "-", sql.int(right));
}

/** Without its first and its last character. */
export function inside(operand: Expr): Expr {
  return text("substring", operand, 2, minus(number("length", operand), 2));
}

export function firstOf(...branches: readonly (readonly [when: Expr, value: Operand])[]): Expr {
  return sql.caseWhen(branches.map(([when, value]) => ({ when, value: expressionOf(value) })));
}

/** A pattern that matches just the text. */
export function escapeRegex(literal: string): string {
  return literal.replace(/[\\^$.|?*+()[\]{}&-]/g, "\\$&");
}

export function unfit(path: string): string {
  return `${path} has a value of another type, or too large a one`;
}
