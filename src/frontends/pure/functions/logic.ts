import * as sql from "../../../ir/build.ts";
import type { Expr } from "../../../ir/expr.ts";
import { simplify } from "../../../ir/null-flow.ts";
import { ExprMap } from "../../../ir/traverse.ts";
import { unify } from "../convert.ts";
import { compileEach } from "../problems.ts";
import { Bool, commonSupertype, Nil } from "../types.ts";
import { holds, isPresent, type Value, visitItems } from "../value.ts";
import { applyTo, type BuiltIn, define, type Outcome } from "./define.ts";

/** An operand must be defined only if those before it have left the result open. */
function chain(operands: readonly Value[], decisive: boolean): Outcome {
  const join = decisive ? sql.any : sql.all;
  const settles = ({ expr }: Value): Expr => (decisive ? expr : sql.not(expr));
  // A guard that the first operand needs anyway is not repeated for the others.
  const groups: { guard: Expr; operands: Value[] }[] = [];
  const guards = new ExprMap<true>();
  guards.set(sql.TRUE, true);
  for (const operand of operands) {
    const group = groups.at(-1);
    if (group !== undefined && guards.get(operand.defined)) group.operands.push(operand);
    else groups.push({ guard: operand.defined, operands: [operand] });
    guards.set(operand.defined, true);
  }
  const steps = groups.map(({ guard, operands }) => ({
    guard,
    settled: sql.any(operands.map(settles)),
  }));
  return {
    expr: join(operands.map(({ expr }) => expr)),
    defined: firstDecides(steps, sql.TRUE),
    holds: decisive ? firstDecides(steps, sql.FALSE) : sql.all(operands.map(holds)),
  };
}

/** Past this many steps, nested AND and OR would be too deep for Spark's parser, and a CASE is used. */
const MAX_NESTED_STEPS = 8;

/** False at the first guard that fails, true at the first step that settles, and `otherwise` after the last. */
function firstDecides(
  steps: readonly { readonly guard: Expr; readonly settled: Expr }[],
  otherwise: Expr,
): Expr {
  if (steps.length <= MAX_NESTED_STEPS) {
    return simplify(
      steps.reduceRight(
        (rest, { guard, settled }) => sql.and(guard, sql.or(settled, rest)),
        otherwise,
      ),
    );
  }
  const branches = steps.flatMap(({ guard, settled }) => [
    { when: sql.not(guard), value: sql.FALSE },
    { when: settled, value: sql.TRUE },
  ]);
  return sql.caseWhen(branches, otherwise);
}

function choose(test: Expr, whenTrue: Value, whenFalse: Value): Outcome {
  const [first, second] = unify([whenTrue, whenFalse] as const);
  const type = commonSupertype([first.type, second.type]);
  const pick = (a: Expr, b: Expr): Expr => (a === b ? a : sql.when(test, a, b));
  const multiplicity = {
    lower: Math.min(first.multiplicity.lower, second.multiplicity.lower),
    upper: Math.max(first.multiplicity.upper, second.multiplicity.upper),
  };
  const isTest = type === Bool && multiplicity.lower === 1 && multiplicity.upper === 1;
  return {
    type,
    multiplicity,
    expr: pick(first.expr, second.expr),
    defined: pick(first.defined, second.defined),
    holds: isTest ? pick(holds(first), holds(second)) : undefined,
  };
}

function firstPresent(values: readonly Value[]): Outcome {
  const candidates = unify(values.filter(({ type }) => type !== Nil));
  const lower = Math.max(...values.map(({ multiplicity }) => multiplicity.lower));
  return {
    expr: sql.coalesce(...candidates.map(({ expr }) => expr)),
    multiplicity: { lower, upper: 1 },
  };
}

export const LOGIC: readonly BuiltIn[] = [
  {
    ...define("and(Boolean[1], Boolean[1], ...): Boolean[1]", (args) => chain(args, false)),
    shortCircuits: true,
  },
  {
    ...define("or(Boolean[1], Boolean[1], ...): Boolean[1]", (args) => chain(args, true)),
    shortCircuits: true,
  },
  define("and(Boolean[*]): Boolean[1]", ([values]) => {
    const { body, forEvery } = visitItems(values, (item) => item);
    return forEvery(body.expr);
  }),
  define("or(Boolean[*]): Boolean[1]", ([values]) => {
    const { body, forEvery } = visitItems(values, (item) => item);
    return sql.not(forEvery(sql.not(body.expr)));
  }),
  define("not(Boolean[1]): Boolean[1]", ([value]) => sql.not(value.expr)),
  define("xor(Boolean[1], Boolean[1]): Boolean[1]", ([a, b]) => sql.compare(a.expr, "<>", b.expr)),
  define("isTrue(Boolean[0..1]): Boolean[1]", ([value]) => sql.and(isPresent(value), value.expr)),
  define("isFalse(Boolean[0..1]): Boolean[1]", ([value]) =>
    sql.and(isPresent(value), sql.not(value.expr)),
  ),
  define("assert(Boolean[1]): Boolean[1]", ([test]) => ({ expr: sql.TRUE, defined: test.expr })),
  define("assert(Boolean[1], Any[1]): Boolean[1]", ([test]) => ({
    expr: sql.TRUE,
    defined: test.expr,
  })),
  define("if(Boolean[1], Lambda[1], Lambda[1]): T[*]", ([test, whenTrue, whenFalse]) => {
    const [first, second] = compileEach([whenTrue, whenFalse], (branch) => applyTo(branch)()) as [
      Value,
      Value,
    ];
    return choose(test.expr, first, second);
  }),
  define("coalesce(T[0..1], T[0..1], ...): T[0..1]", firstPresent),
  define("orElse(T[0..1], T[1]): T[1]", firstPresent),
  define("defaultIfEmpty(T[*], T[1..*]): T[1..*]", ([values, fallback]) => {
    const { expr } = choose(isPresent(values), values, fallback);
    return { expr };
  }),
];
