/** Python that answers an entity's table rules. */
import { type Assignment, assignmentsOf, type Surroundings } from "../../emit/python/frames.ts";
import { sqlExpression } from "../../emit/python/sql.ts";
import * as py from "../../emit/python/syntax.ts";
import type { TableRule } from "../../ir/table-rule.ts";
import { auditOf, scansOf } from "../../lower/audit/index.ts";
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
  return scansOf(rules).flatMap((some, index, scans) => {
    const { totals, verdicts } = auditOf(entity, some, tables);
    const entries = verdicts.map(
      ({ failed, value }, at) =>
        [some[at]?.name ?? "", py.tuple(sqlExpression(failed), sqlExpression(value))] as const,
    );
    const own = py.call("_verdicts", ["df", py.string(label), py.dict(entries)]);
    const [isFirst, isLast] = [index === 0, index === scans.length - 1];
    return [
      ...assignmentsOf(optimizePlan(totals), "df", around),
      { variable: isFirst && !isLast ? "results" : "df", value: own },
      ...(isFirst ? [] : [{ variable: isLast ? "df" : "results", value: "results.union(df)" }]),
    ];
  });
}
