import * as sql from "../../ir/build.ts";
import type { Expr, Variable } from "../../ir/expr.ts";
import { isPath } from "../../ir/nulls.ts";
import { testOf } from "../../ir/ranges.ts";
import { sameExpr } from "../../ir/traverse.ts";
import { BOOLEAN, isInteger, sameType } from "../../ir/types.ts";
import type { NodePass } from "../pass.ts";

/** `array_except` hashes its second array anew for every row. */
const MAX_LISTED = 16;

/** A literal of exactly the item's type, since array functions do not widen alike in all versions. */
function asItem(literal: Expr, { type }: Variable): Expr | undefined {
  const isWidened = type.kind === "long" && isInteger(literal.type);
  const typed = isWidened ? sql.cast(literal, type) : literal;
  return sameType(typed.type, type) && (type.kind === "string" || isInteger(type))
    ? typed
    : undefined;
}

/** Once a value is removed, the search for it is NULL only if an item is. */
function hasNoNull(list: Expr, item: Variable): Expr | undefined {
  const probe = asItem(item.type.kind === "string" ? sql.string("") : sql.int(0), item);
  const rest = probe && sql.call("array_remove", [list, probe], list.type);
  return rest && sql.isNotNull(sql.call("array_contains", [rest, probe], BOOLEAN));
}

/** Whether every item that is not NULL passes. */
function allPass(list: Expr, item: Variable, body: Expr): Expr | undefined {
  if (body.kind === "and") {
    const parts = body.operands.map((part) => allPass(list, item, part));
    return parts.every((part) => part !== undefined) ? sql.all(parts) : undefined;
  }
  const test = testOf(body);
  if (test === undefined || !sameExpr(test.subject, item)) return undefined;
  const literals = [...test.points.values()];
  if (test.operator !== "in" && test.operator !== "notIn") {
    const extreme = sql.call(
      test.operator[0] === ">" ? "array_min" : "array_max",
      [list],
      item.type,
    );
    return sql.coalesce(sql.compare(extreme, test.operator, literals[0] ?? sql.NULL), sql.TRUE);
  }
  const listed = literals.map((literal) => asItem(literal, item));
  if (listed.length > MAX_LISTED || !listed.every((each) => each !== undefined)) return undefined;
  if (test.operator === "notIn") {
    const overlaps = sql.call("arrays_overlap", [list, sql.array(listed)], BOOLEAN);
    return sql.not(sql.coalesce(overlaps, sql.FALSE));
  }
  const others = sql.call("array_except", [list, sql.array([...listed, sql.NULL])], list.type);
  return sql.compare(sql.size(others), "=", sql.int(0));
}

/** The same verdict as `forall`, for a list that is not NULL. */
function forAll(list: Expr, item: Variable, body: Expr): Expr | undefined {
  const [first, ...rest] = body.kind === "and" || body.kind === "or" ? body.operands : [body];
  if (first?.kind !== "isNull" || !sameExpr(first.operand, item)) return undefined;
  if (!first.negated) return body.kind === "or" ? allPass(list, item, sql.any(rest)) : undefined;
  if (body.kind === "or") return undefined;
  const isFull = hasNoNull(list, item);
  const passes = rest.length === 0 ? sql.TRUE : allPass(list, item, sql.all(rest));
  return isFull && passes && sql.and(isFull, passes);
}

/**
 * One lambda takes a whole projection out of Spark's generated code. So a test of plain items, as
 * `forall(xs, x -> x IS NULL OR x > 0)`, becomes one of `array_min`, `array_except` and their kin.
 */
export const nativeArrays: NodePass = {
  name: "native-arrays",
  rewrite: (node) => {
    if (node.kind !== "call" || (node.name !== "forall" && node.name !== "exists")) return node;
    const [list, test] = node.args;
    const [item] = test?.kind === "lambda" ? test.parameters : [];
    if (!list || !isPath(list) || test?.kind !== "lambda" || !item) return node;
    const isAll = node.name === "forall";
    const native = forAll(list, item, isAll ? test.body : sql.not(test.body));
    return native ? sql.when(sql.isNotNull(list), isAll ? native : sql.not(native)) : node;
  },
};
