/** An entity as a configuration for the Lakehouse Engine. */

import type { Finding } from "../../diagnostics/reporter.ts";
import { printSql, SPARK } from "../../emit/spark/dialect.ts";
import { tableName } from "../../emit/spark/quote.ts";
import { sparkJson } from "../../emit/spark/type-json.ts";
import { itemText } from "../../emit/sql/query.ts";
import type { Select } from "../../emit/sql/select.ts";
import { selectOf } from "../../emit/sql/select.ts";
import * as sql from "../../ir/build.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Plan } from "../../ir/plan.ts";
import * as plans from "../../ir/plan.ts";
import { columnsOf } from "../../ir/plan-columns.ts";
import { FILE_FORMATS } from "../../ir/source.ts";
import { BOOLEAN, structOf } from "../../ir/types.ts";
import { rejectedColumns, VIOLATIONS } from "../../lower/columns.ts";
import { readAndJudge } from "../../lower/read/index.ts";
import { csvParser, type Reader, readerOf } from "../../lower/read/reader.ts";
import { text } from "../../lower/read/stage.ts";
import { isRejected, rejectingRules, validRows } from "../../lower/split.ts";
import { optimizePlan } from "../../optimize/plan.ts";
import type { Settings } from "../../settings.ts";
import { isIndentedJson } from "../shared/json.ts";
import { matchingFaults, sourceFault } from "../shared/sql-source.ts";
import { needsColumnMapping, sourcePathOf } from "../shared/tables.ts";
import type { TargetDefinition } from "../target.ts";
import { omittingNothing } from "../target.ts";

const filter = (condition: Expr): object => ({
  function: "expression_filter",
  args: { exp: printSql(condition) },
});

/** The engine's transformers have a filter and a list of columns, which is all that these plans need. */
function transformers({ items, from, where }: Select): object[] {
  const exp = items.map((item) => itemText(item, printSql, SPARK.name));
  return [
    ...("items" in from ? transformers(from) : []),
    ...(where ? [filter(where)] : []),
    { function: "column_filter_exp", args: { exp } },
  ];
}

function stepsOf(plan: Plan): object[] {
  return transformers(selectOf(optimizePlan(plan), { ...SPARK, hasLateralViews: false }));
}

/** The engine has no reader of text, but CSV with a separator that no text holds is one. */
const AS_TEXT = { sep: "\u0001\u0002\u0003", quote: "" };

/** The engine's readers can neither cut JSON at a brace, nor give a CSV file whole. */
function readableByEngine(entity: NamedEntity): NamedEntity {
  const { source } = entity;
  const layout =
    source.format === "csv" ? source.layout : source.format === "json" ? "lines" : "typed";
  return { ...entity, source: { ...source, layout } };
}

function engineReader(entity: NamedEntity): Reader {
  return entity.source.format === "csv" ? csvParser(entity) : readerOf(entity);
}

function faults(entity: NamedEntity): Finding[] {
  const { source } = entity;
  const isJson = source.format === "json";
  const refused = {
    "--source-format": !FILE_FORMATS.some((format) => format === source.format),
    "--source-layout": source.layout === "array" || source.layout === "objects",
    "--source-records": source.records.length > 0,
    "--source-skip-lines": source.skipLines > 0,
    "--source-encoding": isJson && source.encoding !== "utf-8",
  };
  const hint = "leave out the target acon, or read the source with the target pyspark";
  const errors = Object.entries(refused).flatMap(([option, isRefused]) =>
    isRefused ? sourceFault(option, "the Lakehouse Engine's readers cannot follow it", hint) : [],
  );
  return errors.length > 0
    ? errors
    : matchingFaults(entity, engineReader(readableByEngine(entity)), "acon");
}

function input(entity: NamedEntity, { sourcePath }: Settings): object {
  const { format, fields = [], options } = engineReader(entity);
  const { maxFiles } = entity.source;
  return {
    spec_id: `${entity.stem}_source`,
    read_type: "streaming",
    data_format: format === "text" ? "csv" : format,
    options: {
      ...(format === "text" && AS_TEXT),
      // Spark would pass over a file that is a week older than the newest one it has seen.
      maxFileAge: "36500d",
      ...options,
      ...(maxFiles && { maxFilesPerTrigger: String(maxFiles) }),
    },
    location: sourcePathOf(entity, sourcePath),
    schema: sparkJson(structOf(fields), "comment", true),
  };
}

const COMPANIONS = ["quarantine", "dq"];

/** An expectation for each rule that rejects, so that the result sink has its count for every micro-batch. */
function counts(entity: NamedEntity): object[] {
  return rejectingRules(entity).map((name) => ({
    function: "expect_table_row_count_to_equal",
    args: {
      value: 0,
      row_condition: printSql(
        sql.call("array_contains", [sql.column(VIOLATIONS), sql.string(name)], BOOLEAN),
      ),
      condition_parser: "spark",
      meta: { notes: name },
    },
  }));
}

function render(entity: NamedEntity, settings: Settings): string {
  const { stem, table, layout } = entity;
  const storage = `${settings.pipelineStorage ?? "file:///tmp/purec"}/${stem}`;
  const named = (suffix: string): string => tableName({ ...table, name: table.name + suffix });
  const derived = (suffix: string, from: string, steps: readonly object[]): object => ({
    spec_id: `${stem}_${suffix}`,
    input_id: `${stem}_${from}`,
    transformers: steps,
  });
  const output = (suffix: string, from: string, partitions: readonly string[] = []): object => ({
    spec_id: stem + suffix,
    input_id: `${stem}_${from}`,
    write_type: "append",
    data_format: "delta",
    db_table: named(suffix),
    ...(partitions.length > 0 && { partitions }),
    options: { checkpointLocation: `${storage}/${from}` },
  });
  const checked = readAndJudge(entity, engineReader(entity), "", text("input_file_name"));
  const expectations = counts(entity);
  const quality = {
    spec_id: `${stem}_counted`,
    input_id: `${stem}_rejected`,
    dq_type: "validator",
    store_backend: "file_system",
    local_fs_root_dir: `/tmp/purec/${stem}/dq`,
    result_sink_db_table: named("_dq"),
    fail_on_error: false,
    enable_row_condition: true,
    dq_functions: expectations,
  };
  const acon = {
    input_specs: [input(entity, settings)],
    transform_specs: [
      derived("checked", "source", stepsOf(checked)),
      derived("valid", "checked", stepsOf(validRows(entity, plans.scan("", columnsOf(checked))))),
      derived("rejected", "checked", [filter(isRejected(entity))]),
    ],
    dq_specs: expectations.length > 0 ? [quality] : [],
    output_specs: [
      output("", "valid", layout.partitionBy),
      output("_quarantine", expectations.length > 0 ? "counted" : "rejected"),
    ],
    ...(needsColumnMapping(rejectedColumns(entity)) && {
      exec_env: { "spark.databricks.delta.properties.defaults.columnMapping.mode": "name" },
    }),
  };
  return `${JSON.stringify(acon, null, 2)}\n`;
}

export const aconTarget: TargetDefinition = {
  summary: "a configuration for the Lakehouse Engine",
  suffix: "_acon.json",
  recognizes: (text) =>
    /^\{\n {2}"input_specs": \[\n {4}\{\n {6}"spec_id": "\w+_source",/.test(text) &&
    ["checked", "valid", "rejected"].every((step) =>
      text.includes(`_${step}",\n      "input_id"`),
    ) &&
    isIndentedJson(text),
  render: (entity, settings) => render(readableByEngine(entity), settings),
  faults,
  datasets: () => COMPANIONS,
  companions: COMPANIONS,
  omissions: omittingNothing,
};
