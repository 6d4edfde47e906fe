import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import {
  assuming,
  type Facts,
  guardsOnly,
  keep,
  mapBranches,
  mayBeNull,
  NO_FACTS,
} from "../../ir/null-flow.ts";
import { isPath, nullSources } from "../../ir/nulls.ts";

/**
 * Makes a predicate false wherever it was NULL: `age > 0` becomes `age IS NOT NULL AND age > 0`.
 * Delta, DLT and WHERE each treat NULL in their own way, so no rule may produce it. The result
 * is proven free of NULL, whatever a front end built.
 */
export function twoValued(expr: Expr, facts: Facts = NO_FACTS): Expr {
  if (expr.kind === "and") {
    const operands = withoutRepeatedWork(expr.operands);
    const inner = assuming(facts, sql.all(operands), true);
    return sql.all(operands.map((operand) => twoValued(operand, inner)));
  }
  if (expr.kind === "or") {
    const inner = assuming(facts, expr, false);
    return sql.any(expr.operands.map((operand) => twoValued(operand, inner)));
  }
  if (!mayBeNull(expr, facts)) return expr;
  if (sql.isLiteral(expr, null)) return sql.FALSE;
  if (expr.kind === "case") return mapBranches(expr, facts, keep, twoValued);
  if (expr.kind === "call" && (expr.name === "forall" || expr.name === "exists")) {
    const [list, test] = expr.args;
    if (list !== undefined && test?.kind === "lambda") {
      const total = { ...expr, args: [list, { ...test, body: twoValued(test.body, facts) }] };
      return guarded(total, list, facts);
    }
  }
  return guarded(expr, expr, facts);
}

/** Plain NULL tests where `source` is NULL only through columns, which reads better than `coalesce`. */
function guarded(expr: Expr, source: Expr, facts: Facts): Expr {
  const paths = nullablePaths(source, facts);
  if (paths === undefined) return sql.coalesce(expr, sql.FALSE);
  return sql.and(...paths.map(sql.isNotNull), expr);
}

function nullablePaths(expr: Expr, facts: Facts): Expr[] | undefined {
  if (!mayBeNull(expr, facts)) return [];
  if (isPath(expr)) return [expr];
  const { operands, complete } = nullSources(expr);
  const found = operands.map((operand) => nullablePaths(operand, facts));
  return complete && found.every((paths) => paths !== undefined) ? found.flat() : undefined;
}

/** In `f(x) IS NOT NULL AND f(x) > 0`, the first test goes: `coalesce` does its work without a second `f(x)`. */
function withoutRepeatedWork(operands: readonly Expr[]): readonly Expr[] {
  return operands.filter(
    (test) =>
      test.kind !== "isNull" ||
      isPath(test.operand) ||
      !operands.some((other) => other.kind !== "isNull" && guardsOnly(test, other)),
  );
}
