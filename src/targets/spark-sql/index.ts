import { formatQuery } from "../../emit/spark/format.ts";
import { comment } from "../../emit/spark/quote.ts";
import { fill } from "../../emit/templates.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import * as plans from "../../ir/plan.ts";
import { columnsOf } from "../../ir/plan-columns.ts";
import { readColumns, traceOf } from "../../lower/columns.ts";
import { judge } from "../../lower/judge.ts";
import { readStages } from "../../lower/read/index.ts";
import { readerOf } from "../../lower/read/reader.ts";
import { isRejected, isValid, judgedOnce, rejectedRows, validRows } from "../../lower/split.ts";
import { transform } from "../../lower/transform.ts";
import type { Settings } from "../../settings.ts";
import { mergeView } from "../shared/keyed.ts";
import { connectionFaults, matchingFaults } from "../shared/sql-source.ts";
import { formatStages } from "../shared/sql-stages.ts";
import type { TargetDefinition } from "../target.ts";
import { omittingNothing, script } from "../target.ts";
import { sqlJobs } from "./job.ts";
import { sourceView, sourceViewFaults } from "./source-view.ts";

function views(entity: NamedEntity, settings: Settings): object {
  const { stem } = entity;
  const reader = readerOf(entity);
  const trace = settings.trace ? traceOf(entity) : undefined;
  const { origin, fields, ...source } = sourceView(entity, reader, settings);
  const transformed = transform(entity, plans.scan(`${stem}_input`, readColumns(entity, trace)));
  const checked = judge(entity, plans.scan(`${stem}_transformed`, columnsOf(transformed)));
  const [judged, onFailed] = judgedOnce(entity, plans.scan(`${stem}_checked`, columnsOf(checked)));
  return {
    heading: comment(entity.name),
    stem,
    isKeyed: entity.key.length > 0,
    merge: settings.merge === true && entity.key.length > 0 && mergeView(entity, settings),
    ...source,
    input: formatStages(
      plans.scan(`${stem}_source`, fields),
      readStages(entity, reader, origin, trace),
      // Small views are quicker to analyse than one large query.
      { stem, maxRounds: 36, from: String },
    ),
    transformed: formatQuery(transformed),
    checked: formatQuery(checked),
    valid: formatQuery(validRows(entity, judged, onFailed(isValid(entity)))),
    rejected: formatQuery(rejectedRows(entity, judged, onFailed(isRejected(entity)), trace)),
  };
}

export const sparkSqlTarget: TargetDefinition = {
  summary: "views that transform, derive, validate and split",
  suffix: "_views.sql",
  ...script((entities, settings) =>
    fill("spark-sql.sql", { entities: entities.map((entity) => views(entity, settings)) }),
  ),
  datasets: () => ["source", "input", "transformed", "checked", "valid", "rejected"],
  options: ["merge", "sqlVariables"],
  faults: (entity, settings) => {
    const reader = readerOf(entity);
    return [
      ...connectionFaults(entity),
      ...matchingFaults(entity, reader, "spark-sql"),
      ...sourceViewFaults(entity, reader, settings),
    ];
  },
  omissions: omittingNothing,
  jobs: sqlJobs,
};
