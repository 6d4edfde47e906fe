/** Rules that read a derived column, where they would compute its value a second time. */
import * as sql from "../ir/build.ts";
import type { Entity } from "../ir/entity.ts";
import type { Expr } from "../ir/expr.ts";
import { hasLambda, isUnpredictable, readsClock, replace, some } from "../ir/traverse.ts";
import { sameType } from "../ir/types.ts";
import { nameVariables, sameButForNames } from "../optimize/passes/name-variables.ts";

/** Without a cast that only pins its type. */
function unpinned(value: Expr): Expr {
  return value.kind === "cast" && sameType(value.operand.type, value.type) ? value.operand : value;
}

/**
 * Only for rules that run on columns derived just before them: a stored one may be out of date.
 * Values that do not loop are cheap enough to compute again.
 */
export function readingDerived<E extends Entity>(entity: E): E {
  const loops = entity.derived.filter(
    ({ type, value }) =>
      hasLambda(value) &&
      sameType(type, value.type) &&
      !readsClock(value) &&
      !some(value, isUnpredictable),
  );
  if (loops.length === 0) return entity;
  const columnFor = (node: Expr): Expr | undefined => {
    // Inside a lambda, an outer variable may hide a column's name.
    if (node.kind === "lambda") return node;
    const column = loops.find(({ value }) => sameButForNames(unpinned(value), node));
    return column && sql.column(column);
  };
  const rules = entity.rules.map((rule) => {
    const predicate = replace(rule.predicate, columnFor);
    return predicate === rule.predicate ? rule : { ...rule, predicate: nameVariables(predicate) };
  });
  return { ...entity, rules };
}

/** Whether a rule has the loop of a derived column. */
export function sharesLoops(entity: Entity): boolean {
  return readingDerived(entity).rules.some((rule, index) => rule !== entity.rules[index]);
}
