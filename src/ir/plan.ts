/** The one relational plan. Entities, sheets, messages and an ACON's transformers all become one. */

import * as sql from "./build.ts";
import type { ColumnRef, Expr, SortKey } from "./expr.ts";
import { columnsIn } from "./traverse.ts";
import type { DataType, Field } from "./types.ts";
import { INT } from "./types.ts";

export type Plan =
  | Scan
  | UserQuery
  | Project
  | Edit
  | Filter
  | Explode
  | Join
  | Union
  | Aggregation
  | Distinct
  | Windowing
  | Sort
  | Limit;

/** Undefined where they are not known until the plan runs. */
export type Columns = readonly Field[] | undefined;

/** A column of an operator's result. */
export interface Selected {
  readonly name: string;
  readonly value: Expr;
  /** The declared type, where the value's own may not be known. */
  readonly type?: DataType;
}

/** An item of a SELECT as a user wrote it, such as `a.*` or `price * 2 AS doubled`. */
export interface UserItem {
  readonly text: string;
  readonly gives: Columns;
}

/** `*` is every column of the input. */
export type Item = Selected | UserItem | "*";

interface Operator<Kind extends string> {
  readonly kind: Kind;
  readonly input: Plan;
}

export interface Scan {
  readonly kind: "scan";
  /** What the target calls the rows: SQL that is already quoted, or the id of a frame. */
  readonly source: string;
  readonly columns: Columns;
  /** It may have further columns, such as those of partitions, or those that an older model stored. */
  readonly mayHaveMore?: boolean;
}

export interface UserQuery {
  readonly kind: "userQuery";
  readonly text: string;
}

export interface Project extends Operator<"project"> {
  readonly items: readonly Item[];
}

/**
 * A projection that names only what changes, and so needs no list of the input's columns. A column that
 * is set takes the place of one with its name, or else comes last. All values read the input.
 */
export interface Edit extends Operator<"edit"> {
  readonly change:
    | { readonly set: readonly Selected[] }
    | { readonly drop: readonly string[] }
    | { readonly rename: string; readonly to: string };
}

export interface Filter extends Operator<"filter"> {
  readonly condition: Expr;
}

/** A row for each item of an array, which is set as in an `Edit`. */
export interface Explode extends Operator<"explode"> {
  readonly name: string;
  readonly list: Expr;
  /** A row without items is kept, with NULL. */
  readonly keepsEmpty: boolean;
}

export interface Join extends Operator<"join"> {
  readonly other: Plan;
  readonly type: "inner" | "cross" | "left" | "right" | "full" | "semi" | "anti";
  readonly condition: Expr;
  /** What a user's SQL calls the two sides. The IR's own expressions need names that only one side has. */
  readonly aliases?: readonly [input: string, other: string];
  /** A hint that `other` is small. */
  readonly broadcasts: boolean;
}

/** It keeps repeated rows. */
export interface Union extends Operator<"union"> {
  readonly other: Plan;
  readonly by: "position" | "name" | "name-or-null";
}

/** A row for each combination of the key columns, or without keys exactly one row. */
export interface Aggregation extends Operator<"aggregate"> {
  readonly keys: readonly Field[];
  readonly values: readonly Selected[];
}

/** Any one row for each combination of the columns, or of all columns if none is named. */
export interface Distinct extends Operator<"distinct"> {
  readonly columns: readonly string[];
}

/** Sets a column, as in an `Edit`, from a value that may hold windows. */
export interface Windowing extends Operator<"window"> {
  readonly column: Selected;
}

export interface Sort extends Operator<"sort"> {
  readonly keys: readonly SortKey[];
}

export interface Limit extends Operator<"limit"> {
  readonly count: number;
}

export function scan(source: string, columns: Columns): Plan {
  return { kind: "scan", source, columns };
}

/** For rows that purec did not make in this run. */
export function scanAtLeast(source: string, columns: Columns): Plan {
  return { kind: "scan", source, columns, mayHaveMore: true };
}

export function project(input: Plan, items: readonly Item[]): Plan {
  return { kind: "project", input, items };
}

export function set(input: Plan, columns: readonly Selected[]): Plan {
  return columns.length === 0 ? input : { kind: "edit", input, change: { set: columns } };
}

export function drop(input: Plan, names: readonly string[]): Plan {
  return names.length === 0 ? input : { kind: "edit", input, change: { drop: names } };
}

export function filter(input: Plan, condition: Expr): Plan {
  return { kind: "filter", input, condition };
}

/** Of the rows that agree on the keys, the one that comes first in that order. */
export function firstOfEach(input: Plan, keys: readonly Expr[], order: readonly SortKey[]): Plan {
  const place = { name: "_place_in_group", type: INT };
  const value = sql.over(sql.aggregate("row_number", [], INT), keys, order);
  const ranked: Plan = { kind: "window", input, column: { name: place.name, value } };
  return drop(filter(ranked, sql.compare(sql.column(place), "=", sql.int(1))), [place.name]);
}

export function passThrough(field: Pick<Field, "name" | "type">): Selected {
  return { name: field.name, value: sql.column(field) };
}

export function isSelected(item: Item): item is Selected {
  return item !== "*" && "value" in item;
}

/** It is the input's column of that very name. */
export function isUnchanged({ name, value }: Selected): boolean {
  return value.kind === "column" && value.name === name;
}

export function onlyPicks(items: readonly Item[]): items is readonly Selected[] {
  return items.every((item) => isSelected(item) && isUnchanged(item));
}

export function inputsOf(plan: Plan): Plan[] {
  if (!("input" in plan)) return [];
  return "other" in plan ? [plan.input, plan.other] : [plan.input];
}

export function mapInputs(plan: Plan, map: (input: Plan) => Plan): Plan {
  if (!("input" in plan)) return plan;
  const input = map(plan.input);
  return "other" in plan ? { ...plan, input, other: map(plan.other) } : { ...plan, input };
}

/** The operator's own expressions, which all read its inputs. */
export function expressionsOf(plan: Plan): Expr[] {
  const valuesOf = (items: readonly Item[]): Expr[] =>
    items.filter(isSelected).map(({ value }) => value);
  switch (plan.kind) {
    case "project":
      return valuesOf(plan.items);
    case "edit":
      return "set" in plan.change ? valuesOf(plan.change.set) : [];
    case "filter":
    case "join":
      return [plan.condition];
    case "explode":
      return [plan.list];
    case "aggregate":
      return [...plan.keys.map(sql.column), ...valuesOf(plan.values)];
    case "window":
      return [plan.column.value];
    case "sort":
      return plan.keys.map(({ value }) => value);
    case "scan":
    case "userQuery":
    case "union":
    case "distinct":
    case "limit":
      return [];
  }
}

export function scansIn(plan: Plan): Scan[] {
  return plan.kind === "scan" ? [plan] : inputsOf(plan).flatMap(scansIn);
}

/** By any of its operators. */
export function columnsReadBy(plan: Plan): ColumnRef[] {
  return [...inputsOf(plan).flatMap(columnsReadBy), ...expressionsOf(plan).flatMap(columnsIn)];
}
