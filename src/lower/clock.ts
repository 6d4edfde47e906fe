import * as sql from "../ir/build.ts";
import type { Entity } from "../ir/entity.ts";
import { mapExpressions } from "../ir/entity.ts";
import type { Expr } from "../ir/expr.ts";
import type { Selected } from "../ir/plan.ts";
import { isClock, readsClock, replace } from "../ir/traverse.ts";
import type { Field } from "../ir/types.ts";
import { TIMESTAMP } from "../ir/types.ts";
import { LOADED_AT } from "./columns.ts";

/**
 * A pipeline's flows run at different moments. If rules or steps read the clock, they read a column that
 * bronze stamps instead, or a row could miss both silver and quarantine.
 */
export function withFixedClock<E extends Entity>(entity: E): { entity: E; stamps: Field[] } {
  const predicates = [...entity.rules, ...entity.inputRules].map(({ predicate }) => predicate);
  if (![...predicates, ...(entity.steps ?? []).map(({ value }) => value)].some(readsClock))
    return { entity, stamps: [] };
  const fix = (predicate: Expr): Expr =>
    replace(predicate, (node) => (isClock(node) ? sql.column(LOADED_AT) : undefined));
  const steps = entity.steps?.map((step) => ({ ...step, value: fix(step.value) }));
  return {
    entity: { ...entity, ...mapExpressions(entity, fix, (value) => value), steps },
    stamps: [LOADED_AT],
  };
}

export function stampNow({ name }: Field): Selected {
  return { name, value: sql.call("current_timestamp", [], TIMESTAMP) };
}
