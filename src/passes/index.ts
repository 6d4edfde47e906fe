import { type Entity, mapExpressions } from "../ir/entity.ts";
import type { Expr } from "../ir/expr.ts";
import { simplify } from "../ir/null-flow.ts";
import type { Settings } from "../options.ts";
import { nameRules } from "./name-rules.ts";
import { nameVariables } from "./name-variables.ts";
import { overrideActions } from "./override-actions.ts";
import { twoValued } from "./two-valued.ts";

type ExpressionPass = (expr: Expr) => Expr;

const VALUE_PASSES: readonly ExpressionPass[] = [simplify, nameVariables];
// The second simplification merges the NULL tests that `twoValued` adds.
const PREDICATE_PASSES: readonly ExpressionPass[] = [simplify, twoValued, simplify, nameVariables];

export function lowerValue(value: Expr): Expr {
  return VALUE_PASSES.reduce((expr, pass) => pass(expr), value);
}

export function lowerPredicate(predicate: Expr): Expr {
  return PREDICATE_PASSES.reduce((expr, pass) => pass(expr), predicate);
}

const ENTITY_PASSES: readonly ((entity: Entity, settings: Settings) => Entity)[] = [
  (entity, { onViolation }): Entity => overrideActions(entity, onViolation),
  nameRules,
  (entity): Entity => mapExpressions(entity, lowerPredicate, lowerValue),
];

export function runPasses(entity: Entity, settings: Settings): Entity {
  return ENTITY_PASSES.reduce((current, pass) => pass(current, settings), entity);
}
