/** Takes one expression through the passes, again and again until none changes it. */

import * as sql from "../ir/build.ts";
import type { Expr } from "../ir/expr.ts";
import { simplify } from "../ir/null-flow.ts";
import { isConstant, isPath } from "../ir/nulls.ts";
import { mapChildren, replace, sameExpr, some } from "../ir/traverse.ts";
import { faultsOfRewrite, verify } from "../ir/verify.ts";
import type { NodePass } from "./pass.ts";
import { dropProvenChecks } from "./passes/drop-proven-checks.ts";
import { foldConstants } from "./passes/fold-constants.ts";
import { fuseLoops } from "./passes/fuse-loops.ts";
import { mergeRanges } from "./passes/merge-ranges.ts";
import { nameVariables } from "./passes/name-variables.ts";
import { narrowDecimals } from "./passes/narrow-decimals.ts";
import { nativeArrays } from "./passes/native-arrays.ts";
import { orderByCost } from "./passes/order-by-cost.ts";
import { reduceRegexes } from "./passes/reduce-regexes.ts";
import { shareSubexpressions } from "./passes/share-subexpressions.ts";
import { shortenLengthTests } from "./passes/shorten-length-tests.ts";
import { simplifyBooleans } from "./passes/simplify-booleans.ts";
import { twoValued } from "./passes/two-valued.ts";

export type Note = (pass: string, before: Expr, after: Expr) => void;
type Stage = (expr: Expr, note?: Note) => Expr;

function whole(name: string, rewrite: (expr: Expr) => Expr): Stage {
  return (expr, note) => {
    const result = rewrite(expr);
    if (result === expr || sameExpr(result, expr)) return expr;
    verify(name, () => faultsOfRewrite(expr, result));
    note?.(name, expr, result);
    return result;
  };
}

/** One walk from the leaves up serves all the passes. */
function nodeByNode(...passes: readonly NodePass[]): Stage {
  const stage: Stage = (expr, note) => {
    if (expr.kind === "literal" || isPath(expr)) return expr;
    let node = mapChildren(expr, (child) => stage(child, note));
    for (const { name, rewrite } of passes) {
      const before = node;
      node = rewrite(node);
      if (node === before) continue;
      verify(name, () => faultsOfRewrite(before, node));
      note?.(name, before, node);
    }
    return node;
  };
  return stage;
}

const dropNullGuards = whole("drop-null-guards", simplify);
const makeTwoValued = whole("two-valued", twoValued);
const logic = nodeByNode(foldConstants, dropProvenChecks, simplifyBooleans, mergeRanges);
const fuseEach = nodeByNode(fuseLoops);
const fuse: Stage = (expr, note) => {
  const hasFold = some(expr, (node) => node.kind === "call" && node.name === "aggregate");
  const result = hasFold ? fuseEach(expr, note) : expr;
  return result === expr ? expr : nameVariables(result);
};
/** These hide from `logic` what a test means, so they wait until it is done. */
const forSpark = nodeByNode(reduceRegexes, shortenLengthTests, nativeArrays, orderByCost);
const share = whole("share-subexpressions", (expr) => {
  const result = shareSubexpressions(expr);
  return result === expr ? expr : nameVariables(result);
});

/** It keeps the wide form as a fallback, so it runs once, and last. */
const narrow = whole("narrow-decimals", narrowDecimals);

/** A stage that changes the expression sends it back to the first. */
const PREDICATE_STAGES = [dropNullGuards, fuse, makeTwoValued, logic, forSpark, share];
const VALUE_STAGES = [dropNullGuards, fuse, logic, forSpark];
/** Every form on the way is correct, so stopping early costs only speed. */
const MAX_CHANGES = 40;

function settled(start: Expr, stages: readonly Stage[], note?: Note): Expr {
  let expr = nameVariables(start);
  for (let changes = 0; changes < MAX_CHANGES; changes++) {
    const before = expr;
    for (const stage of stages) if (expr === before) expr = stage(expr, note);
    if (expr === before) return expr;
  }
  return stages.includes(makeTwoValued) ? twoValued(expr) : expr;
}

export function optimizeValue(value: Expr, note?: Note): Expr {
  return isPath(value) ? value : narrow(settled(value, VALUE_STAGES, note), note);
}

export function optimizePredicate(predicate: Expr, note?: Note): Expr {
  // The commonest rule by far, and nothing can be done to it.
  if (predicate.kind === "isNull" && isPath(predicate.operand)) return predicate;
  const wide = settled(predicate, PREDICATE_STAGES, note);
  const narrowed = narrow(wide, note);
  return narrowed === wide ? wide : makeTwoValued(narrowed, note);
}

/** The constant that a value is when the columns that it reads are NULL, if it is one. */
export function constantDefault(value: Expr): Expr | undefined {
  const result = optimizeValue(
    replace(value, (node) => (node.kind === "column" ? sql.nullOf(node.type) : undefined)),
  );
  return isConstant(result.kind === "cast" ? result.operand : result) ? result : undefined;
}
