import { type Entity, mapExpressions } from "../ir/entity.ts";
import type { Expr } from "../ir/expr.ts";
import { mapCheck } from "../ir/table-rule.ts";
import { faultsOfEntity, verify } from "../ir/verify.ts";
import { type Note, optimizePredicate, optimizeValue } from "./expression.ts";
import type { Change, EntityPass } from "./pass.ts";
import { fuseProjections } from "./passes/fuse-projections.ts";
import { nameVariables } from "./passes/name-variables.ts";
import { pruneColumns } from "./passes/prune-columns.ts";
import { shareLookups } from "./passes/share-lookups.ts";
import { twoValued } from "./passes/two-valued.ts";

/** These run first. `expression.ts` orders the passes over single expressions. */
const ENTITY_PASSES: readonly EntityPass[] = [pruneColumns, fuseProjections, shareLookups];

function withTableChecks(
  entity: Entity,
  onTest: (test: Expr, rule: string) => Expr,
  onValue: (value: Expr, rule: string) => Expr,
): Entity {
  const tableRules = entity.tableRules?.map((rule) => ({
    ...rule,
    check: mapCheck(rule.check, (expr, role) =>
      (role === "test" ? onTest : onValue)(expr, rule.name),
    ),
  }));
  return { ...entity, tableRules };
}

/** Only what the targets cannot do without. */
export function withoutOptimizing(entity: Entity): Entity {
  const onPredicate = (predicate: Expr): Expr => nameVariables(twoValued(predicate));
  const plain = withTableChecks(
    mapExpressions(entity, onPredicate, nameVariables),
    onPredicate,
    nameVariables,
  );
  verify("two-valued", () => faultsOfEntity(plain, true));
  return plain;
}

export function optimize(entity: Entity, changes?: Change[]): Entity {
  const reshaped = ENTITY_PASSES.reduce((current, { name, run }) => {
    const result = run(current, (change) => changes?.push({ pass: name, ...change }));
    if (result !== current) verify(name, () => faultsOfEntity(result, false));
    return result;
  }, entity);
  const noting =
    (settle: (expr: Expr, note?: Note) => Expr) =>
    (expr: Expr, subject: string): Expr =>
      settle(
        expr,
        changes && ((pass, before, after) => changes.push({ pass, subject, before, after })),
      );
  const passes = [noting(optimizePredicate), noting(optimizeValue)] as const;
  const optimized = withTableChecks(mapExpressions(reshaped, ...passes), ...passes);
  verify("the passes over expressions", () => faultsOfEntity(optimized, true));
  return optimized;
}
