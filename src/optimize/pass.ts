import * as sql from "../ir/build.ts";
import type { Entity } from "../ir/entity.ts";
import type { Expr } from "../ir/expr.ts";

/**
 * Looks at one node, whose children are done. It gives one with the same value on every row, NULL
 * included, and the same node if it does not apply.
 */
export interface NodePass {
  readonly name: string;
  readonly rewrite: (node: Expr) => Expr;
}

/** One thing that a pass did to a rule or column. Without `after`, it removed the column. */
export interface Change {
  readonly pass: string;
  readonly subject: string;
  readonly before: Expr;
  readonly after?: Expr;
}

export interface EntityPass {
  readonly name: string;
  readonly run: (entity: Entity, note: (change: Omit<Change, "pass">) => void) => Entity;
}

/** A verdict that does not depend on the subject's value, but is still NULL when the subject is. */
export function whenPresent(subject: Expr, verdict: boolean): Expr {
  return sql.when(sql.isNotNull(subject), sql.bool(verdict));
}
