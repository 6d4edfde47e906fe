/** Python that answers an entity's table rules. */
import { type Assignment, assignmentsOf, type Surroundings } from "../../emit/python/frames.ts";
import { sqlExpression } from "../../emit/python/sql.ts";
import * as py from "../../emit/python/syntax.ts";
import type { TableRule } from "../../ir/table-rule.ts";
import { auditOf } from "../../lower/audit/index.ts";
import type { Tables } from "../../lower/audit/joins.ts";
import { optimizePlan } from "../../optimize/plan.ts";

/** They leave in `df` what `resultsOf` gives as a plan. */
export function verdictSteps(
  entity: string,
  label: string,
  rules: readonly TableRule[],
  tables: Tables,
  around: Surroundings,
): Assignment[] {
  const { totals, verdicts } = auditOf(entity, rules, tables);
  const entries = verdicts.map(
    ({ failed, value }, at) =>
      [rules[at]?.name ?? "", py.tuple(sqlExpression(failed), sqlExpression(value))] as const,
  );
  const value = py.call("_verdicts", ["df", py.string(label), py.dict(entries)]);
  return [...assignmentsOf(optimizePlan(totals), "df", around), { variable: "df", value }];
}
