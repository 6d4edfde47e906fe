import * as sql from "../../ir/build.ts";
import type { Expr, Junction } from "../../ir/expr.ts";
import { ExprMap, isUnpredictable, some } from "../../ir/traverse.ts";
import { type NodePass, whenPresent } from "../pass.ts";

/** A user's function may be random, so two calls of it are not the same test. */
function indexOf(operands: readonly Expr[]): ExprMap<Expr> {
  const index = new ExprMap<Expr>();
  for (const operand of operands) {
    if (index.get(operand) === undefined && !some(operand, isUnpredictable))
      index.set(operand, operand);
  }
  return index;
}

function partsOf(operand: Expr): readonly Expr[] {
  return operand.kind === "and" || operand.kind === "or" ? operand.operands : [operand];
}

/** `(g OR a) AND (g OR b)` as `g OR (a AND b)`, and likewise with the two swapped. */
function factored(node: Junction): Expr {
  if (!node.operands.every(({ kind }) => kind === "and" || kind === "or")) return node;
  const [outer, inner] = node.kind === "and" ? [sql.all, sql.any] : [sql.any, sql.all];
  const lists = node.operands.map(partsOf);
  const indexes = lists.map(indexOf);
  const shared = (lists[0] ?? []).filter((part) => indexes.every((index) => index.get(part)));
  if (shared.length === 0) return node;
  const taken = indexOf(shared);
  const rests = lists.map((parts) => inner(parts.filter((part) => !taken.get(part))));
  return inner([...shared, outer(rests)]);
}

function simplifyJunction(node: Junction): Expr {
  const index = indexOf(node.operands);
  const isAbsorbed = (operand: Expr): boolean =>
    (index.get(operand) ?? operand) !== operand ||
    partsOf(operand).some((part) => part !== operand && index.get(part) !== undefined);
  const kept = node.operands.filter((operand) => !isAbsorbed(operand));
  if (kept.length < node.operands.length) return (node.kind === "and" ? sql.all : sql.any)(kept);
  const meetsOpposite = (operand: Expr): boolean =>
    (operand.kind === "not" || operand.kind === "binary") &&
    index.get(sql.not(operand)) !== undefined;
  const opposed = node.operands.find(meetsOpposite);
  if (opposed === undefined) return factored(node);
  // `p OR NOT p` is still NULL when `p` is.
  const opposite = index.get(sql.not(opposed));
  const others = node.operands.filter((operand) => operand !== opposed && operand !== opposite);
  const join = node.kind === "and" ? sql.all : sql.any;
  return join([...others, whenPresent(opposed, node.kind === "or")]);
}

/**
 * Drops repeats (`a AND a`), what is absorbed (`a AND (a OR b)`), opposites and `= TRUE`, and pulls
 * out a shared operand. These laws all hold in three-valued logic.
 */
export const simplifyBooleans: NodePass = {
  name: "simplify-booleans",
  rewrite: (node) => {
    if (node.kind === "and" || node.kind === "or") return simplifyJunction(node);
    if (node.kind !== "binary" || (node.operator !== "=" && node.operator !== "<>")) return node;
    const [test, constant] =
      node.left.kind === "literal" ? [node.right, node.left] : [node.left, node.right];
    if (test.type.kind !== "boolean" || constant.kind !== "literal") return node;
    if (typeof constant.value !== "boolean") return node;
    return constant.value === (node.operator === "=") ? test : sql.not(test);
  },
};
