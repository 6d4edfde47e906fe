/** The materialized view of a Python pipeline that has the results of an entity's table rules. */
import type { Bodies } from "../../emit/python/bodies.ts";
import { ON_DF } from "../../emit/python/frames.ts";
import { sqlExpression } from "../../emit/python/sql.ts";
import * as py from "../../emit/python/syntax.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import type { Settings } from "../../settings.ts";
import {
  auditComment,
  holdsInAudit,
  inPipeline,
  labelInPipeline,
  pipelineAuditSql,
  pipelineRules,
  tablesOf,
} from "./audit.ts";
import type { Flavour } from "./pipeline-api.ts";
import { datasetName } from "./tables.ts";
import { verdictSteps } from "./verdicts.ts";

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
  const label = labelInPipeline(entity);
  const frame = (table: string): string =>
    `${api === "dlt" ? "dlt.read" : "spark.read.table"}(${py.string(table)})`;
  const inPython = (): string[] =>
    verdictSteps(entity.name, label, rules, tables, { ...ON_DF, frame, text: py.text }).map(
      ({ variable, value }, at, all) =>
        bodies.statement(at === all.length - 1 ? "return " : `${variable} = `, value),
    );
  // Open-source Spark resolves some methods of a frame at once, and would read tables before they are updated.
  const inSql = (): string[] => {
    const query = py.block(pipelineAuditSql(entity, tables, true));
    bodies.names.add("spark");
    return [`return spark.sql(${query.replaceAll("\n", "\n    ")})`];
  };
  const view = py.call(api === "dlt" ? "dlt.table" : "dp.materialized_view", [
    py.keyword("name", py.string(datasetName(entity, name))),
    py.keyword("comment", py.text(auditComment(entity))),
  ]);
  const expectations = ["expect_all", "expect_all_or_fail"].flatMap((decorator) => {
    const own = rules.filter(({ action }) => (action === "fail") === decorator.endsWith("fail"));
    const entries = own.map((rule) => [rule.name, sqlExpression(holdsInAudit(rule))] as const);
    return isDatabricks && own.length > 0 ? py.call(`${api}.${decorator}`, [py.dict(entries)]) : [];
  });
  return [
    {
      name,
      decorators: [view, ...expectations].map((each) => py.statement("@", each)),
      body: isDatabricks ? inPython() : inSql(),
    },
  ];
}
