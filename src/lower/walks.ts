/** One walk of an array in place of one for each rule, for a row that passes them all. */
import * as sql from "../ir/build.ts";
import type { Rule } from "../ir/entity.ts";
import type { Expr, Variable } from "../ir/expr.ts";
import { guardsOnly, simplify } from "../ir/null-flow.ts";
import { isPath } from "../ir/nulls.ts";
import { isUnpredictable, sameExpr, some } from "../ir/traverse.ts";

export type Test = Pick<Rule, "name" | "predicate">;

/** Rules that follow one another. */
export interface Run<T extends Test> {
  readonly rules: readonly T[];
  /** Only for several rules. A row that makes it true passes them all; for any other it is false or NULL. */
  readonly walk?: Expr;
}

/** `absent OR forall(list, item -> body)` */
interface Loop {
  readonly absent: Expr;
  readonly list: Expr;
  readonly item: Variable;
  readonly body: Expr;
}

/** Spark nests each AND in the next, and its analysis recurses through them all. */
const MAX_IN_WALK = 64;

function loopOf(test: Expr): Loop | undefined {
  const operands = test.kind === "or" ? test.operands : [test];
  const [guards, last] = [operands.slice(0, -1), operands.at(-1)];
  const [list, lambda] = last?.kind === "call" && last.name === "forall" ? last.args : [];
  const [item] = lambda?.kind === "lambda" ? lambda.parameters : [];
  if (!list || !isPath(list) || lambda?.kind !== "lambda" || !item) return undefined;
  if (!guards.every(({ kind }) => kind === "isNull")) return undefined;
  return { absent: sql.any(guards), list, item, body: lambda.body };
}

function isSameWalk(a: Loop, b: Loop): boolean {
  return a.item.name === b.item.name && sameExpr(a.list, b.list) && sameExpr(a.absent, b.absent);
}

/** Neighbours that walk the same array share a group. Anything else is alone in its own. */
function byArray<T>(
  items: readonly T[],
  loopIn: (item: T) => Loop | undefined,
): { readonly members: T[]; readonly loops: Loop[] }[] {
  const groups: { members: T[]; loops: Loop[] }[] = [];
  for (const member of items) {
    const [loop, group] = [loopIn(member), groups.at(-1)];
    const first = group?.loops[0];
    if (loop && group && first && isSameWalk(first, loop) && group.loops.length < MAX_IN_WALK) {
      group.members.push(member);
      group.loops.push(loop);
    } else groups.push({ members: [member], loops: loop ? [loop] : [] });
  }
  return groups;
}

function merged(loops: readonly Loop[]): Expr | undefined {
  const [first, second] = loops;
  if (!first || !second) return undefined;
  const bodies = loops.map(({ body }) => body);
  const tests = byArray(bodies, loopOf).flatMap((group) => merged(group.loops) ?? group.members);
  return sql.or(first.absent, sql.overItems("forall", first.list, first.item, sql.all(tests)));
}

/** `a > 0` for `a IS NOT NULL AND a > 0`. Reading a field is the dearest step of a lambda. */
function withoutNullTests(test: Expr): Expr {
  if (test.kind === "or") return sql.any(test.operands.map(withoutNullTests));
  if (test.kind === "and") {
    const others = test.operands.filter(({ kind }) => kind !== "isNull");
    const isImplied = (each: Expr): boolean => others.some((other) => guardsOnly(each, other));
    return sql.all(test.operands.filter((each) => !isImplied(each)).map(withoutNullTests));
  }
  const loop = loopOf(test);
  return loop ? sql.overItems("forall", loop.list, loop.item, withoutNullTests(loop.body)) : test;
}

/** All the rules, in their order. */
export function runsOf<T extends Test>(rules: readonly T[]): Run<T>[] {
  const loopIn = ({ predicate }: T): Loop | undefined => {
    const loop = loopOf(predicate);
    return loop && !some(predicate, isUnpredictable) ? loop : undefined;
  };
  return byArray(rules, loopIn).map(({ members, loops }) => {
    const walk = merged(loops);
    return { rules: members, ...(walk && { walk: withoutNullTests(simplify(walk)) }) };
  });
}
