import * as sql from "../../ir/build.ts";
import type { Expr, Variable } from "../../ir/expr.ts";
import { guardsOnly, simplify } from "../../ir/null-flow.ts";
import { arrayOf, itemType } from "../../ir/types.ts";
import { isToMany, type Multiplicity, ONE, type PureType, type Typed } from "./types.ts";

/**
 * A compiled Pure expression. Pure has no NULL, but it can raise; SQL must not throw. So a value
 * is a pair: `defined` says that Pure would not raise, and `expr` is then the result.
 *
 * `expr` is an array if the value may have several items, and NULL or an empty array if it has
 * none. It may be evaluated where `defined` is false, so it must never throw.
 */
export interface Value extends Typed {
  readonly expr: Expr;
  readonly defined: Expr;
  /** For a Boolean, a shorter way to say `defined AND expr`. */
  readonly holds?: Expr | undefined;
  /** For an object reached over an association, the way back. */
  readonly back?: { readonly property: string; readonly value: Value } | undefined;
  /** For `%2020` and `%2020-01`, whose `expr` is the first day. */
  readonly partial?: "year" | "month" | undefined;
  /** For a lambda. */
  readonly apply?: ((...args: readonly Value[]) => Value) | undefined;
  /** For a lambda, the name of its first parameter, which the SQL keeps. */
  readonly parameterName?: string | undefined;
  /** For `@Type`, or the name of a type. */
  readonly denotes?: PureType | undefined;
}

export function single(type: PureType, expr: Expr): Value {
  return { type, multiplicity: ONE, expr, defined: sql.TRUE };
}

export function isList({ expr }: Value): boolean {
  return expr.type.kind === "array";
}

export function holds(value: Value): Expr {
  return value.holds ?? sql.and(value.defined, value.expr);
}

export function allDefined(values: readonly Value[]): Expr {
  return sql.all(values.map(({ defined }) => defined));
}

/** The value, once something else has vouched that it is defined. */
export function assumeDefined(value: Value): Value {
  if (value.defined === sql.TRUE && value.holds === undefined) return value;
  return { ...value, defined: sql.TRUE, holds: undefined };
}

/** The value, defined only if `condition` holds too. */
export function requiring(condition: Expr, value: Value): Value {
  if (sql.isLiteral(condition, true)) return value;
  return {
    ...value,
    defined: sql.and(condition, value.defined),
    holds: value.holds && sql.and(condition, value.holds),
  };
}

export function isPresent(value: Value): Expr {
  const { expr, multiplicity } = value;
  if (isList(value))
    return sql.and(sql.isNotNull(expr), sql.compare(sql.size(expr), ">", sql.int(0)));
  return multiplicity.lower > 0 ? sql.TRUE : sql.isNotNull(expr);
}

export function countOf(value: Value): Expr {
  if (isList(value)) return sql.coalesce(sql.size(value.expr), sql.int(0));
  return sql.when(isPresent(value), sql.int(1), sql.int(0));
}

/** The items as an array, which may be NULL if there are none. */
export function asList(value: Value): Expr {
  if (isList(value)) return value.expr;
  if (sql.isLiteral(value.expr, null)) return sql.nullOf(arrayOf(value.expr.type));
  return sql.when(isPresent(value), sql.array([value.expr]));
}

/** The items as an array that is never NULL. */
export function asPresentList(value: Value): Expr {
  const list = asList(value);
  return sql.coalesce(list, sql.array([], itemType(list.type)));
}

/** Gives the value a declared multiplicity, and the shape that goes with it. */
export function withMultiplicity(value: Value, multiplicity: Multiplicity): Value {
  if (!isList(value) || isToMany(multiplicity))
    return value.multiplicity === multiplicity ? value : { ...value, multiplicity };
  return { ...value, multiplicity, expr: itemAt(value.expr, sql.int(0)) };
}

/** The expression that a property or column of the given multiplicity holds. */
export function storedShape(value: Value, { multiplicity }: Pick<Typed, "multiplicity">): Expr {
  return isToMany(multiplicity) ? asList(value) : withMultiplicity(value, multiplicity).expr;
}

/** NULL if the index is out of range. */
export function itemAt(list: Expr, index: Expr): Expr {
  return sql.call("get", [list, index], itemType(list.type));
}

/** A lambda applied to each item of a value. */
export interface Visit {
  readonly body: Value;
  /** Stands for the item, when the value is an array. A single item needs no variable. */
  readonly item: Variable | undefined;
  /** Whether a test, made of the body, passes for every item. */
  readonly forEvery: (test: Expr) => Expr;
}

export function visitItems(value: Value, apply: (item: Value) => Value, hint = "item"): Visit {
  const item = isList(value) ? sql.variable(hint, itemType(value.expr.type)) : undefined;
  const body = apply({ ...assumeDefined(value), multiplicity: ONE, expr: item ?? value.expr });
  const forEvery = (test: Expr): Expr =>
    item === undefined
      ? sql.implies(isPresent(value), test)
      : sql.everyItem(value.expr, item, simplify(test));
  return { body, item, forEvery };
}

/** Pure's `map`: results are flattened, and absent ones vanish. */
export function mapItems(value: Value, apply: (item: Value) => Value, hint?: string): Value {
  const { body, item, forEvery } = visitItems(value, apply, hint);
  const outer = value.multiplicity;
  const inner = body.multiplicity;
  const upper = outer.upper === 0 || inner.upper === 0 ? 0 : outer.upper * inner.upper;
  const multiplicity = { lower: outer.lower * inner.lower, upper };
  const defined = sql.and(value.defined, forEvery(body.defined));
  if (item === undefined) {
    const present = isPresent(value);
    if (sql.isLiteral(present, true)) return requiring(value.defined, { ...body, multiplicity });
    const expr = passesNullOn(value.expr, body.expr) ? body.expr : sql.when(present, body.expr);
    return { ...body, multiplicity, expr, defined, holds: undefined };
  }
  const results = sql.overItems(
    "transform",
    value.expr,
    item,
    isList(body) ? asPresentList(body) : body.expr,
  );
  let expr = results;
  if (isList(body)) expr = sql.call("flatten", [results], body.expr.type);
  else if (inner.lower === 0) expr = sql.call("array_compact", [results], results.type);
  return { type: body.type, multiplicity, expr, defined };
}

function passesNullOn(source: Expr, result: Expr): boolean {
  if (source.kind === "struct") return source.values.includes(result);
  return guardsOnly(sql.isNotNull(source), result);
}
