import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import { mayBeNull } from "../../ir/null-flow.ts";
import { isPath } from "../../ir/nulls.ts";
import {
  children,
  ExprMap,
  hasLambda,
  isUnpredictable,
  replace,
  sameExpr,
  sizeOf,
  some,
} from "../../ir/traverse.ts";

/** Below this many nodes saved, the name would be harder to read than the repeats. */
const MIN_SAVING = 24;

/** The part with a lambda whose naming saves the most. Only a part that no CASE guards may run first. */
function costliestRepeat(root: Expr): Expr | undefined {
  const counts = new ExprMap<{ uses: number; isSafe: boolean }>();
  const visit = (part: Expr, isSafe: boolean): void => {
    if (part.kind === "lambda" || !hasLambda(part)) return;
    const entry = counts.ensure(part, { uses: 0, isSafe });
    entry.uses += 1;
    entry.isSafe ||= isSafe;
    for (const [index, child] of children(part).entries())
      visit(child, isSafe && (part.kind !== "case" || index === 0));
  };
  visit(root, true);
  let best: { part?: Expr; saving: number } = { saving: MIN_SAVING - 1 };
  for (const {
    key: part,
    value: { uses, isSafe },
  } of counts.entries) {
    const saving = (uses - 1) * sizeOf(part);
    if (isSafe && saving > best.saving && !some(part, isUnpredictable)) best = { part, saving };
  }
  return best.part;
}

/**
 * Spark shares repeats in a projection, but not in a CHECK, an expectation or a filter. A large
 * repeat that loops is named instead: `p(e) AND q(e)` becomes `forall(array(e), x -> p(x) AND q(x))`.
 * Others are left, since the lambda would cost more than they do.
 */
export function shareSubexpressions(predicate: Expr): Expr {
  if (!hasLambda(predicate) || sizeOf(predicate) < 2 * MIN_SAVING) return predicate;
  const operands = predicate.kind === "or" ? predicate.operands : [predicate];
  const isGuard = (test: Expr): boolean => test.kind === "isNull" && isPath(test.operand);
  const body = sql.any(operands.filter((test) => !isGuard(test)));
  const part = costliestRepeat(body);
  if (part === undefined) return predicate;
  const bound = sql.eachItem(
    "forall",
    sql.array([part]),
    (shared) => replace(body, (node) => (sameExpr(node, part) ? shared : undefined)),
    "shared",
  );
  const result = sql.or(...operands.filter(isGuard), bound);
  // The name hides what the part's NULL depends on, which may be what proved the rule two-valued.
  return mayBeNull(result) && !mayBeNull(predicate) ? sql.coalesce(result, sql.FALSE) : result;
}
