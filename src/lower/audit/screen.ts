/** Adds to `_violations` of a batch the keys and references that are to keep its rows out of the table. */
import * as sql from "../../ir/build.ts";
import type { Entity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Plan } from "../../ir/plan.ts";
import * as plans from "../../ir/plan.ts";
import { byName, columnsOf, keyOf } from "../../ir/plan-columns.ts";
import type { TableRule } from "../../ir/table-rule.ts";
import { columnsIn } from "../../ir/traverse.ts";
import { NAMES, VIOLATIONS } from "../columns.ts";
import { isValid } from "../split.ts";
import { helperNamesFor } from "./index.ts";
import { columnOf, join, Lookups, type Tables } from "./joins.ts";
import { repeatsOf } from "./offenders.ts";

export function droppingRules({ tableRules = [] }: Entity): TableRule[] {
  return tableRules.filter(({ action, check }) => action === "drop" && check.kind !== "open");
}

/** The entity as `split` must see it, once those rules have had their say. */
export function withDroppingRules<E extends Entity>(entity: E): E {
  const rules = droppingRules(entity).map(({ name, source, span }) => ({
    name,
    path: [],
    predicate: sql.TRUE,
    action: "drop" as const,
    source,
    span,
  }));
  return { ...entity, rules: [...entity.rules, ...rules] };
}

/** `batch` has `_violations`. The table is taken as it would be with the rows that are valid so far. */
export function screened(
  entity: Entity,
  { name, check }: TableRule,
  batch: Plan,
  tables: Tables,
): Plan {
  const isKept = isValid(withDroppingRules(entity));
  const afterLoad = (reads: readonly Expr[]): Plan => {
    const picked = [...byName(reads.flatMap(columnsIn)).values()].map(plans.passThrough);
    return {
      kind: "union",
      input: plans.project(tables.rows(entity.name), picked),
      other: plans.project(plans.filter(batch, isKept), picked),
      by: "position",
    };
  };
  const names = helperNamesFor(entity.name, [check], tables);
  const marked = (joined: Plan, offends: Expr): Plan => {
    const violations = sql.column(VIOLATIONS);
    const added = sql.call("array_union", [violations, sql.array([sql.string(name)])], NAMES);
    const own = byName(columnsOf(batch) ?? []);
    return plans.drop(
      plans.set(joined, [{ name: VIOLATIONS.name, value: sql.when(offends, added, violations) }]),
      (columnsOf(joined) ?? []).flatMap((column) => (own.has(keyOf(column)) ? [] : column.name)),
    );
  };
  if (check.kind === "unique") {
    const { groups, size, pairs } = repeatsOf(
      check,
      afterLoad([...check.values, check.within]),
      names,
    );
    const offends = sql.and(isKept, check.within, sql.isNotNull(columnOf(size)));
    return marked(join(batch, "left", groups, pairs), offends);
  }
  if (check.kind !== "reference") return batch;
  const rows = (table: string): Plan =>
    table === entity.name
      ? afterLoad(check.pairings.map(({ other }) => other))
      : tables.rows(table);
  const lookups = new Lookups({ ...tables, rows }, names);
  const offends = lookups.offends(check);
  return marked(lookups.joinedTo(batch), offends);
}
