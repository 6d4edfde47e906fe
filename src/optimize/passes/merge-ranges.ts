import * as sql from "../../ir/build.ts";
import type { Expr, Junction } from "../../ir/expr.ts";
import { NAN, type Point, passes, samplesOf, type Test, testOf } from "../../ir/ranges.ts";
import { ExprMap } from "../../ir/traverse.ts";
import { isFloating } from "../../ir/types.ts";
import { type NodePass, whenPresent } from "../pass.ts";

/** Finding the needless ones among more tests than this would take quadratic time. */
const MAX_TESTS = 64;

interface Operand extends Test {
  readonly node: Expr;
}

/** What each operand becomes. OR is treated as the negation of an AND of the negated tests. */
type Edits = Map<Expr, Expr>;

function listTest(subject: Expr, isIn: boolean, literals: readonly Expr[]): Expr {
  const test = sql.isIn(subject, literals);
  return isIn ? test : sql.not(test);
}

function mergeGroup(tests: readonly Operand[], isAnd: boolean, edits: Edits): void {
  const [{ subject }] = tests as readonly [Operand];
  const allows = (test: Test, value: Point): boolean => passes(test, value) === isAnd;
  const replace = (group: readonly Operand[], merged: Expr): void => {
    for (const [index, { node }] of group.entries())
      edits.set(node, index === 0 ? merged : sql.bool(isAnd));
  };
  const closed = tests.find(({ operator }) => operator === (isAnd ? "in" : "notIn"));
  if (closed !== undefined) {
    const left = [...closed.points].filter(([point]) => tests.every((test) => allows(test, point)));
    const literals = left.map(([, literal]) => literal);
    if (left.length === 0) replace(tests, whenPresent(subject, !isAnd));
    else if (left.length === closed.points.size) replace(tests, closed.node);
    else replace(tests, listTest(subject, isAnd, literals));
    return;
  }
  const open = tests.filter(({ operator }) => operator === "in" || operator === "notIn");
  // A long IN becomes a hash set, which in some versions tells 0.0 from -0.0.
  if (open.length > 1 && !isFloating(subject.type) && subject.type.kind !== "decimal") {
    const points = new Map(open.flatMap((test) => [...test.points]));

    if ([...points.values()].every(({ type }) => type.kind !== "decimal")) {
      replace(open, listTest(subject, !isAnd, [...points.values()]));
      return;
    }
  }
  if (tests.length > MAX_TESTS) return;
  const samples = samplesOf(subject, tests);
  const kept = new Set(tests);
  const allowedBy = (value: Point, except?: Test): boolean =>
    [...kept].every((test) => test === except || allows(test, value));
  if (!samples.some((value) => allowedBy(value))) {
    replace(tests, whenPresent(subject, !isAnd));
    return;
  }
  for (const test of tests.toReversed()) {
    if (kept.size === 1 || samples.some((value) => allowedBy(value, test) && !allows(test, value)))
      continue;
    kept.delete(test);
    edits.set(test.node, sql.bool(isAnd));
  }
}

/** The `x` of `NOT isnan(x)` in an AND, or of `isnan(x)` in an OR. */
function nanSubject(operand: Expr, isAnd: boolean): Expr | undefined {
  const test = isAnd ? operand.kind === "not" && operand.operand : operand;
  return test && test.kind === "call" && test.name === "isnan" ? test.args[0] : undefined;
}

function merge(node: Junction): Expr {
  const isAnd = node.kind === "and";
  const groups = new ExprMap<Operand[]>();
  for (const operand of node.operands) {
    const test = testOf(operand);
    if (test !== undefined) groups.ensure(test.subject, []).push({ ...test, node: operand });
  }
  if (groups.isEmpty) return node;
  const edits: Edits = new Map();
  for (const { value: tests } of groups.entries)
    if (tests.length > 1) mergeGroup(tests, isAnd, edits);
  for (const operand of node.operands) {
    const subject = nanSubject(operand, isAnd);
    if (subject && groups.get(subject)?.some((test) => passes(test, NAN) !== isAnd))
      edits.set(operand, sql.bool(isAnd));
  }
  if (edits.size === 0) return node;
  return (isAnd ? sql.all : sql.any)(node.operands.map((operand) => edits.get(operand) ?? operand));
}

/**
 * Merges the tests of one value, or of its length: `a > 0 AND a > 5` becomes `a > 5`, and
 * `s = 'x' OR s = 'y'` becomes `s IN ('x', 'y')`. All are NULL together, so the result is too.
 */
export const mergeRanges: NodePass = {
  name: "merge-ranges",
  rewrite: (node) => (node.kind === "and" || node.kind === "or" ? merge(node) : node),
};
