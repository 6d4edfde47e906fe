import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";

/**
 * What SQL can say about a test. On raw JSON the two bounds are one expression. A typed row has
 * lost some of the record, so there they may differ. A rule is the `may`: it never rejects a
 * valid record, and it is exact where the bounds agree.
 */
export interface Verdict {
  /** False only if the test surely fails. */
  readonly may: Expr;
  /** True only if it surely passes. */
  readonly must: Expr;
}

export function exact(expr: Expr): Verdict {
  return { may: expr, must: expr };
}

export const YES: Verdict = exact(sql.TRUE);
export const NO: Verdict = exact(sql.FALSE);
export const UNKNOWN: Verdict = { may: sql.TRUE, must: sql.FALSE };

/** For a function that never turns true into false when an argument turns from false to true. */
export function combine(
  verdicts: readonly Verdict[],
  monotone: (bounds: readonly Expr[]) => Expr,
): Verdict {
  const may = monotone(verdicts.map((verdict) => verdict.may));
  return verdicts.every((verdict) => verdict.may === verdict.must)
    ? exact(may)
    : { may, must: monotone(verdicts.map((verdict) => verdict.must)) };
}

export function mapBounds(verdict: Verdict, monotone: (bound: Expr) => Expr): Verdict {
  return combine([verdict], ([bound = sql.TRUE]) => monotone(bound));
}

export function allOf(verdicts: readonly Verdict[]): Verdict {
  return combine(verdicts, sql.all);
}

export function anyOf(verdicts: readonly Verdict[]): Verdict {
  return combine(verdicts, sql.any);
}

export function all(...verdicts: readonly Verdict[]): Verdict {
  return allOf(verdicts);
}

export function any(...verdicts: readonly Verdict[]): Verdict {
  return anyOf(verdicts);
}

export function not({ may, must }: Verdict): Verdict {
  return may === must ? exact(sql.not(may)) : { may: sql.not(must), must: sql.not(may) };
}

export function implies(condition: Verdict, consequence: Verdict): Verdict {
  return any(not(condition), consequence);
}

export function isSettled(verdict: Verdict, value: boolean): boolean {
  return sql.isLiteral(value ? verdict.must : verdict.may, value);
}
