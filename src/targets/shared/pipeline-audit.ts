/** The materialized view of a Python pipeline that has the results of an entity's table rules. */
import type { Bodies } from "../../emit/python/bodies.ts";
import { assignmentsOf, ON_DF } from "../../emit/python/frames.ts";
import { sqlExpression } from "../../emit/python/sql.ts";
import * as py from "../../emit/python/syntax.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import { resultsOf } from "../../lower/audit/index.ts";
import { optimizePlan } from "../../optimize/plan.ts";
import type { Settings } from "../../settings.ts";
import {
  auditComment,
  holdsInAudit,
  inPipeline,
  labelInPipeline,
  pipelineRules,
  stoppingOnFailure,
  tablesOf,
} from "./audit.ts";
import type { Flavour } from "./pipeline-api.ts";
import { datasetName } from "./tables.ts";

/** For `pipeline-datasets.py.hbs`. It is computed from whole tables in each update, and never from a stream. */
export function auditDatasets(
  entity: NamedEntity,
  { api, isDatabricks }: Flavour,
  { scd }: Settings,
  bodies: Bodies,
): object[] {
  const [rules, name] = [pipelineRules(entity), entity.auditView];
  if (rules.length === 0 || name === undefined) return [];
  const tables = tablesOf(entity, inPipeline(entity, { scd: isDatabricks ? scd : undefined }));
  const results = resultsOf(entity.name, labelInPipeline(entity), rules, tables);
  const plan = isDatabricks ? results : stoppingOnFailure(results, entity.stem, rules);
  const frame = (table: string): string =>
    `${api === "dlt" ? "dlt.read" : "spark.read.table"}(${py.string(table)})`;
  const steps = assignmentsOf(optimizePlan(plan), "df", { ...ON_DF, frame, text: py.text });
  const view = py.call(api === "dlt" ? "dlt.table" : "dp.materialized_view", [
    py.keyword("name", py.string(datasetName(entity, name))),
    py.keyword("comment", py.text(auditComment(entity))),
  ]);
  const expectations = ["expect_all", "expect_all_or_fail"].flatMap((decorator, stops) => {
    const own = rules.filter(({ action }) => Number(action === "fail") === stops);
    const entries = own.map((rule) => [rule.name, sqlExpression(holdsInAudit(rule))] as const);
    return isDatabricks && own.length > 0 ? py.call(`${api}.${decorator}`, [py.dict(entries)]) : [];
  });
  return [
    {
      name,
      decorators: [view, ...expectations].map((each) => py.statement("@", each)),
      body: steps.map(({ variable, value }, at) =>
        bodies.statement(at === steps.length - 1 ? "return " : `${variable} = `, value),
      ),
    },
  ];
}
