/** What the `IS NULL` tests around a node say about it. */
import * as sql from "./build.ts";
import type { Branch, Case, Expr, Junction } from "./expr.ts";
import { isPath, nullSources } from "./nulls.ts";
import { ExprMap, mapChildren, sameExpr } from "./traverse.ts";

/** A chain of scopes, each mapping an expression to whether it is NULL. */
export interface Facts {
  readonly known: ExprMap<boolean>;
  readonly outer?: Facts;
}

export const NO_FACTS: Facts = { known: new ExprMap() };

function lookUp(facts: Facts | undefined, key: Expr): boolean | undefined {
  return facts && (facts.known.get(key) ?? lookUp(facts.outer, key));
}

function learn(known: ExprMap<boolean>, condition: Expr, truth: boolean): void {
  if (condition.kind === (truth ? "and" : "or")) {
    for (const operand of condition.operands) learn(known, operand, truth);
  } else if (condition.kind === "isNull") {
    if (condition.negated === truth) learnPresent(known, condition.operand);
    // Where tests contradict each other, either answer is sound. Presence wins, whatever their order.
    else if (known.get(condition.operand) === undefined) known.set(condition.operand, true);
  }
}

function learnPresent(known: ExprMap<boolean>, expr: Expr): void {
  known.set(expr, false);
  for (const operand of nullSources(expr).operands) learnPresent(known, operand);
}

/**
 * The facts where `condition` is `truth` or NULL. Only `IS NULL` tests are read, and they are
 * never NULL themselves, which is why this is sound in three-valued logic.
 */
export function assuming(facts: Facts, condition: Expr, truth: boolean): Facts {
  const known = new ExprMap<boolean>();
  learn(known, condition, truth);
  return known.isEmpty ? facts : { known, outer: facts };
}

/** Whether `whole` can have a value only if `part` has one. */
export function isPresentWith(part: Expr, whole: Expr): boolean {
  return (
    sameExpr(whole, part) || nullSources(whole).operands.some((each) => isPresentWith(part, each))
  );
}

function mustBeNull(expr: Expr, facts: Facts): boolean {
  return (
    lookUp(facts, expr) ?? nullSources(expr).operands.some((operand) => mustBeNull(operand, facts))
  );
}

export function mayBeNull(expr: Expr, facts: Facts = NO_FACTS): boolean {
  if (expr.kind === "and" || expr.kind === "or") {
    const inner = assuming(facts, expr, expr.kind === "and");
    return expr.operands.some((operand) => mayBeNull(operand, inner));
  }
  const sources = nullSources(expr);
  if (sources.complete) return sources.operands.some((operand) => mayBeNull(operand, facts));
  if (lookUp(facts, expr) === false) return false;
  if (expr.kind === "case") {
    let nullable = false;
    mapBranches(expr, facts, keep, (value, inner) => {
      nullable ||= mayBeNull(value, inner);
      return value;
    });
    return nullable;
  }
  if (expr.kind === "aggregate") return expr.name !== "count" && expr.name !== "count_if";
  if (expr.kind !== "call") return true;
  if (expr.name === "forall" || expr.name === "exists") {
    return expr.args.some((arg) => mayBeNull(arg.kind === "lambda" ? arg.body : arg, facts));
  }
  const skipsNulls = expr.name === "coalesce" || expr.name === "greatest" || expr.name === "least";
  return !skipsNulls || expr.args.every((arg) => mayBeNull(arg, facts));
}

type Rewrite = (expr: Expr, facts: Facts) => Expr;

export const keep: Rewrite = (expr) => expr;

/** Rewrites the parts of a CASE, each under the facts that hold when it is reached. */
export function mapBranches(expr: Case, facts: Facts, onTest: Rewrite, onValue: Rewrite): Expr {
  const reached: Facts = { known: new ExprMap(), outer: facts };
  const branches = expr.branches.map((branch): Branch => {
    const when = onTest(branch.when, reached);
    const value = onValue(branch.value, assuming(reached, when, true));
    learn(reached.known, when, false);
    return { when, value };
  });
  return sql.caseWhen(branches, onValue(expr.otherwise, reached));
}

/** Removes the NULL tests and `coalesce` calls whose outcome is already settled. */
export function simplify(expr: Expr, facts: Facts = NO_FACTS): Expr {
  if (expr.kind === "literal" || isPath(expr)) return expr;
  if (expr.kind === "and" || expr.kind === "or") return simplifyJunction(expr, facts);
  if (expr.kind === "case") return simplifyCase(expr, facts);
  if (expr.kind === "isNull") {
    if (!mayBeNull(expr.operand, facts)) return sql.bool(expr.negated);
    if (mustBeNull(expr.operand, facts)) return sql.bool(!expr.negated);
  }
  const result = mapChildren(expr, (child) => simplify(child, facts));
  if (result.kind === "call" && result.name === "coalesce") {
    const present = result.args.findIndex((arg) => !mayBeNull(arg, facts));
    if (present >= 0) return sql.coalesce(...result.args.slice(0, present + 1));
  }
  if (result.kind === "call" && result.name === "forall") {
    const [list, test] = result.args;
    const alwaysTrue = test?.kind === "lambda" && sql.isLiteral(test.body, true);
    if (alwaysTrue && list !== undefined && !mayBeNull(list, facts)) return sql.TRUE;
  }
  return result;
}

function simplifyJunction(expr: Junction, facts: Facts): Expr {
  const undecided = expr.kind === "and";
  const join = undecided ? sql.all : sql.any;
  const scope: Facts = { known: new ExprMap(), outer: facts };
  const settle = (operand: Expr): Expr => {
    const result = simplify(operand, scope);
    learn(scope.known, result, undecided);
    return result;
  };
  // NULL tests go first, because they inform the other operands wherever they stand.
  const tests = expr.operands.map((operand) =>
    operand.kind === "isNull" ? settle(operand) : null,
  );
  const result = join(expr.operands.map((operand, index) => tests[index] ?? settle(operand)));
  return result.kind === expr.kind ? join(withoutImpliedTests(result)) : result;
}

/** `a IS NOT NULL AND a.b IS NOT NULL` needs only its second test; likewise for OR. */
function withoutImpliedTests({ kind, operands }: Junction): readonly Expr[] {
  const asksPresence = (operand: Expr): boolean =>
    operand.kind === "isNull" && operand.negated === (kind === "and");
  const implied = new ExprMap<boolean>();
  for (const operand of operands) {
    if (operand.kind !== "isNull" || !asksPresence(operand)) continue;
    for (const source of nullSources(operand.operand).operands) learnPresent(implied, source);
  }
  return operands.filter(
    (operand) =>
      operand.kind !== "isNull" ||
      !asksPresence(operand) ||
      implied.get(operand.operand) === undefined,
  );
}

function simplifyCase(expr: Case, facts: Facts): Expr {
  const result = mapBranches(expr, facts, simplify, simplify);
  if (result.kind !== "case" || result.branches.length > 1) return result;
  const [{ when, value }] = result.branches as readonly [Branch];
  const { otherwise } = result;
  if (sql.isLiteral(otherwise, null)) {
    // `CASE WHEN x IS NOT NULL THEN f(x) END` is `f(x)`, when `f` passes NULL on.
    const tests = when.kind === "and" ? when.operands : [when];
    const needed = tests.filter((test) => !guardsOnly(test, value));
    return sql.when(sql.all(needed), value);
  }
  if (result.type.kind !== "boolean" || mayBeNull(when, facts)) return result;
  if (sql.isLiteral(value, true)) return sql.or(when, otherwise);
  if (sql.isLiteral(value, false)) return sql.and(sql.not(when), otherwise);
  if (sql.isLiteral(otherwise, true)) return sql.or(sql.not(when), value);
  return sql.isLiteral(otherwise, false) ? sql.and(when, value) : result;
}

/** Whether `test` is `x IS NOT NULL` for an `x` that makes `value` NULL by being NULL. */
export function guardsOnly(test: Expr, value: Expr): boolean {
  return (
    test.kind === "isNull" && test.negated && mustBeNull(value, assuming(NO_FACTS, test, false))
  );
}
