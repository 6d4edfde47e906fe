import * as sql from "../../../ir/build.ts";
import type { Expr } from "../../../ir/expr.ts";
import { isPath } from "../../../ir/nulls.ts";
import { INT, isNumeric, itemType, LONG } from "../../../ir/types.ts";
import { convert, unify } from "../convert.ts";
import { keysOf } from "../members.ts";
import { Bool, commonSupertype, generalized, ONE } from "../types.ts";
import {
  asList,
  asPresentList,
  countOf,
  isList,
  isPresent,
  itemAt,
  single,
  type Value,
  visitItems,
  withMultiplicity,
} from "../value.ts";
import { equal, identityOf, isMember, order } from "./comparisons.ts";
import {
  type BuiltIn,
  type CallSite,
  define,
  defineAll,
  type Outcome,
  raisesOnNull,
} from "./define.ts";
import { withBits } from "./integers.ts";
import { sortedBy } from "./lambdas.ts";
import { asPosition } from "./utf16.ts";

const ZERO = sql.int(0);

function first(values: Value): Expr {
  return isList(values) ? itemAt(values.expr, ZERO) : values.expr;
}

function lastIndex(list: Expr): Expr {
  return sql.arithmetic(sql.size(list), "-", sql.int(1));
}

function last(values: Value): Expr {
  return isList(values) ? itemAt(values.expr, lastIndex(values.expr)) : values.expr;
}

function toOne(values: Value): Outcome {
  if (!isList(values)) return { expr: values.expr, defined: isPresent(values) };
  const defined = sql.and(
    sql.isNotNull(values.expr),
    sql.compare(sql.size(values.expr), "=", sql.int(1)),
  );
  return { expr: withMultiplicity(values, ONE).expr, defined };
}

/** From `start` up to `end`, both counted from 0 and clamped. */
function slice(values: Value, start: Expr, end?: Expr): Expr {
  const list = asList(values);
  const from = asPosition(start);
  const length =
    end === undefined
      ? asPosition(sql.size(list))
      : asPosition(sql.arithmetic(asPosition(end), "-", from));
  return sql.call("slice", [list, sql.arithmetic(from, "+", sql.int(1)), length], list.type);
}

/** Keeps the first of each. Objects without a key are all different. */
function distinct(values: Value): Expr {
  const list = asList(values);
  if (values.type.kind === "class" && keysOf(values.type).length === 0) {
    return isPath(list) ? list : identityOf(values).expr;
  }
  const identities = asList(identityOf(values));
  if (values.type.kind !== "class") return sql.call("array_distinct", [list], list.type);
  const [item, index] = [sql.variable("item", itemType(list.type)), sql.variable("index", INT)];
  const position = sql.call("array_position", [identities, itemAt(identities, index)], LONG);
  return sql.call(
    "filter",
    [
      list,
      sql.lambda([item, index], sql.compare(position, "=", sql.arithmetic(index, "+", sql.int(1)))),
    ],
    list.type,
  );
}

function extreme(values: Value, which: "max" | "min"): Expr {
  if (!isList(values)) return values.expr;
  const type = itemType(values.expr.type);
  if (type.kind !== "string") return sql.call(`array_${which}`, [values.expr], type);
  const sorted = { ...values, expr: sortedBy(values, (item) => item).expr };
  return which === "max" ? last(sorted) : first(sorted);
}

function extremes(which: "max" | "min", alias: string): BuiltIn[] {
  return ["Number", "Date", "String"].flatMap((type) => [
    define(`${which}(${type}[1], ${type}[1]): ${type}[1]`, ([a, b]) => {
      const [left, right] = unify([a, b] as const);
      const expr = sql.when(order(a, which === "max" ? "<" : ">", b), right.expr, left.expr);
      return { expr, type: commonSupertype([a.type, b.type]) };
    }),
    ...defineAll(`${which} ${alias}`, `(${type}[1..*]): ${type}[1]`, ([values]) => ({
      ...raisesOnNull(extreme(values, which)),
      type: generalized(values.type),
    })),
    ...defineAll(`${which} ${alias}`, `(${type}[*]): ${type}[0..1]`, ([values]) => ({
      expr: extreme(values, which),
      type: generalized(values.type),
    })),
  ]);
}

function containsEach(list: Value, wanted: Value, expected: boolean, site: CallSite): Expr {
  const { body, forEvery } = visitItems(
    wanted,
    (item) => single(Bool, isMember(item, list, site)),
    "wanted",
  );
  return forEvery(expected ? body.expr : sql.not(body.expr));
}

export const COLLECTIONS: readonly BuiltIn[] = [
  // These are about the collection: an empty string is not empty.
  define("isEmpty(Any[*]): Boolean[1]", ([values]) => sql.not(isPresent(values))),
  define("isNotEmpty(Any[*]): Boolean[1]", ([values]) => isPresent(values)),
  ...defineAll("size count", "(Any[*]): Integer[1]", ([values]) => countOf(values)),
  define("toOne(T[*]): T[1]", ([values]) => toOne(values)),
  define("toOneMany(T[*]): T[1..*]", ([values]) => ({
    expr: values.expr,
    defined: isPresent(values),
  })),
  define("at(T[*], Integer[1]): T[1]", ([values, index]) =>
    raisesOnNull(itemAt(asList(values), convert(index.expr, INT))),
  ),
  ...defineAll("first head", "(T[*]): T[0..1]", ([values]) => first(values)),
  define("last(T[*]): T[0..1]", ([values]) => last(values)),
  define("tail(T[*]): T[*]", ([values]) => slice(values, sql.int(1))),
  define("init(T[*]): T[*]", ([values]) => slice(values, ZERO, lastIndex(asList(values)))),
  ...defineAll("take limit", "(T[*], Integer[1]): T[*]", ([values, count]) =>
    slice(values, ZERO, count.expr),
  ),
  define("drop(T[*], Integer[1]): T[*]", ([values, count]) => slice(values, count.expr)),
  define("slice(T[*], Integer[1], Integer[1]): T[*]", ([values, start, end]) => ({
    expr: slice(values, start.expr, end.expr),
    // Bounds in the wrong order raise, unless one of them already leaves nothing.
    defined: sql.or(
      sql.compare(start.expr, "<=", end.expr),
      sql.compare(start.expr, ">=", countOf(values)),
      sql.compare(end.expr, "<=", ZERO),
    ),
  })),
  define("reverse(T[m]): T[m]", ([values]) =>
    isList(values) ? sql.call("reverse", [values.expr], values.expr.type) : values.expr,
  ),
  define("sort(T[m]): T[m]", ([values]) =>
    isList(values) && isNumeric(itemType(values.expr.type))
      ? sql.call("sort_array", [values.expr], values.expr.type)
      : sortedBy(values, (item) => item),
  ),
  define("concatenate(T[*], T[*]): T[*]", ([a, b]) => {
    const lists = unify([a, b]).map(asPresentList);
    return sql.call("concat", lists, lists[0]?.type ?? a.expr.type);
  }),
  ...defineAll("removeDuplicates distinct", "(T[*]): T[*]", ([values]) => distinct(values)),
  define("isDistinct(Any[*]): Boolean[1]", ([values]) =>
    sql.compare(countOf({ ...values, expr: distinct(values) }), "=", countOf(values)),
  ),
  define("contains(Any[*], Any[1]): Boolean[1]", ([list, item], site) =>
    isMember(item, list, site),
  ),
  define("containsAll(Any[*], Any[*]): Boolean[1]", ([list, wanted], site) =>
    containsEach(list, wanted, true, site),
  ),
  define("containsAny(Any[*], Any[*]): Boolean[1]", ([list, wanted], site) =>
    sql.not(containsEach(list, wanted, false, site)),
  ),
  define("indexOf(Any[*], Any[1]): Integer[1]", ([values, wanted], site) => {
    const matches = sql.eachItem("transform", asPresentList(values), (item) =>
      equal(single(values.type, item), wanted, site),
    );
    return withBits(
      sql.arithmetic(sql.call("array_position", [matches, sql.TRUE], LONG), "-", sql.int(1)),
      32,
    );
  }),
  ...extremes("max", "greatest"),
  ...extremes("min", "least"),
];
