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
  if (isPath(expr.kind === "isNull" ? expr.operand : expr)) return COST.plain;
  return children(expr).reduce((most, child) => Math.max(most, costOf(child)), ownCost(expr));
}

/**
 * Puts comparisons before regexes, and those before lambdas, so that AND and OR stop early. Only a
 * user's function can throw, and none moves ahead of a test that was meant to guard it.
 */
export const orderByCost: NodePass = {
  name: "order-by-cost",
  rewrite: (node) => {
    if (node.kind !== "and" && node.kind !== "or") return node;
    const costs = node.operands.map(costOf);
    if (costs.every((cost, index) => index === 0 || cost >= (costs[index - 1] ?? 0))) return node;
    const sorted = node.operands
      .map((operand, index) => ({ operand, cost: costs[index] ?? 0 }))
      .sort((a, b) => a.cost - b.cost)
      .map(({ operand }) => operand);
    return (node.kind === "and" ? sql.all : sql.any)(sorted);
  },
};
