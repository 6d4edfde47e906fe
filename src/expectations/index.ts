import * as sql from "../ir/build.ts";
import type { Expr } from "../ir/expr.ts";
import type { CheckSql } from "../ir/job.ts";
import { some } from "../ir/traverse.ts";
import { type Expectation, isTrue } from "./parts.ts";
import { ROW_EXPECTATIONS } from "./rows.ts";
import { TOTAL_EXPECTATIONS } from "./totals.ts";

/** By the names that Great Expectations and the Lakehouse Engine give them. */
export const EXPECTATIONS: ReadonlyMap<string, Expectation> = new Map(
  Object.entries({ ...ROW_EXPECTATIONS, ...TOTAL_EXPECTATIONS }).map(([name, expectation]) => [
    `expect_${name}`,
    expectation,
  ]),
);

/** As a rule's predicate, if one row by itself decides it. */
export function predicateOf(check: CheckSql): Expr | undefined {
  if ("kind" in check) return undefined;
  const { passes, within = sql.TRUE, applies = sql.TRUE, rangeOf, shape } = check;
  if (rangeOf || shape || some(passes, ({ kind }) => kind === "window")) return undefined;
  const isCertain = (test: Expr): boolean =>
    test.kind === "isNull" || ("operands" in test && test.operands.every(isCertain));
  const certain = (test: Expr): Expr => (isCertain(test) ? test : isTrue(test));
  return sql.implies(sql.and(certain(within), applies), certain(passes));
}
