/** Proves that one test follows from another. Where it finds no proof, the answer is no. */
import * as sql from "../ir/build.ts";
import type { Expr } from "../ir/expr.ts";
import { isPresentWith, simplify } from "../ir/null-flow.ts";
import { samplesOf, testOf } from "../ir/ranges.ts";
import { mapChildren, sameExpr } from "../ir/traverse.ts";
import { sameType } from "../ir/types.ts";
import { rememberingWeakly } from "../remembering.ts";
import { type Demand, meets, testsOf } from "./demands.ts";

/** Without the differences that mean nothing: the names of variables, and casts that change no type. */
export function canonical(root: Expr): Expr {
  const visit = (node: Expr, names: readonly string[]): Expr => {
    if (node.kind === "variable") return { ...node, name: `v${names.lastIndexOf(node.name)}` };
    if (node.kind === "lambda") {
      const inner = [...names, ...node.parameters.map(({ name }) => name)];
      const parameters = node.parameters.map((each, index) => ({
        ...each,
        name: `v${names.length + index}`,
      }));
      return { ...node, parameters, body: visit(node.body, inner) };
    }
    const done = mapChildren(node, (child) => visit(child, names));
    return done.kind === "cast" && !done.lenient ? sql.cast(done.operand, done.type) : done;
  };
  return simplify(visit(root, []));
}

/** A test that is a condition on one value, and nothing else. */
interface Condition {
  readonly subject: Expr;
  readonly demand: Demand;
}

function isAbout({ subject }: Condition, other: Expr): boolean {
  return sameExpr(subject, other) && sameType(subject.type, other.type);
}

/** A proof asks this of the same parts again and again. */
const conditionOf: (test: Expr) => Condition | undefined = rememberingWeakly((test) => {
  if (test.kind !== "and" && test.kind !== "or") {
    const demand = testOf(test);
    return demand && { subject: demand.subject, demand };
  }
  const parts = test.operands.map(conditionOf);
  const subject = parts[0]?.subject;
  return subject &&
    parts.every((part): part is Condition => part !== undefined && isAbout(part, subject))
    ? { subject, demand: { every: test.kind === "and", parts: parts.map(({ demand }) => demand) } }
    : undefined;
});

function followsByValue(premise: Expr, goal: Expr): boolean {
  const wanted = conditionOf(goal);
  if (wanted === undefined) return false;
  const parts: Demand[] = [];
  for (const operand of premise.kind === "and" ? premise.operands : [premise]) {
    const known = conditionOf(operand);
    if (known !== undefined && isAbout(known, wanted.subject)) parts.push(known.demand);
  }
  if (parts.length === 0) return false;
  const given = { every: true, parts };
  return samplesOf(wanted.subject, [...testsOf(given), ...testsOf(wanted.demand)]).every(
    (value) => meets(wanted.demand, value) || !meets(given, value),
  );
}

function followsByNulls(premise: Expr, goal: Expr): boolean {
  if (goal.kind !== "isNull") return false;
  if (premise.kind !== "isNull") return goal.negated && isPresentWith(goal.operand, premise);
  if (premise.negated !== goal.negated) return false;
  return goal.negated
    ? isPresentWith(goal.operand, premise.operand)
    : isPresentWith(premise.operand, goal.operand);
}

function followsByItems(premise: Expr, goal: Expr, follows: typeof implies): boolean {
  if (premise.kind !== "call" || goal.kind !== "call" || premise.name !== goal.name) return false;
  const [[list, given], [other, wanted]] = [premise.args, goal.args];
  return (
    (goal.name === "forall" || goal.name === "exists") &&
    given?.kind === "lambda" &&
    wanted?.kind === "lambda" &&
    Boolean(list && other && sameExpr(list, other)) &&
    follows(given.body, wanted.body)
  );
}

/** `coalesce(p, FALSE)` is true when `p` is. */
function bare(test: Expr): Expr {
  const [inner, fallback, more] = test.kind === "call" && test.name === "coalesce" ? test.args : [];
  return inner && fallback && !more && sql.isLiteral(fallback, false) ? inner : test;
}

/** The search is exponential at worst. */
const MAX_STEPS = 20_000;

/** Whether the goal is true on every row where the premise is. Both must be canonical. */
export function implies(premise: Expr, goal: Expr): boolean {
  let steps = 0;
  const follows = (given: Expr, wanted: Expr): boolean => {
    const [a, b] = [bare(given), bare(wanted)];
    if (sameExpr(a, b) || sql.isLiteral(b, true) || sql.isLiteral(a, false)) return true;
    if (++steps > MAX_STEPS) return false;
    if (followsByValue(a, b)) return true;
    if (b.kind === "and") return b.operands.every((part) => follows(a, part));
    if (a.kind === "or") return a.operands.every((part) => follows(part, b));
    return (
      (b.kind === "or" && b.operands.some((part) => follows(a, part))) ||
      (a.kind === "and" && a.operands.some((part) => follows(part, b))) ||
      followsByNulls(a, b) ||
      followsByItems(a, b, follows)
    );
  };
  return follows(premise, goal);
}

export function isEquivalent(a: Expr, b: Expr): boolean {
  return implies(a, b) && implies(b, a);
}
