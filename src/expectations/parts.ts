/** What several expectations share. */
import * as sql from "../ir/build.ts";
import type { Expr } from "../ir/expr.ts";
import type { CheckSql } from "../ir/job.ts";
import { NULL_TYPE } from "../ir/types.ts";
import type { Arguments, ValueKind } from "./arguments.ts";

export type Expectation = (args: Arguments) => CheckSql;

/** Not `sql.isIn`, which would take a hole for a list to be one value. */
export function isAmong(value: Expr, values: readonly Expr[]): Expr {
  return values.length === 0 ? sql.FALSE : { kind: "in", operand: value, values, type: NULL_TYPE };
}

export function isTrue(test: Expr): Expr {
  return test.kind === "literal" ? sql.bool(test.value === true) : sql.coalesce(test, sql.FALSE);
}

export function flag(args: Arguments, name: string, otherwise = false): Expr {
  return sql.coalesce(args.optional(name, "flag"), sql.bool(otherwise));
}

export function isBetween(value: Expr, args: Arguments, kind: ValueKind = "any"): Expr {
  const side = (name: "min" | "max", operator: "<" | ">"): Expr => {
    const bound = args.optional(`${name}_value`, kind);
    const strictly = sql.compare(value, operator, bound);
    const loosely = sql.compare(value, `${operator}=`, bound);
    return sql.or(sql.isNull(bound), sql.when(flag(args, `strict_${name}`), strictly, loosely));
  };
  return sql.and(side("min", ">"), side("max", "<"));
}

/** How many rows have these values, among those that an expectation is about. */
export function rowsAlike(values: readonly Expr[], within: Expr): Expr {
  const keys = sql.isLiteral(within, true) ? values : [...values, within];
  return sql.over(sql.aggregate("count", [sql.int(1)]), keys);
}
