/** A JSON value as the keywords see it, whether it is held as a VARIANT or in typed columns. */

import * as sql from "../../ir/build.ts";
import type { Comparison, Expr } from "../../ir/expr.ts";
import { some } from "../../ir/traverse.ts";
import { backticked } from "../../ir/type-text.ts";
import { arrayOf, BOOLEAN, INT, itemType, STRING } from "../../ir/types.ts";
import { isSettled, mapBounds, type Verdict, YES } from "./verdict.ts";

export const KINDS = ["null", "boolean", "integer", "number", "string", "array", "object"] as const;
export type Kind = (typeof KINDS)[number];

/** A value inside another, or each of several. */
export interface Branch {
  readonly instance: Instance;
  /** How a rule's name shows the step, such as ``.`id` `` or `[]`. */
  readonly step: string;
  /** Turns a test of the inner value into one of the outer. It passes if there is no such value. */
  readonly wrap: (verdict: Verdict) => Verdict;
}

export interface MemberBranch extends Branch {
  readonly key: Expr;
}

export interface ItemBranch extends Branch {
  readonly index: Expr;
  /** The number of items that pass. */
  readonly count: (test: Expr) => Expr;
}

export interface Members {
  readonly branches: readonly MemberBranch[];
  /** The object may have members that no branch stands for. */
  readonly hasUnseen: boolean;
}

/** Each question but `is` is asked only of a value of the kind that it concerns. */
export interface Instance {
  /** In draft 4, `1.0` is not an integer. */
  is(kind: Kind, isDraft4?: boolean): Verdict;
  /** What cannot be seen is left out. */
  readonly text?: Expr | undefined;
  readonly truth?: Expr | undefined;
  readonly itemCount?: Expr | undefined;
  /** The format that reading the value has already checked. */
  readonly checkedFormat?: string | undefined;
  compare(operator: Comparison, number: string): Verdict;
  isMultipleOf(number: string): Verdict;
  /** `notNull` says that a null there would fail the same schema anyway. */
  has(name: string, notNull?: boolean): Verdict;
  member(name: string): Branch | undefined;
  members(): Members;
  hasMembers(operator: ">=" | "<=", count: number): Verdict;
  item(index: number): Branch | undefined;
  items(): ItemBranch | undefined;
  hasUniqueItems(): Verdict;
}

export function memberStep(name: string): string {
  return `.${backticked(name)}`;
}

/** For a value that is NULL exactly when it is not there. */
export function unlessNull(value: Expr): Branch["wrap"] {
  return (verdict) =>
    isSettled(verdict, true)
      ? YES
      : mapBounds(verdict, (bound) => sql.or(sql.isNull(value), bound));
}

/** Every item of an array that is NULL if the value is not one. */
export function everyItemOf(list: Expr, instanceOf: (item: Expr) => Instance): ItemBranch {
  const [item, index] = [sql.variable("item", itemType(list.type)), sql.variable("index", INT)];
  const every = (test: Expr): Expr => {
    if (!some(test, (node) => node === index)) return sql.everyItem(list, item, test);
    const results = sql.call(
      "transform",
      [list, sql.lambda([item, index], test)],
      arrayOf(BOOLEAN),
    );
    const passes = sql.variable("passes", BOOLEAN);
    return sql.everyItem(results, passes, passes);
  };
  return {
    instance: instanceOf(item),
    step: "[]",
    index,
    wrap: (verdict) => mapBounds(verdict, every),
    count: (test) => sql.size(sql.overItems("filter", list, item, test)),
  };
}

export function entriesOf(map: Expr): Expr {
  const value = map.type.kind === "map" ? map.type.element : map.type;
  const fields = Object.entries({ key: STRING, value }).map(([name, type]) => ({
    name,
    type,
    nullable: true,
  }));
  return sql.call("map_entries", [map], arrayOf({ kind: "struct", fields }));
}

/** Every entry of a map that is NULL if the value is not an object. */
export function everyEntryOf(map: Expr, instanceOf: (value: Expr) => Instance): MemberBranch {
  const entries = entriesOf(map);
  const entry = sql.variable("entry", itemType(entries.type));
  return {
    instance: instanceOf(sql.field(entry, "value")),
    step: ".*",
    key: sql.field(entry, "key"),
    wrap: (verdict) => mapBounds(verdict, (test) => sql.everyItem(entries, entry, test)),
  };
}

/** A count from a schema may be far beyond any that Spark can have. */
export function countLiteral(count: number): Expr {
  return sql.int(Math.min(count, 2 ** 31 - 1));
}
