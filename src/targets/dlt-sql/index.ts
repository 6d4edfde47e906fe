import type { Finding } from "../../diagnostics/reporter.ts";
import { layoutClause, propertyList } from "../../emit/spark/clauses.ts";
import { constraintNames } from "../../emit/spark/constraint-names.ts";
import { printSql } from "../../emit/spark/dialect.ts";
import { formatQuery } from "../../emit/spark/format.ts";
import { comment, identifier, string } from "../../emit/spark/quote.ts";
import { columnDefinition } from "../../emit/spark/types.ts";
import { fill } from "../../emit/templates.ts";
import type { Action, NamedEntity } from "../../ir/entity.ts";
import * as plans from "../../ir/plan.ts";
import { columnsOf } from "../../ir/plan-columns.ts";
import type { Field } from "../../ir/types.ts";
import { stampNow, withFixedClock } from "../../lower/clock.ts";
import { readColumns, tableColumns, traceOf } from "../../lower/columns.ts";
import { judge } from "../../lower/judge.ts";
import { readStages } from "../../lower/read/index.ts";
import { METADATA, METADATA_FILE } from "../../lower/read/reader.ts";
import { hasValidInput, isRejected, rejectedRows, validRows } from "../../lower/split.ts";
import { transform } from "../../lower/transform.ts";
import type { Settings } from "../../settings.ts";
import { indent } from "../../text.ts";
import { bundleResource } from "../shared/deploy.ts";
import { cdcTarget, duplicatesTarget, keyList } from "../shared/keyed.ts";
import { connectionFaults, matchingFaults, originOf, sourceFault } from "../shared/sql-source.ts";
import { formatStages } from "../shared/sql-stages.ts";
import {
  bronzeProperties,
  datasetComments,
  pipelineDatasets,
  tableProperties,
} from "../shared/tables.ts";
import type { TargetDefinition } from "../target.ts";
import { omittingNothing, script } from "../target.ts";
import { pipelineReader, streamOf } from "./reader.ts";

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

function faults(entity: NamedEntity): Finding[] {
  if (entity.source.format !== "jdbc")
    return [
      ...connectionFaults(entity),
      ...matchingFaults(entity, pipelineReader(entity), "dlt-sql"),
    ];
  const hint = "use the target dlt, or copy the data into a table and give --source-format table";
  return [sourceFault("--source-format", "a pipeline in SQL cannot read JDBC", hint)];
}

function datasets(original: NamedEntity, settings: Settings): object {
  const { sourcePath } = settings;
  const { entity, stamps } = withFixedClock(original);
  const { stem } = entity;
  const [reader, trace] = [pipelineReader(entity), traceOf(entity, true)];
  const columns = [...tableColumns(entity), ...stamps];
  const source = plans.scanAtLeast(
    streamOf(entity, reader, sourcePath),
    reader.fields && [...reader.fields, METADATA],
  );
  const origin = originOf(entity, sourcePath, METADATA_FILE);
  const bronze = formatStages(
    source,
    readStages(entity, reader, origin, trace, stamps.map(stampNow)),
    { stem, maxRounds: 92, from: (view) => `STREAM(${view})` },
  );
  const checking = judge(
    entity,
    transform(
      entity,
      plans.scanAtLeast(`STREAM(${stem}_bronze)`, [...readColumns(entity, trace), ...stamps]),
    ),
  );
  const checked = plans.scanAtLeast(`STREAM(${stem}_checked)`, columnsOf(checking));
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
      properties: properties(entity.input, "bronze", bronzeProperties(entity)),
      ...bronze,
    },
    checked: {
      properties: properties(columns, "staging"),
      query: formatQuery(checking),
    },
    silver: {
      comment: string(comments.silver),
      properties: properties(columns, "silver", entity.layout.properties),
      layout: layoutClause(entity.layout),
      definitions: [
        ...columns.map((field) => columnDefinition(field)),
        ...expectations(entity),
      ].join(",\n"),
      query: formatQuery(validRows(entity, checked, hasValidInput(entity), stamps)),
    },
    quarantine: {
      comment: string(comments.quarantine),
      properties: properties(columns, "quarantine"),
      query: formatQuery(rejectedRows(entity, checked, isRejected(entity), trace, stamps)),
    },
  };
}

export const dltSqlTarget: TargetDefinition = {
  summary: "the same Databricks pipeline in SQL",
  suffix: "_dlt.sql",
  ...script((entities, settings) =>
    fill("dlt.sql", { entities: entities.map((entity) => datasets(entity, settings)) }),
  ),
  datasets: pipelineDatasets,
  options: ["deploy", "duplicates", "scd"],
  faults,
  omissions: omittingNothing,
  // The Python pipeline keeps the plain name.
  deployment: (entities, fileOf, name, settings) =>
    bundleResource(
      entities,
      fileOf,
      settings.targets.includes("dlt") ? `${name}_sql` : name,
      settings,
    ),
};
