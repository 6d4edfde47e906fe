import { formatQuery } from "../../emit/spark/format.ts";
import { comment, string } from "../../emit/spark/quote.ts";
import { columnDefinition } from "../../emit/spark/types.ts";
import { fill } from "../../emit/templates.ts";
import * as sql from "../../ir/build.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { replace } from "../../ir/traverse.ts";
import type { Field } from "../../ir/types.ts";
import {
  checkQuery,
  describeSource,
  sourcePathLiteral,
  transformQuery,
} from "../../lower/selects.ts";
import {
  isRejected,
  isValid,
  passThrough,
  rejectedColumns,
  tableColumns,
  VIOLATIONS,
} from "../../lower/stages.ts";
import type { Settings } from "../../options/index.ts";
import { NamePool } from "../../text.ts";
import { mergeView } from "../shared/keyed.ts";
import { type Backend, script } from "../target.ts";

/** A copy of `_violations`. A filter on the column itself would make Spark run every rule again. */
function copyOfViolations(entity: NamedEntity): Field {
  const names = new NamePool();
  for (const { name } of tableColumns(entity)) names.take(name.toLowerCase());
  return { ...VIOLATIONS, name: names.take("_failed") };
}

function views(entity: NamedEntity, settings: Settings): object {
  const { sourceFormat, sourcePath } = settings;
  const { stem } = entity;
  const source = describeSource(entity, sourceFormat);
  const options = Object.entries(source.options).map(([key, value]) => `${key} ${string(value)}`);
  const failed = copyOfViolations(entity);
  const onFailed = (condition: Expr): Expr =>
    replace(condition, (node) => (node.kind === "column" ? sql.column(failed) : undefined));
  const judged = `${stem}_checked\nLATERAL VIEW explode(array(${VIOLATIONS.name})) AS ${failed.name}`;
  return {
    heading: comment(entity.name),
    stem,
    isKeyed: entity.key.length > 0,
    merge: settings.merge === true && entity.key.length > 0 && mergeView(entity, settings),
    needsPath: sourcePath === undefined,
    format: source.format,
    columns: source.fields.map((field) => columnDefinition(field)).join(",\n"),
    options: [`path ${sourcePathLiteral(stem, sourcePath)}`, ...options].join(",\n"),
    input: formatQuery(source.query(`${stem}_source`)),
    transformed: formatQuery(transformQuery(entity, `${stem}_input`)),
    checked: formatQuery(checkQuery(entity, `${stem}_transformed`)),
    valid: formatQuery({
      select: tableColumns(entity).map(passThrough),
      from: judged,
      where: onFailed(isValid(entity)),
    }),
    rejected: formatQuery({
      select: rejectedColumns(entity).map(passThrough),
      from: judged,
      where: onFailed(isRejected(entity)),
    }),
  };
}

export const sparkSqlBackend: Backend = script("_views.sql", (entities, settings) =>
  fill("spark-sql.sql", { entities: entities.map((entity) => views(entity, settings)) }),
);
