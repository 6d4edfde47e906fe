import type { Finding } from "../../diagnostics/reporter.ts";
import { propertyList } from "../../emit/spark/clauses.ts";
import { constraintNames } from "../../emit/spark/constraint-names.ts";
import { printSql } from "../../emit/spark/dialect.ts";
import { formatQuery } from "../../emit/spark/format.ts";
import { comment, identifier, qualified, string } from "../../emit/spark/quote.ts";
import { fill } from "../../emit/templates.ts";
import type { Action, NamedEntity, Rule } from "../../ir/entity.ts";
import * as plans from "../../ir/plan.ts";
import { columnsOf } from "../../ir/plan-columns.ts";
import type { Field } from "../../ir/types.ts";
import { stampNow, withFixedClock } from "../../lower/clock.ts";
import { readColumns, tableColumns, traceOf } from "../../lower/columns.ts";
import { judge } from "../../lower/judge.ts";
import { readStages } from "../../lower/read/index.ts";
import { METADATA, METADATA_FILE } from "../../lower/read/reader.ts";
import {
  hasValidInput,
  isRejected,
  judgedOnce,
  needsViolations,
  rejectedRows,
  validRows,
} from "../../lower/split.ts";
import { transform } from "../../lower/transform.ts";
import type { Settings } from "../../settings.ts";
import { indent } from "../../text.ts";
import {
  auditComment,
  holdsInAudit,
  inPipeline,
  pipelineAuditSql,
  pipelineRuleFaults,
  pipelineRules,
  tablesOf,
} from "../shared/audit.ts";
import { databricksPipelines } from "../shared/deploy/databricks.ts";
import { cdcTarget, deletesOf, duplicatesTarget, keyList, sequenceOf } from "../shared/keyed.ts";
import {
  connectionFaults,
  matchingFaults,
  originOf,
  pathLiteral,
  sourceFault,
} from "../shared/sql-source.ts";
import { formatStages } from "../shared/sql-stages.ts";
import {
  bronzeProperties,
  datasetComments,
  pipelineDatasets,
  schemaNote,
  tableProperties,
} from "../shared/tables.ts";
import { layoutOf, silverColumns, silverKeys, unityFaults } from "../shared/unity.ts";
import type { TargetDefinition } from "../target.ts";
import { omittingNothing, script } from "../target.ts";
import { pipelineReader, streamOf } from "./reader.ts";

const ON_VIOLATION: Readonly<Record<Action, string>> = {
  log: "",
  drop: " ON VIOLATION DROP ROW",
  fail: " ON VIOLATION FAIL UPDATE",
};

function expectations(rules: readonly Rule[]): string[] {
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

function faults(entity: NamedEntity, settings: Settings): Finding[] {
  if (entity.source.format !== "jdbc")
    return [
      ...connectionFaults(entity),
      ...unityFaults(entity, settings),
      ...pipelineRuleFaults(entity, "dlt-sql"),
      ...matchingFaults(entity, pipelineReader(entity), "dlt-sql"),
    ];
  const hint = "use the target dlt, or copy the data into a table and give --source-format table";
  return [sourceFault("--source-format", "a pipeline in SQL cannot read JDBC", hint)];
}

function audit(entity: NamedEntity, settings: Settings): object | false {
  const [rules, { auditView, publishedIn }] = [pipelineRules(entity), entity];
  if (rules.length === 0 || auditView === undefined) return false;
  const tests = rules.map(
    (rule): Rule => ({
      ...rule,
      path: [],
      predicate: holdsInAudit(rule),
      action: rule.action === "fail" ? "fail" : "log",
    }),
  );
  const tables = tablesOf(entity, inPipeline(entity, settings));
  return {
    name: qualified(publishedIn, auditView),
    comment: string(auditComment(entity)),
    expectations: expectations(tests).join(",\n"),
    query: pipelineAuditSql(entity, tables, false),
  };
}

function datasets(original: NamedEntity, settings: Settings): object {
  const { unity, deploy } = settings;
  // A bundle sets the path. That is pasted into a literal, which a quote or a backslash would break.
  const isSet = deploy !== undefined && !/['\\]/.test(settings.sourcePath ?? "");
  const sourcePath = isSet ? undefined : settings.sourcePath;
  const { entity, stamps } = withFixedClock(original);
  const { stem, publishedIn } = entity;
  const named = (name: string | undefined): string => (name ? qualified(publishedIn, name) : "");
  const [reader, trace] = [pipelineReader(entity), traceOf(entity, true)];
  const columns = [...tableColumns(entity), ...stamps];
  const source = plans.scanAtLeast(
    streamOf(entity, reader, sourcePath),
    reader.fields && [...reader.fields, METADATA],
  );
  const origin = originOf(entity, pathLiteral(entity, sourcePath), METADATA_FILE);
  const bronze = formatStages(
    source,
    readStages(entity, reader, origin, trace, stamps.map(stampNow)),
    { stem, maxRounds: 92, from: (view) => `STREAM(${view})` },
  );
  const stored = plans.set(
    transform(
      entity,
      plans.scanAtLeast(`STREAM(${named(`${stem}_bronze`)})`, [
        ...readColumns(entity, trace),
        ...stamps,
      ]),
    ),
    entity.derived,
  );
  const checked = plans.scan(`STREAM(${named(`${stem}_checked`)})`, columnsOf(stored));
  const judging = judge({ ...entity, derived: [] }, checked);
  const [judged, onFailed] = judgedOnce(
    entity,
    plans.scanAtLeast(`STREAM(_${stem}_judged)`, columnsOf(judging)),
  );
  const logged = entity.rules.filter(({ action }) => action === "log");
  const forSilver = needsViolations(entity)
    ? judge({ ...entity, derived: [], rules: logged }, checked)
    : checked;
  const note = schemaNote(entity);
  const comments = datasetComments(entity);
  return {
    heading: comment(entity.name),
    stem,
    table: named(stem),
    needsPath: sourcePath === undefined,
    schemaNote: note ? comment(note) : "",
    key: keyList(entity),
    cdc: named(cdcTarget(entity, settings)),
    flow: named(`${cdcTarget(entity, settings)}_flow`),
    scd: settings.scd ?? "",
    sequenceBy: sequenceOf(settings),
    deletes: deletesOf(entity, settings) ?? "",
    duplicates: named(duplicatesTarget(entity, settings)),
    audit: audit(entity, settings),
    judged: formatQuery(judging),
    keyedProperties: properties(columns, "silver"),
    bronze: {
      name: named(`${stem}_bronze`),
      comment: string(comments.bronze),
      properties: properties(entity.input, "bronze", bronzeProperties(entity)),
      ...bronze,
    },
    checked: {
      name: named(`${stem}_checked`),
      properties: properties(columns, "staging"),
      query: formatQuery(stored),
    },
    silver: {
      comment: string(comments.silver),
      properties: properties(columns, "silver", entity.layout.properties),
      layout: layoutOf(entity, unity),
      definitions: [
        ...silverColumns(entity, columns, unity),
        ...expectations(entity.rules),
        ...silverKeys(entity, unity),
      ].join(",\n"),
      query: formatQuery(validRows(entity, forSilver, hasValidInput(entity, trace), stamps)),
    },
    quarantine: {
      name: named(`${stem}_quarantine`),
      comment: string(comments.quarantine),
      properties: properties(columns, "quarantine"),
      query: formatQuery(
        rejectedRows(entity, judged, onFailed(isRejected(entity, trace)), trace, stamps),
      ),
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
  options: ["deploy", "schedule", "notify", "unity", "duplicates", "scd"],
  createsTables: "pipeline",
  takesVariables: true,
  faults,
  omissions: omittingNothing,
  tableRules: pipelineRules,
  arrange: databricksPipelines("sql"),
};
