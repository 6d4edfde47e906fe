/** The collection functions that take a lambda. */
import * as sql from "../../../ir/build.ts";
import type { Expr } from "../../../ir/expr.ts";
import { simplify } from "../../../ir/null-flow.ts";
import {
  type DataType,
  INT,
  isInteger,
  itemType,
  LONG,
  sameType,
  WIDE_DECIMAL,
} from "../../../ir/types.ts";
import { commonType, convert } from "../convert.ts";
import { checkFits } from "../overloads.ts";
import { unsupported } from "../problems.ts";
import { Any, Bool, commonSupertype, isToMany, MANY, ONE, OPTIONAL } from "../types.ts";
import {
  asPresentList,
  assumeDefined,
  holds,
  isList,
  isPresent,
  itemAt,
  mapItems,
  single,
  type Value,
  type Visit,
  visitItems,
} from "../value.ts";
import { sortKey } from "./comparisons.ts";
import { applyTo, type BuiltIn, define, type Outcome, raisesOnNull } from "./define.ts";

function visitWithTest(values: Value, test: Value): Visit {
  const visit = visitItems(values, applyTo(test), test.parameterName);
  checkFits(visit.body, { type: Bool, multiplicity: ONE }, "the result of the lambda");
  return visit;
}

/** Pure stops at the first item that decides, so only a raise before that one counts. */
function quantify(values: Value, test: Value, decisive: boolean): Outcome {
  const { body, item, forEvery } = visitWithTest(values, test);
  const decides = decisive ? body.expr : sql.not(body.expr);
  const bodyDefined = simplify(body.defined);
  const anyPasses = (): Expr =>
    item === undefined
      ? sql.and(isPresent(values), body.expr)
      : sql.and(sql.isNotNull(values.expr), sql.overItems("exists", values.expr, item, body.expr));
  const expr = decisive ? anyPasses() : forEvery(body.expr);
  let defined = forEvery(bodyDefined);
  if (item !== undefined && !sql.isLiteral(bodyDefined, true)) {
    const stops = sql.overItems("filter", values.expr, item, sql.or(sql.not(bodyDefined), decides));
    defined = sql.coalesce(
      itemAt(sql.overItems("transform", stops, item, bodyDefined), sql.int(0)),
      sql.TRUE,
    );
  }
  return { expr, defined, holds: decisive ? undefined : forEvery(holds(body)) };
}

function filter(values: Value, test: Value): Outcome {
  const { body, item, forEvery } = visitWithTest(values, test);
  const expr =
    item === undefined
      ? sql.when(body.expr, values.expr)
      : sql.overItems("filter", values.expr, item, body.expr);
  return {
    expr,
    defined: forEvery(body.defined),
    multiplicity: isToMany(values.multiplicity) ? MANY : OPTIONAL,
  };
}

/** A stable sort: items are paired with their key and position, and the pairs are sorted. */
export function sortedBy(values: Value, keyOf: (item: Value) => Value): Outcome {
  const { body, item, forEvery } = visitItems(values, keyOf);
  if (body.type.kind !== "primitive" || body.type === Any || isList(body))
    unsupported(`sorting by ${body.type.name} values`);
  if (item === undefined) return { expr: values.expr };
  const index = sql.variable("index", INT);
  const entry = sql.struct([
    ["key", sortKey(body.expr)],
    ["position", index],
    ["value", item],
  ]);
  const entries = sql.call("transform", [values.expr, sql.lambda([item, index], entry)], {
    kind: "array",
    element: entry.type,
  });
  const expr = sql.eachItem(
    "transform",
    sql.call("sort_array", [entries], entries.type),
    (sorted) => sql.field(sorted, "value"),
    "entry",
  );
  return { expr, defined: forEvery(body.defined) };
}

/** Spark wants one type for the accumulator throughout, so it starts as wide as it may become. */
function accumulatorType(type: DataType): DataType {
  return isInteger(type) ? LONG : type.kind === "decimal" ? WIDE_DECIMAL : type;
}

function fold(values: Value, step: Value, start: Value): Outcome {
  if (start.multiplicity.lower !== 1 || isToMany(start.multiplicity))
    unsupported("a fold whose accumulator is not a single value");
  const list = asPresentList(values);
  const item = sql.variable(step.parameterName ?? "item", itemType(list.type));
  const run = (type: DataType): Outcome => {
    const total = sql.variable("total", type);
    const body = applyTo(step)(single(values.type, item), single(start.type, total));
    checkFits(body, { type: Any, multiplicity: ONE }, "the result of the lambda");
    const wider = accumulatorType(commonType(type, body.expr.type));
    if (!sameType(wider, type)) return run(wider);
    // NULL marks a step that raised, and is carried to the end.
    const next = sql.when(
      sql.and(sql.isNotNull(total), body.defined),
      sql.exactly(convert(body.expr, type)),
    );
    const expr = sql.call(
      "aggregate",
      [list, sql.exactly(convert(start.expr, type)), sql.lambda([total, item], next)],
      type,
    );
    return { ...raisesOnNull(expr), type: commonSupertype([start.type, body.type]) };
  };
  return run(accumulatorType(start.expr.type));
}

export const LAMBDAS: readonly BuiltIn[] = [
  define("forAll(T[*], Lambda[1]): Boolean[1]", ([values, test]) => quantify(values, test, false)),
  define("exists(T[*], Lambda[1]): Boolean[1]", ([values, test]) => quantify(values, test, true)),
  define("filter(T[*], Lambda[1]): T[*]", ([values, test]) => filter(values, test)),
  define("map(Any[*], Lambda[1]): Any[*]", ([values, mapper]) =>
    mapItems(assumeDefined(values), applyTo(mapper), mapper.parameterName),
  ),
  define("sortBy(T[m], Lambda[1]): T[m]", ([values, key]) => sortedBy(values, applyTo(key))),
  define("fold(Any[*], Lambda[1], Any[*]): Any[1]", ([values, step, start]) =>
    fold(values, step, start),
  ),
];
