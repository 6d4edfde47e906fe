import { layoutClause, propertyList } from "../../emit/spark/clauses.ts";
import { constraintNames } from "../../emit/spark/constraint-names.ts";
import { formatQuery } from "../../emit/spark/format.ts";
import { comment, identifier, string } from "../../emit/spark/quote.ts";
import { columnDefinition, indent, typeName } from "../../emit/spark/types.ts";
import { printSql } from "../../emit/sql/printer.ts";
import { fill } from "../../emit/templates.ts";
import type { Action, NamedEntity } from "../../ir/entity.ts";
import type { Field } from "../../ir/types.ts";
import {
  checkQuery,
  describeSource,
  sourcePathLiteral,
  transformQuery,
} from "../../lower/selects.ts";
import {
  datasetComments,
  hasValidInput,
  isRejected,
  passThrough,
  rejectedColumns,
  stampNow,
  tableColumns,
  tableProperties,
  withFixedClock,
} from "../../lower/stages.ts";
import type { Settings } from "../../options/index.ts";
import { cdcTarget, duplicatesTarget, keyList } from "../shared/keyed.ts";
import { type Backend, script } from "../target.ts";

const ON_VIOLATION: Readonly<Record<Action, string>> = {
  log: "",
  drop: " ON VIOLATION DROP ROW",
  fail: " ON VIOLATION FAIL UPDATE",
};

function expectations({ rules }: NamedEntity): string[] {
  const names = constraintNames(rules);
  return rules.map((rule) => {
    const head = `CONSTRAINT ${identifier(names.get(rule) ?? "")} EXPECT`;
    const flat = printSql(rule.predicate);
    const test =
      head.length + flat.length <= 72 ? flat : `\n${indent(printSql(rule.predicate, 92))}\n`;
    return `${comment(rule.name)}\n${head} (${test})${ON_VIOLATION[rule.action]}`;
  });
}

function properties(fields: readonly Field[], quality: string, own = {}): string {
  return propertyList({ ...tableProperties(fields, quality), ...own }).join(", ");
}

function datasets(original: NamedEntity, settings: Settings): object {
  const { sourceFormat, sourcePath } = settings;
  const { entity, stamps } = withFixedClock(original);
  const { stem } = entity;
  const source = describeSource(entity, sourceFormat);
  const schema = source.fields
    .map(({ name, type }) => `${identifier(name)} ${typeName(type)}`)
    .join(", ");
  const options = Object.entries({
    format: source.format,
    schema,
    ...source.options,
    schemaEvolutionMode: "none",
  });
  const args = [
    sourcePathLiteral(stem, sourcePath),
    ...options.map(([key, value]) => `${key} => ${string(value)}`),
  ];
  const stamped = stamps.map(stampNow);
  const columns = [...tableColumns(entity), ...stamps];
  const checked = `STREAM(${stem}_checked)`;
  const comments = datasetComments(entity);
  return {
    heading: comment(entity.name),
    stem,
    table: identifier(stem),
    needsPath: sourcePath === undefined,
    schemaNote:
      entity.table.schema === undefined
        ? ""
        : comment(`Set the default schema of the pipeline to ${entity.table.schema}.`),
    key: keyList(entity),
    cdc: cdcTarget(entity, settings) ?? "",
    scd: settings.scd ?? "",
    sequenceBy: identifier(settings.sequenceBy ?? ""),
    duplicates: duplicatesTarget(entity, settings) ?? "",
    keyedProperties: properties(columns, "silver"),
    bronze: {
      comment: string(comments.bronze),
      properties: properties(entity.input, "bronze"),
      query: formatQuery(
        source.query(`STREAM read_files(\n${indent(args.join(",\n"))}\n)`, stamped),
      ),
    },
    checked: {
      properties: properties(columns, "staging"),
      query: formatQuery(
        checkQuery(entity, transformQuery(entity, `STREAM(${stem}_bronze)`, stamps)),
      ),
    },
    silver: {
      comment: string(comments.silver),
      properties: properties(columns, "silver", entity.layout.properties),
      layout: layoutClause(entity.layout),
      definitions: [
        ...columns.map((field) => columnDefinition(field)),
        ...expectations(entity),
      ].join(",\n"),
      query: formatQuery({
        select: columns.map(passThrough),
        from: checked,
        where: hasValidInput(entity),
      }),
    },
    quarantine: {
      comment: string(comments.quarantine),
      properties: properties(columns, "quarantine"),
      query: formatQuery({
        select: [...rejectedColumns(entity), ...stamps].map(passThrough),
        from: checked,
        where: isRejected(entity),
      }),
    },
  };
}

export const dltSqlBackend: Backend = script("_dlt.sql", (entities, settings) =>
  fill("dlt.sql", { entities: entities.map((entity) => datasets(entity, settings)) }),
);
