import * as sql from "../../ir/build.ts";
import type { Call, Expr, Lambda, Variable } from "../../ir/expr.ts";
import { isPresentWith } from "../../ir/null-flow.ts";
import { nullSources } from "../../ir/nulls.ts";
import {
  children,
  conjunctsOf,
  isUnpredictable,
  replace,
  sameExpr,
  some,
} from "../../ir/traverse.ts";
import { itemType } from "../../ir/types.ts";
import type { NodePass } from "../pass.ts";
import { sameButForNames, withFreshVariables } from "./name-variables.ts";

/** An `aggregate`: `step` gives the next `total` from an `item` of `list`. */
interface Fold {
  readonly list: Expr;
  readonly start: Expr;
  readonly total: Variable;
  readonly item: Variable;
  readonly step: Expr;
}

function isCall(expr: Expr | undefined, name: Call["name"]): expr is Call {
  return expr?.kind === "call" && expr.name === name;
}

function foldIn(expr: Expr): Fold | undefined {
  const [list, start, lambda, finish] = isCall(expr, "aggregate") ? expr.args : [];
  const [total, item] = lambda?.kind === "lambda" ? lambda.parameters : [];
  if (!list || !start || lambda?.kind !== "lambda" || !total || !item || finish) return undefined;
  return { list, start, total, item, step: lambda.body };
}

/** `xs`, for `coalesce(xs, array())`. */
function withoutDefault(list: Expr): Expr {
  const [first, second, third] = isCall(list, "coalesce") ? list.args : [];
  return first && second && !third && sql.itemsOf(second)?.length === 0 ? first : list;
}

/** The list and the lambda of a `transform` or a `forall` that takes no position. */
function loopIn(expr: Expr, name: Call["name"]): [Expr, Lambda] | undefined {
  const [list, lambda] = isCall(expr, name) ? expr.args : [];
  return list && lambda?.kind === "lambda" && lambda.parameters.length === 1
    ? [list, lambda]
    : undefined;
}

function usesOf(variable: Variable, expr: Expr): number {
  if (expr.kind === "variable") return Number(expr.name === variable.name);
  // Inside another loop, one use is many.
  const weight = expr.kind === "lambda" ? 2 : 1;
  return children(expr).reduce((uses, child) => uses + weight * usesOf(variable, child), 0);
}

/** `aggregate(transform(xs, f), ...)` as one loop over `xs`. */
function withoutTransform(node: Expr): Expr {
  const own = foldIn(node);
  if (!own || !loopIn(withoutDefault(own.list), "transform")) return node;
  const fold = foldIn(withFreshVariables(node));
  const loop = fold && loopIn(withoutDefault(fold.list), "transform");
  if (!fold || !loop || usesOf(fold.item, fold.step) > 1 || some(node, isUnpredictable))
    return node;
  const [source, { parameters, body }] = loop;
  const hasDefault = withoutDefault(fold.list) !== fold.list;
  const list = hasDefault ? sql.coalesce(source, sql.array([], itemType(source.type))) : source;
  const step = replace(fold.step, (part) => (sameExpr(part, fold.item) ? body : undefined));
  const lambda = sql.lambda([fold.total, ...parameters], step);
  return sql.call("aggregate", [list, fold.start, lambda], node.type);
}

/** The folds without which the value is NULL. */
function foldsNeededBy(value: Expr): Fold[] {
  const fold = foldIn(value);
  return fold ? [fold] : nullSources(value).operands.flatMap(foldsNeededBy);
}

/** The test is true whenever the fold has a value: one NULL item would have made its total NULL. */
function isProvenBy(fold: Fold, test: Expr): boolean {
  const { list, total, item, step } = fold;
  if (test.kind === "isNull") return test.negated && isPresentWith(test.operand, list);
  const hasDefault = withoutDefault(list) !== list;
  const [guard, rest, more] = test.kind === "or" ? test.operands : [];
  const isGuarded = guard && rest && !more && sameExpr(guard, sql.isNull(withoutDefault(list)));
  const loop = loopIn(isGuarded ? rest : test, "forall");
  if (!loop || (hasDefault && !isGuarded) || !isPresentWith(total, step)) return false;
  const [source, { parameters, body }] = loop;
  const isNeeded = (value: Expr, part: Expr): boolean =>
    sameButForNames(sql.lambda(parameters, value), sql.lambda([item], part)) ||
    nullSources(part).operands.some((inner) => isNeeded(value, inner));
  return (
    sameButForNames(source, withoutDefault(list)) &&
    conjunctsOf(body).every(
      (each) => each.kind === "isNull" && each.negated && isNeeded(each.operand, step),
    )
  );
}

function withoutProven(tests: readonly Expr[], values: readonly Expr[]): readonly Expr[] {
  const folds = values.flatMap(foldsNeededBy);
  if (folds.length === 0) return tests;
  return tests.filter((test) => !folds.some((fold) => isProvenBy(fold, test)));
}

/** The value without which the test is false. */
function neededBy(test: Expr): Expr[] {
  if (test.kind === "isNull") return test.negated ? [test.operand] : [];
  const [first, second] = isCall(test, "coalesce") ? test.args : [];
  return first && second && sql.isLiteral(second, false) ? [first] : [];
}

function withoutTestsOfItems(node: Expr): Expr {
  if (node.kind === "and") {
    const kept = withoutProven(node.operands, node.operands.flatMap(neededBy));
    return kept.length < node.operands.length ? sql.all(kept) : node;
  }
  const [only, other] =
    node.kind === "case" && sql.isLiteral(node.otherwise, null) ? node.branches : [];
  if (!only || other) return node;
  const tests = conjunctsOf(only.when);
  const kept = withoutProven(tests, [only.value]);
  return kept.length < tests.length ? sql.when(sql.all(kept), only.value) : node;
}

/**
 * A sum of computed items takes one walk. `aggregate(transform(xs, f), ...)` computes `f` as it goes,
 * and a test beside it that each `f` has a value is dropped, since the sum is NULL otherwise.
 */
export const fuseLoops: NodePass = {
  name: "fuse-loops",
  rewrite: (node) => (node.kind === "call" ? withoutTransform(node) : withoutTestsOfItems(node)),
};
