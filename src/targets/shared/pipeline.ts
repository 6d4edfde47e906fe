/** The Python pipelines: `dlt` for Databricks, and `sdp` for open-source Spark, which has no expectations. */

import * as py from "../../emit/python/syntax.ts";
import {
  body,
  conversionDict,
  exactConstants,
  lineSteps,
  queryCalls,
  readOptions,
  ruleDict,
  schema,
  selectExpr,
  where,
} from "../../emit/python/values.ts";
import { SPARK } from "../../emit/spark/dialect.ts";
import { identifier } from "../../emit/spark/quote.ts";
import { columnDefinition } from "../../emit/spark/types.ts";
import { selectOf } from "../../emit/sql/select.ts";
import { fill } from "../../emit/templates.ts";
import { ACTIONS, type Action, type NamedEntity, type Rule } from "../../ir/entity.ts";
import * as plans from "../../ir/plan.ts";
import type { Field } from "../../ir/types.ts";
import { stampNow, withFixedClock } from "../../lower/clock.ts";
import {
  exactColumns,
  hasInputVerdicts,
  INPUT_VIOLATIONS,
  rejectedColumns,
  tableColumns,
  VIOLATIONS,
} from "../../lower/columns.ts";
import { readsLines } from "../../lower/json-lines.ts";
import { inputColumns } from "../../lower/read.ts";
import { hasValidInput, isRejected, isValid } from "../../lower/split.ts";
import { transform } from "../../lower/transform.ts";
import type { Settings } from "../../settings.ts";
import { cdcTarget, duplicatesTarget } from "./keyed.ts";
import { datasetComments, sourcePathOf, tableProperties } from "./tables.ts";

interface Flavour {
  /** The name under which the pipeline API is imported. */
  readonly api: "dlt" | "dp";
  readonly isDatabricks: boolean;
}

const DECORATORS: Readonly<Record<Action, string>> = {
  log: "expect_all",
  drop: "expect_all_or_drop",
  fail: "expect_all_or_fail",
};

interface Dataset {
  readonly decorators: readonly string[];
  readonly summary: string;
  readonly body: readonly string[];
}

interface RuleGroup {
  readonly action: Action;
  /** The name of the dict that holds it. */
  readonly name: string;
  readonly rules: readonly Rule[];
}

function select(fields: readonly Field[]): py.Python {
  return py.call(
    "df.select",
    fields.map(({ name }) => py.string(identifier(name))),
  );
}

/** The constants and datasets of one entity. */
class Datasets {
  readonly #entity: NamedEntity;
  readonly #stamps: readonly Field[];
  readonly #flavour: Flavour;
  readonly #prefix: string;
  readonly #columns: readonly Field[];
  readonly #groups: readonly RuleGroup[];

  constructor(original: NamedEntity, flavour: Flavour) {
    const { entity, stamps } = withFixedClock(original);
    this.#entity = entity;
    this.#stamps = stamps;
    this.#flavour = flavour;
    this.#prefix = entity.stem.toUpperCase();
    this.#columns = [...tableColumns(entity), ...stamps];
    this.#groups = ACTIONS.map((action) => ({
      action,
      name: `${this.#prefix}_${action.toUpperCase()}_RULES`,
      rules: entity.rules.filter((rule) => rule.action === action),
    })).filter(({ rules }) => rules.length > 0);
  }

  view(settings: Settings): object {
    const { name, stem, table, input, json } = this.#entity;
    const duplicates = duplicatesTarget(this.#entity, settings);
    const schemaNote =
      table.schema === undefined
        ? []
        : py.comment(`Set the default schema of the pipeline to ${table.schema}.`);
    return {
      heading: [...py.comment(name), ...schemaNote].join("\n"),
      constants: [
        py.statement(`${this.#prefix}_SOURCE_SCHEMA = `, schema(input)),
        py.statement(`${this.#prefix}_CONVERSIONS: _Conversions = `, conversionDict(this.#entity)),
        `${this.#prefix}_TABLE_SCHEMA = ${py.block(this.#columns.map((field) => columnDefinition(field)).join(",\n"))}`,
        ...(json?.isEnforced ? exactConstants(json, this.#prefix) : []),
        ...this.#groups.map(({ name, rules }) => py.statement(`${name} = `, ruleDict(rules))),
      ],
      datasets: [
        { name: `${stem}_bronze`, ...this.#bronze(settings) },
        { name: `${stem}_checked`, ...this.#checked() },
        { name: `${stem}_silver`, ...this.#silver() },
        { name: `${stem}_quarantine`, ...this.#quarantine() },
        ...(duplicates ? [{ name: duplicates, ...this.#duplicates(duplicates) }] : []),
      ],
      flows: this.#flavour.isDatabricks ? this.#changeFlow(settings) : [],
    };
  }

  #bronze({ sourcePath, sourceFormat }: Settings): Dataset {
    const { stem, input } = this.#entity;
    const place = [stem, sourcePathOf(stem, sourcePath)].map(py.string);
    const types = [`${this.#prefix}_SOURCE_SCHEMA`, `${this.#prefix}_CONVERSIONS`];
    const read = readsLines(this.#entity, sourceFormat)
      ? [
          py.call("_read_lines", place),
          ...lineSteps(this.#entity, this.#prefix),
          py.call("_decode", [
            "df",
            ...types,
            ...exactColumns(this.#entity).map(({ name }) => py.string(name)),
          ]),
        ]
      : [py.call("_read_source", [...place, py.string(sourceFormat), ...types])];
    const stamped = this.#stamps.map(stampNow);
    return {
      decorators: [this.#table(`${stem}_bronze`, "bronze", input)],
      summary: "Ingest the source files.",
      body: body(...read, ...(stamped.length > 0 ? [selectExpr(["*", ...stamped])] : [])),
    };
  }

  #checked(): Dataset {
    const { stem, derived } = this.#entity;
    const failed = py.call("_failed_rules", [
      "_WELL_FORMED",
      ...this.#groups.map(({ name }) => name),
    ]);
    const violations = !hasInputVerdicts(this.#entity)
      ? failed
      : py.call("F.array_union", [py.string(INPUT_VIOLATIONS.name), failed]);
    const view = this.#flavour.api === "dlt" ? "dlt.view" : "dp.temporary_view";
    return {
      decorators: [
        py.statement("@", py.call(view, [py.keyword("name", py.string(`${stem}_checked`))])),
      ],
      summary: "Map, derive, and name the rules that each row fails.",
      body: body(
        this.#read("bronze"),
        ...queryCalls(
          selectOf(
            transform(
              this.#entity,
              plans.scan("", [...inputColumns(this.#entity), ...this.#stamps]),
            ),
            SPARK,
          ),
        ),
        ...(derived.length > 0 ? [selectExpr(["*", ...derived])] : []),
        py.call("_with_once", ["df", py.string(VIOLATIONS.name), violations]),
      ),
    };
  }

  #silver(): Dataset {
    const { api, isDatabricks } = this.#flavour;
    const { partitionBy, clusterBy } = this.#entity.layout;
    const table = this.#table(
      this.#entity.stem,
      "silver",
      this.#columns,
      ...Object.entries({ partition_cols: partitionBy, cluster_by: clusterBy })
        .filter(([, names]) => names.length > 0)
        .map(([key, names]) => py.keyword(key, py.list(names.map(py.string)))),
      py.keyword("schema", `${this.#prefix}_TABLE_SCHEMA`),
    );
    const expectations = this.#groups.map(({ action, name }) =>
      py.statement("@", py.call(`${api}.${DECORATORS[action]}`, [name])),
    );
    return {
      decorators: isDatabricks ? [table, ...expectations] : [table],
      summary: isDatabricks
        ? "Keep the well-formed rows; the expectations do the rest."
        : "Keep the valid rows.",
      body: body(
        this.#read("checked"),
        where((isDatabricks ? hasValidInput : isValid)(this.#entity)),
        select(this.#columns),
      ),
    };
  }

  #quarantine(): Dataset {
    const { stem } = this.#entity;
    // Not `drop`, which resolves the plan before open-source Spark knows the datasets.
    const tidy = hasInputVerdicts(this.#entity)
      ? [select([...rejectedColumns(this.#entity), ...this.#stamps])]
      : [];
    return {
      decorators: [this.#table(`${stem}_quarantine`, "quarantine", this.#columns)],
      summary: "Keep every row that silver does not.",
      body: body(this.#read("checked"), where(isRejected(this.#entity)), ...tidy),
    };
  }

  #duplicates(name: string): Dataset {
    const { stem, key } = this.#entity;
    const isDlt = this.#flavour.api === "dlt";
    const args = [py.keyword("name", py.string(name)), this.#properties("silver", false)];
    return {
      decorators: [py.statement("@", py.call(isDlt ? "dlt.table" : "dp.materialized_view", args))],
      summary: "List the keys that several valid rows have.",
      body: [
        py.statement(
          "df = ",
          py.call(isDlt ? "dlt.read" : "spark.read.table", [py.string(stem)]),
          4,
        ),
        py.statement(
          "groups = ",
          py.call(
            "df.groupBy",
            key.map((each) => py.string(identifier(each))),
          ),
          4,
        ),
        'return groups.agg(F.count("*").alias("_rows")).where("_rows > 1")',
      ],
    };
  }

  #changeFlow(settings: Settings): string[] {
    const target = cdcTarget(this.#entity, settings);
    if (target === undefined) return [];
    const { api } = this.#flavour;
    const table = [py.keyword("name", py.string(target)), this.#properties("silver", false)];
    const flow = Object.entries({
      target: py.string(target),
      source: py.string(this.#entity.stem),
      keys: py.list(this.#entity.key.map((each) => py.string(identifier(each)))),
      sequence_by: py.string(identifier(settings.sequenceBy ?? "")),
      stored_as_scd_type: settings.scd ?? "",
    }).map(([name, value]) => py.keyword(name, value));
    return [
      py.call(`${api}.create_streaming_table`, table),
      py.call(`${api}.create_auto_cdc_flow`, flow),
    ].map((call) => py.statement("", call));
  }

  #properties(quality: string, hasOwn: boolean, fields = this.#columns): py.Item {
    const properties = Object.entries({
      ...(this.#flavour.isDatabricks ? tableProperties(fields, quality) : { quality }),
      ...(hasOwn && this.#entity.layout.properties),
    });
    return py.keyword(
      "table_properties",
      py.dict(properties.map(([key, value]) => [key, py.string(value)])),
    );
  }

  #read(dataset: string): py.Python {
    return py.call(this.#flavour.api === "dlt" ? "dlt.read_stream" : "spark.readStream.table", [
      py.string(`${this.#entity.stem}_${dataset}`),
    ]);
  }

  #table(
    name: string,
    quality: "bronze" | "silver" | "quarantine",
    fields: readonly Field[],
    ...extra: py.Item[]
  ): string {
    const { api } = this.#flavour;
    const args = [
      py.keyword("name", py.string(name)),
      py.keyword("comment", py.text(datasetComments(this.#entity)[quality])),
      this.#properties(quality, quality === "silver", fields),
    ];
    return py.statement("@", py.call(`${api}.table`, [...args, ...extra]));
  }
}

export function pythonPipeline(
  entities: readonly NamedEntity[],
  flavour: Flavour,
  settings: Settings,
): string {
  return fill("pipeline.py", {
    isDatabricks: flavour.isDatabricks,
    readOptions: readOptions(),
    readsLines: entities.some((entity) => readsLines(entity, settings.sourceFormat)),
    readsFields: entities.some((entity) => !readsLines(entity, settings.sourceFormat)),
    isExact: entities.some(({ json }) => json?.isEnforced),
    usesDlt: flavour.api === "dlt",
    entities: entities.map((entity) => new Datasets(entity, flavour).view(settings)),
  });
}
