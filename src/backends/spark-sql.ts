import type { NamedEntity } from "../ir/entity.ts";
import type { Settings } from "../options.ts";
import { type Backend, script } from "./backend.ts";
import { formatQuery } from "./sql/query.ts";
import { comment, string } from "./sql/quote.ts";
import { checkQuery, describeSource, sourcePathLiteral, transformQuery } from "./sql/selects.ts";
import { columnDefinition } from "./sql/types.ts";
import { isRejected, isValid, passThrough, rejectedColumns, tableColumns } from "./stages.ts";
import { fill } from "./templates.ts";

function views(entity: NamedEntity, { sourceFormat, sourcePath }: Settings): object {
  const { stem } = entity;
  const source = describeSource(entity, sourceFormat);
  const options = Object.entries(source.options).map(([key, value]) => `${key} ${string(value)}`);
  const checked = `${stem}_checked`;
  return {
    heading: comment(entity.name),
    stem,
    needsPath: sourcePath === undefined,
    format: source.format,
    columns: source.fields.map((field) => columnDefinition(field)).join(",\n"),
    options: [`path ${sourcePathLiteral(stem, sourcePath)}`, ...options].join(",\n"),
    input: formatQuery(source.query(`${stem}_source`)),
    transformed: formatQuery(transformQuery(entity, `${stem}_input`)),
    checked: formatQuery(checkQuery(entity, `${stem}_transformed`)),
    valid: formatQuery({
      select: tableColumns(entity).map(passThrough),
      from: checked,
      where: isValid(entity),
    }),
    rejected: formatQuery({
      select: rejectedColumns(entity).map(passThrough),
      from: checked,
      where: isRejected(entity),
    }),
  };
}

export const sparkSqlBackend: Backend = script("_views.sql", (entities, settings) =>
  fill("spark-sql.sql", { entities: entities.map((entity) => views(entity, settings)) }),
);
