import { formatQuery } from "../../emit/spark/format.ts";
import { comment, string } from "../../emit/spark/quote.ts";
import { columnDefinition } from "../../emit/spark/types.ts";
import { fill } from "../../emit/templates.ts";
import * as sql from "../../ir/build.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import * as plans from "../../ir/plan.ts";
import { columnsOf } from "../../ir/plan-columns.ts";
import { replace } from "../../ir/traverse.ts";
import type { Field } from "../../ir/types.ts";
import { tableColumns, VIOLATIONS } from "../../lower/columns.ts";
import { computedOnce, judge } from "../../lower/judge.ts";
import { read, readerOf } from "../../lower/read.ts";
import { isRejected, isValid, rejectedRows, validRows } from "../../lower/split.ts";
import { transform } from "../../lower/transform.ts";
import type { Settings } from "../../settings.ts";
import { NamePool } from "../../text.ts";
import { mergeView } from "../shared/keyed.ts";
import { sourcePathLiteral } from "../shared/tables.ts";
import type { TargetDefinition } from "../target.ts";
import { omittingNothing, script } from "../target.ts";
import { sqlJobs } from "./job.ts";

/** A copy of `_violations`. A filter on the column itself would make Spark run every rule again. */
function copyOfViolations(entity: NamedEntity): Field {
  const names = new NamePool();
  for (const { name } of tableColumns(entity)) names.take(name.toLowerCase());
  return { ...VIOLATIONS, name: names.take("_failed") };
}

function views(entity: NamedEntity, settings: Settings): object {
  const { sourceFormat, sourcePath } = settings;
  const { stem } = entity;
  const source = readerOf(entity, sourceFormat);
  const options = Object.entries(source.options).map(([key, value]) => `${key} ${string(value)}`);
  const failed = copyOfViolations(entity);
  const onFailed = (condition: Expr): Expr =>
    replace(condition, (node) => (node.kind === "column" ? sql.column(failed) : undefined));
  const input = read(entity, sourceFormat, `${stem}_source`);
  const transformed = transform(entity, plans.scan(`${stem}_input`, columnsOf(input)));
  const checked = judge(entity, plans.scan(`${stem}_transformed`, columnsOf(transformed)));
  const judged = computedOnce(
    plans.scan(`${stem}_checked`, columnsOf(checked)),
    VIOLATIONS,
    failed.name,
  );
  return {
    heading: comment(entity.name),
    stem,
    isKeyed: entity.key.length > 0,
    merge: settings.merge === true && entity.key.length > 0 && mergeView(entity, settings),
    needsPath: sourcePath === undefined,
    format: source.format,
    columns: source.fields.map((field) => columnDefinition(field)).join(",\n"),
    options: [`path ${sourcePathLiteral(stem, sourcePath)}`, ...options].join(",\n"),
    input: formatQuery(input),
    transformed: formatQuery(transformed),
    checked: formatQuery(checked),
    valid: formatQuery(validRows(entity, judged, onFailed(isValid(entity)))),
    rejected: formatQuery(rejectedRows(entity, judged, onFailed(isRejected(entity)))),
  };
}

export const sparkSqlTarget: TargetDefinition = {
  summary: "views that transform, derive, validate and split",
  suffix: "_views.sql",
  ...script((entities, settings) =>
    fill("spark-sql.sql", { entities: entities.map((entity) => views(entity, settings)) }),
  ),
  datasets: () => ["source", "input", "transformed", "checked", "valid", "rejected"],
  options: ["merge"],
  omissions: omittingNothing,
  jobs: sqlJobs,
};
