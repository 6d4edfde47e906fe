/** Rules that no single row can answer. They judge a whole stored table, and may read other tables. */

import * as sql from "./build.ts";
import type { Expr } from "./expr.ts";
import type { Span } from "./span.ts";
import {
  DOUBLE,
  decimalType,
  isFloating,
  isNumeric,
  LONG,
  MAX_PRECISION,
  NULL_TYPE,
} from "./types.ts";

/**
 * `report` is a failure that stops no pipeline, and `log` only a warning. `fail` stops the pipeline.
 * `drop` is `report`, and has a batch load reject the offending rows.
 */
export const TABLE_ACTIONS = ["log", "report", "drop", "fail"] as const;
export type TableAction = (typeof TABLE_ACTIONS)[number];

/** A value of a row of the rule's own table, and the value that a row of the other table must have for it. */
export interface Pairing {
  readonly own: Expr;
  readonly other: Expr;
  /** Two NULLs pair up, as two absent values do in Pure. */
  readonly nullsMatch?: boolean;
}

/** An aggregate over the rows of a table that pair up with a row; without pairings, over all of them. */
export interface Summary {
  /** The rule reads it as a column of this name, which is NULL where no row pairs up. */
  readonly name: string;
  /** The name of an entity, which may be the rule's own. */
  readonly table: string;
  readonly aggregate: Expr;
  readonly pairings: readonly Pairing[];
}

/** Its value is the number of combinations that several rows have. One with a NULL never repeats. */
export interface UniqueCheck {
  readonly kind: "unique";
  readonly values: readonly Expr[];
  /** The rows that it is about. */
  readonly within: Expr;
}

/** Its value is the number of rows without a partner. A row with a NULL among its values needs none. */
export interface ReferenceCheck {
  readonly kind: "reference";
  readonly table: string;
  readonly pairings: readonly Pairing[];
  readonly within: Expr;
}

/** A test of each row, which may read summaries. Its value is the number of rows that fail. */
export interface RowsCheck {
  readonly kind: "rows";
  readonly passes: Expr;
  readonly summaries: readonly Summary[];
}

/** One verdict from aggregates of the rule's own table, and from summaries without pairings. */
export interface TotalCheck {
  readonly kind: "total";
  readonly value: Expr;
  /** It may read the value as `OBSERVED`. NULL fails. */
  readonly passes: Expr;
  readonly summaries: readonly Summary[];
  /** True for the rows that count against the rule, if some can be named. */
  readonly offends?: Expr | undefined;
  /** What the value is, if it is no plain number. */
  readonly meaning?: "percentage" | "age";
}

/** A user's SQL that gives one number. */
export interface QueryCheck {
  readonly kind: "query";
  /** Its text, with an entity's name wherever a table stands. */
  readonly parts: readonly (string | { readonly table: string })[];
  /** It reads the number as `OBSERVED`. NULL fails. */
  readonly passes: Expr;
}

/** A rule whose other table is not in the model. */
interface OpenCheck {
  readonly kind: "open";
  readonly reason: string;
}

export type TableCheck =
  UniqueCheck | ReferenceCheck | RowsCheck | TotalCheck | QueryCheck | OpenCheck;

export interface TableRule {
  readonly name: string;
  readonly check: TableCheck;
  readonly action: TableAction;
  /** The rule in the model's own language. */
  readonly source: string;
  readonly message?: string | undefined;
  /** It follows from a key, a join or a declared reference, and nobody wrote it as a rule. */
  readonly isImplied?: boolean | undefined;
  readonly span: Span;
}

/** A value of a row that is declared to refer to `<entity>.<column>`, which the driver looks up. */
export interface DeclaredReference {
  readonly path: readonly string[];
  readonly target: string;
  readonly span: Span;
}

/** How old a table's newest value may be, such as `24h` or `2 days`. */
export const DURATION = /^(\d{1,9}) ?(s|m|h|d|w|(?:second|minute|hour|day|week)s?)$/;

export const OBSERVED: Expr = sql.column({ name: "observed", type: NULL_TYPE });

export function isObserved(node: Expr): boolean {
  return node.kind === "column" && node.name === "observed" && node.type.kind === "null";
}

export function uniqueName(labels: readonly string[]): string {
  return `[${labels.join(", ")}] is unique`;
}

export function referenceName(labels: readonly string[], table: string): string {
  return `[${labels.join(", ")}] refers to ${table}`;
}

/** The names of the entities that it reads, besides the rows of its own table. */
export function tablesReadBy(check: TableCheck): string[] {
  if (check.kind === "reference") return [check.table];
  const parts = "summaries" in check ? check.summaries : "parts" in check ? check.parts : [];
  return [...new Set(parts.flatMap((part) => (typeof part === "string" ? [] : part.table)))];
}

export function withTablesRenamed(check: TableCheck, rename: (name: string) => string): TableCheck {
  const renamed = <Part extends { readonly table: string }>(part: Part): Part => ({
    ...part,
    table: rename(part.table),
  });
  if (check.kind === "reference") return renamed(check);
  if ("summaries" in check) return { ...check, summaries: check.summaries.map(renamed) };
  if (check.kind !== "query") return check;
  return { ...check, parts: check.parts.map((p) => (typeof p === "string" ? p : renamed(p))) };
}

/** A `test` is a condition whose NULL counts as false. */
export type Rewrite = (expr: Expr, role: "test" | "value", table?: string) => Expr;

/** `table` is given for an expression over the rows of a reference's or a summary's table. */
export function mapCheck(check: TableCheck, rewrite: Rewrite): TableCheck {
  const paired = (pairings: readonly Pairing[], table: string): Pairing[] =>
    pairings.map((each) => ({
      ...each,
      own: rewrite(each.own, "value"),
      other: rewrite(each.other, "value", table),
    }));
  const summarized = (summaries: readonly Summary[]): Summary[] =>
    summaries.map((each) => ({
      ...each,
      aggregate: rewrite(each.aggregate, "value", each.table),
      pairings: paired(each.pairings, each.table),
    }));
  switch (check.kind) {
    case "unique": {
      const values = check.values.map((value) => rewrite(value, "value"));
      return { ...check, values, within: rewrite(check.within, "test") };
    }
    case "reference": {
      const pairings = paired(check.pairings, check.table);
      return { ...check, pairings, within: rewrite(check.within, "test") };
    }
    case "rows": {
      const summaries = summarized(check.summaries);
      return { ...check, summaries, passes: rewrite(check.passes, "test") };
    }
    case "total":
      return {
        ...check,
        summaries: summarized(check.summaries),
        value: rewrite(check.value, "value"),
        passes: rewrite(check.passes, "value"),
        offends: check.offends && rewrite(check.offends, "test"),
      };
    case "query":
    case "open":
      return check;
  }
}

function difference(left: Expr, right: Expr): Expr {
  const scales = [left, right].flatMap(({ type }) => (type.kind === "decimal" ? type.scale : []));
  if ([left, right].some(({ type }) => isFloating(type)))
    return sql.arithmetic(sql.cast(left, DOUBLE), "-", sql.cast(right, DOUBLE));
  const type = scales.length > 0 ? decimalType(MAX_PRECISION, Math.max(...scales)) : LONG;
  return sql.call("try_subtract", [left, right], type);
}

/** What to report of a test: the number that its first comparison bounds, or else the left one minus the right. */
export function observedIn(passes: Expr): Expr {
  if (passes.kind === "and" || passes.kind === "or") {
    const values = passes.operands.map(observedIn);
    return values.find((value) => !sql.isLiteral(value, null)) ?? sql.NULL;
  }
  if (passes.kind === "in") return isNumeric(passes.operand.type) ? passes.operand : sql.NULL;
  if (passes.kind !== "binary" || ![passes.left, passes.right].every(({ type }) => isNumeric(type)))
    return sql.NULL;
  const { left, right } = passes;
  return right.kind === "literal"
    ? left
    : left.kind === "literal"
      ? right
      : difference(left, right);
}
