import { FUNCTIONS } from "../../functions/index.ts";
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import { isPath } from "../../ir/nulls.ts";
import { children, isUnpredictable } from "../../ir/traverse.ts";
import type { NodePass } from "../pass.ts";

/** Coarse, so that tests of one kind keep the order in which they were written. */
const COST = { plain: 0, parsesText: 1, loops: 2, unknown: 3 } as const;

function ownCost(expr: Expr): number {
  if (isUnpredictable(expr)) return COST.unknown;
  if (expr.kind === "lambda") return COST.loops;
  if (expr.kind === "call") return COST[FUNCTIONS[expr.name].cost ?? "plain"];
  const parsesText =
    (expr.kind === "binary" && expr.operator === "RLIKE") ||
    (expr.kind === "cast" && /^(string|variant)$/.test(expr.operand.type.kind));
  return parsesText ? COST.parsesText : COST.plain;
}

function costOf(expr: Expr): number {
  const own = ownCost(expr);
  return isPath(expr)
    ? own
    : children(expr).reduce((most, child) => Math.max(most, costOf(child)), own);
}

/**
 * Puts comparisons before regexes, and those before lambdas, so that AND and OR stop early. Only a
 * user's function can throw, and none moves ahead of a test that was meant to guard it.
 */
export const orderByCost: NodePass = {
  name: "order-by-cost",
  rewrite: (node) => {
    if (node.kind !== "and" && node.kind !== "or") return node;
    const sorted = node.operands
      .map((operand) => ({ operand, cost: costOf(operand) }))
      .sort((a, b) => a.cost - b.cost)
      .map(({ operand }) => operand);
    if (sorted.every((operand, index) => operand === node.operands[index])) return node;
    return (node.kind === "and" ? sql.all : sql.any)(sorted);
  },
};
