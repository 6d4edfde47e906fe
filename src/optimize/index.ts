import { type Action, type Entity, mapExpressions } from "../ir/entity.ts";
import type { Expr } from "../ir/expr.ts";
import { nameRules } from "../lower/name-rules.ts";
import { overrideActions } from "../lower/override-actions.ts";
import { type Note, optimizePredicate, optimizeValue } from "./expression.ts";
import type { Change, EntityPass } from "./pass.ts";
import { fuseProjections } from "./passes/fuse-projections.ts";
import { nameVariables } from "./passes/name-variables.ts";
import { pruneColumns } from "./passes/prune-columns.ts";
import { shareLookups } from "./passes/share-lookups.ts";
import { twoValued } from "./passes/two-valued.ts";

/** These run first. `lower.ts` orders the passes over single expressions. */
const ENTITY_PASSES: readonly EntityPass[] = [pruneColumns, fuseProjections, shareLookups];

/** Rules get their final names and actions. */
export function prepare(entity: Entity, actionOf: (rule: string) => Action | undefined): Entity {
  return overrideActions(nameRules(entity), actionOf);
}

/** Only what the back ends cannot do without. */
export function withoutOptimizing(entity: Entity): Entity {
  return mapExpressions(entity, (predicate) => nameVariables(twoValued(predicate)), nameVariables);
}

export function optimize(entity: Entity, changes?: Change[]): Entity {
  const reshaped = ENTITY_PASSES.reduce(
    (current, { name, run }) => run(current, (change) => changes?.push({ pass: name, ...change })),
    entity,
  );
  const noting =
    (lower: (expr: Expr, note?: Note) => Expr) =>
    (expr: Expr, subject: string): Expr =>
      lower(
        expr,
        changes && ((pass, before, after) => changes.push({ pass, subject, before, after })),
      );
  return mapExpressions(reshaped, noting(optimizePredicate), noting(optimizeValue));
}
