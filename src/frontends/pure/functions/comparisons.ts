import * as sql from "../../../ir/build.ts";
import type { Comparison, Expr } from "../../../ir/expr.ts";
import { isPath } from "../../../ir/nulls.ts";
import { sameExpr } from "../../../ir/traverse.ts";
import { BOOLEAN, isFloating, isNumeric, isTemporal, MAX_PRECISION } from "../../../ir/types.ts";
import { toDate, toTimestamp } from "../../../ir/utc.ts";
import { hasCodeOf } from "../codes.ts";
import { commonType, convert, decimalLiteral, unify } from "../convert.ts";
import { keysOf } from "../members.ts";
import { beyondRow, unsupported } from "../problems.ts";
import { readProperty, scalarType } from "../storage.ts";
import { Any, AnyDate, Bool, commonSupertype, Nil, ONE, type PureType } from "../types.ts";
import {
  asPresentList,
  isList,
  isPresent,
  mapItems,
  single,
  type Value,
  visitItems,
} from "../value.ts";
import { type BuiltIn, type CallSite, define, defineAll } from "./define.ts";
import { lengthOperand, utf16Bytes } from "./utf16.ts";

/** Spark widens numbers by itself, but may throw or round where a DECIMAL would pass 38 digits. */
function alignNumbers(a: Expr, b: Expr): readonly [Expr, Expr] {
  const exact = a.type.kind === "decimal" || b.type.kind === "decimal";
  const [left, right] = [a, b].map(
    (expr) => (exact && isFloating(expr.type) && decimalLiteral(expr)) || expr,
  ) as [Expr, Expr];
  const type = commonType(left.type, right.type);
  if (type.kind !== "decimal" || type.precision < MAX_PRECISION) return [left, right];
  const align = (expr: Expr): Expr =>
    expr.type.kind === "decimal" && expr.type.scale > type.scale ? convert(expr, type) : expr;
  return [align(left), align(right)];
}

/** How much a date says. A `Date` in a TIMESTAMP column has lost that, and compares as an instant. */
function precisionOf({ expr, type, partial }: Value): number | undefined {
  if (expr.type.kind === "date") return partial === "year" ? 0 : partial === "month" ? 1 : 2;
  return type === AnyDate ? undefined : 3;
}

/** In Pure, of two dates that start together the less precise comes first, and they are not equal. */
function compareDates(a: Value, operator: Comparison, b: Value): Expr {
  const [left, right] = [a, b].map(
    (value) => precisionOf(value) ?? (a.partial || b.partial ? 2 : undefined),
  );
  if (left === undefined || right === undefined || left === right) {
    const align = a.expr.type.kind === b.expr.type.kind ? (expr: Expr): Expr => expr : toTimestamp;
    return sql.compare(align(a.expr), operator, align(b.expr));
  }
  if (operator === "=") return sql.FALSE;
  const align =
    (left < right ? a : b).expr.kind === "literal" && a.expr.type.kind !== b.expr.type.kind
      ? toTimestamp
      : toDate;
  const isBefore = operator === "<" || operator === "<=";
  const adjusted = left < right ? (isBefore ? "<=" : ">") : isBefore ? "<" : ">=";
  return sql.compare(align(a.expr), adjusted, align(b.expr));
}

/** Pure orders strings by UTF-16 unit and Spark by code point, which agree below the surrogates. */
export function sortKey(text: Expr): Expr {
  return text.type.kind === "string" ? utf16Bytes(text) : text;
}

function orderPresent(a: Value, operator: Comparison, b: Value): Expr {
  const { type } = a.expr;
  if (isTemporal(type)) return compareDates(a, operator, b);
  if (type.kind === "string") {
    const isPlain = [a, b].some(({ expr }) =>
      /^[^\ud800-\uffff]*$/.test(sql.textOf(expr) ?? "\uffff"),
    );
    return isPlain
      ? sql.compare(a.expr, operator, b.expr)
      : sql.compare(sortKey(a.expr), operator, sortKey(b.expr));
  }
  if (!isNumeric(type)) return sql.compare(a.expr, operator, b.expr);
  const text = lengthOperand(a.expr);
  const bound = sql.integerOf(b.expr);
  if (
    text !== undefined &&
    ((operator === ">" && bound === 0n) || (operator === ">=" && bound === 1n))
  ) {
    return sql.compare(text, "<>", sql.string(""));
  }
  const [left, right] = alignNumbers(a.expr, b.expr);
  // Every ordering with NaN is false in Pure; Spark puts NaN above all numbers.
  const greater = operator === ">" || operator === ">=" ? left : right;
  const isNumber =
    isFloating(greater.type) && greater.kind !== "literal"
      ? sql.not(sql.call("isnan", [greater], BOOLEAN))
      : sql.TRUE;
  return sql.and(sql.compare(left, operator, right), isNumber);
}

/** False if either side is absent. */
export function order(a: Value, operator: Comparison, b: Value): Expr {
  return sql.and(isPresent(a), isPresent(b), orderPresent(a, operator, b));
}

/** Replaces each object by the values of its `equality.Key` properties, which decide its equality. */
export function identityOf(
  value: Value,
  type: PureType = value.type,
  enclosing: readonly PureType[] = [],
): Value {
  if (type === Any || type.kind === "opaque" || type.name === "Variant")
    unsupported(`a comparison of ${type.name} values`);
  if (type.kind !== "class") return value;
  const keys = keysOf(type);
  if (keys.length === 0 || enclosing.includes(type))
    beyondRow(`it compares ${type.name} objects, which have no equality.Key to tell them by`);
  return mapItems(value, (object) => {
    const parts = keys.map((key) => {
      const part = identityOf(readProperty(object, key), key.type, [...enclosing, type]);
      return [
        key.name,
        isList(part) ? asPresentList(part) : convert(part.expr, widest(part)),
      ] as const;
    });
    return single(Any, sql.struct(parts));
  });
}

/** One key may be held in columns of different widths, and structs compare only if their types agree. */
function widest({ expr, type }: Value): Expr["type"] {
  return type.kind === "class" ? expr.type : commonType(expr.type, scalarType(type));
}

/** Without a key, objects are equal only if they are one object: two places in a row never are. */
function sameObject(a: Value, b: Value, site: CallSite): Expr | undefined {
  const rootOf = (expr: Expr): string =>
    expr.kind === "field" ? rootOf(expr.operand) : expr.kind === "variable" ? expr.name : "";
  if (!isPath(a.expr) || !isPath(b.expr) || rootOf(a.expr) !== rootOf(b.expr)) return undefined;
  if (sameExpr(a.expr, b.expr)) return sql.TRUE;
  site.reporter.report("never-equal", site.span, {
    what: `two ${a.type.name} objects in one row`,
    hint: "mark the properties that decide their equality with <<equality.Key>>, and compare with ==",
  });
  return bothAbsent(a, b);
}

function bothAbsent(a: Value, b: Value): Expr {
  return sql.and(sql.not(isPresent(a)), sql.not(isPresent(b)));
}

/** The type that both values have, or nothing if no item of one can equal an item of the other. */
function sharedType(a: Value, b: Value, site: CallSite): PureType | undefined {
  if (a.type === Nil || b.type === Nil) return undefined;
  const type = commonSupertype([a.type, b.type]);
  if (type !== Any || a.type === Any || b.type === Any) return type;
  site.reporter.report("never-equal", site.span, {
    what: `values of ${a.type.name} and of ${b.type.name}`,
    hint: "compare values of one type; an enum value is written Enum.VALUE",
  });
  return undefined;
}

/** Never unknown: two absent values are equal. Numbers compare by value, whatever their types. */
export function equal(first: Value, second: Value, site: CallSite): Expr {
  const type = sharedType(first, second, site);
  if (type === undefined) return bothAbsent(first, second);
  const byPlace =
    type.kind === "class" && keysOf(type).length === 0
      ? sameObject(first, second, site)
      : undefined;
  if (byPlace !== undefined) return byPlace;
  const [a, b] = [identityOf(first, type), identityOf(second, type)];
  if (isList(a) || isList(b)) {
    const [left, right] = unify([a, b] as const);
    return sql.compare(asPresentList(left), "=", asPresentList(right));
  }
  const byCode = hasCodeOf(a.expr, b.expr) ?? hasCodeOf(b.expr, a.expr);
  if (byCode !== undefined) return sql.and(isPresent(a), isPresent(b), byCode);
  const [left, right] = isNumeric(a.expr.type) ? alignNumbers(a.expr, b.expr) : [a.expr, b.expr];
  const same = isTemporal(left.type) ? compareDates(a, "=", b) : sql.compare(left, "=", right);
  if (a.multiplicity.lower > 0 || b.multiplicity.lower > 0)
    return sql.and(isPresent(a), isPresent(b), same);
  return same.kind === "binary" ? sql.compare(same.left, "<=>", same.right) : bothAbsent(a, b);
}

/** False for an absent item. */
export function isMember(item: Value, list: Value, site: CallSite): Expr {
  if (sharedType(item, list, site) === undefined) return sql.FALSE;
  const one = { ...item, multiplicity: ONE };
  const constants = sql.itemsOf(list.expr);
  const { type } = item.expr;
  if (
    constants !== undefined &&
    item.type.kind !== "class" &&
    !isTemporal(type) &&
    type.kind !== "decimal"
  ) {
    return sql.and(isPresent(item), sql.isIn(item.expr, constants));
  }
  if (constants !== undefined) {
    return sql.and(
      isPresent(item),
      sql.any(constants.map((expr) => equal(one, single(list.type, expr), site))),
    );
  }
  const { body, forEvery } = visitItems(list, (other) => single(Bool, equal(other, one, site)));
  return sql.and(isPresent(item), sql.not(forEvery(sql.not(body.expr))));
}

const ORDERINGS = {
  lessThan: "<",
  lessThanEqual: "<=",
  greaterThan: ">",
  greaterThanEqual: ">=",
} as const;
const ORDERED_TYPES = ["Number", "String", "Date", "Boolean"];

export const COMPARISONS: readonly BuiltIn[] = [
  define("equal(Any[*], Any[*]): Boolean[1]", ([a, b], site) => equal(a, b, site)),
  ...defineAll("eq is", "(Any[1], Any[1]): Boolean[1]", ([a, b], site) =>
    a.type.kind === "class"
      ? (sameObject(a, b, site) ?? beyondRow("it compares objects by identity"))
      : equal(a, b, site),
  ),
  ...Object.entries(ORDERINGS).flatMap(([name, operator]) =>
    ORDERED_TYPES.map((type) =>
      define(`${name}(${type}[0..1], ${type}[0..1]): Boolean[1]`, ([a, b]) =>
        order(a, operator, b),
      ),
    ),
  ),
  ...["Number", "String", "Date"].map((type) =>
    define(
      `between(${type}[0..1], ${type}[0..1], ${type}[0..1]): Boolean[1]`,
      ([value, low, high]) => sql.and(order(value, ">=", low), order(value, "<=", high)),
    ),
  ),
  define("in(Any[0..1], Any[*]): Boolean[1]", ([item, list], site) => isMember(item, list, site)),
];
