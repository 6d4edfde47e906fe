/** An entity as a configuration for the Lakehouse Engine. */

import { type Query, selectItem } from "../../emit/spark/format.ts";
import { tableName } from "../../emit/spark/quote.ts";
import { printSql } from "../../emit/sql/printer.ts";
import * as sql from "../../ir/build.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { BOOLEAN, type Field, structOf } from "../../ir/types.ts";
import { describeSource, judgingQueries } from "../../lower/selects.ts";
import * as stages from "../../lower/stages.ts";
import type { Settings } from "../../options/index.ts";
import { sparkJson } from "../ir/index.ts";
import type { Backend, Omission } from "../target.ts";

const filter = (condition: Expr): object => ({
  function: "expression_filter",
  args: { exp: printSql(condition) },
});

function transformers({ select, from, where }: Query): object[] {
  const exp = select.map((item) => (item === "*" ? item : selectItem(item, printSql)));
  return [
    ...(typeof from === "string" ? [] : transformers(from)),
    ...(where ? [filter(where)] : []),
    { function: "column_filter_exp", args: { exp } },
  ];
}

/** The engine has no reader of lines, but CSV with a separator that no text holds is one. */
const AS_LINES = { data_format: "csv", options: { sep: "\u0001\u0002\u0003", quote: "" } };

function input(entity: NamedEntity, { sourceFormat, sourcePath }: Settings): object {
  const { format, fields, options } = describeSource(entity, sourceFormat);
  return {
    spec_id: `${entity.stem}_source`,
    read_type: "streaming",
    ...(format === "text" ? AS_LINES : { data_format: format, options }),
    location: stages.sourcePathOf(entity.stem, sourcePath),
    schema: sparkJson(structOf(fields), "comment", true),
  };
}

/** An expectation for each rule that rejects, so that the result sink has its count for every micro-batch. */
function counts(entity: NamedEntity): object[] {
  return stages.rejectingRules(entity).map((name) => ({
    function: "expect_table_row_count_to_equal",
    args: {
      value: 0,
      row_condition: printSql(
        sql.call("array_contains", [sql.column(stages.VIOLATIONS), sql.string(name)], BOOLEAN),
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
  const selecting = (fields: readonly Field[], where: Expr): object[] =>
    transformers({ select: fields.map(stages.passThrough), from: "", where });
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
      derived(
        "checked",
        "source",
        judgingQueries(entity, settings.sourceFormat).flatMap(transformers),
      ),
      derived("valid", "checked", selecting(stages.tableColumns(entity), stages.isValid(entity))),
      derived("rejected", "checked", [filter(stages.isRejected(entity))]),
    ],
    dq_specs: expectations.length > 0 ? [quality] : [],
    output_specs: [
      output("", "valid", layout.partitionBy),
      output("_quarantine", expectations.length > 0 ? "counted" : "rejected"),
    ],
    ...(stages.needsColumnMapping(stages.rejectedColumns(entity)) && {
      exec_env: { "spark.databricks.delta.properties.defaults.columnMapping.mode": "name" },
    }),
  };
  return `${JSON.stringify(acon, null, 2)}\n`;
}

export const aconBackend: Backend = {
  suffix: "_acon.json",
  render,
  omissions: (): Omission[] => [],
};
