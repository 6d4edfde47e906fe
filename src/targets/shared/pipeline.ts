/** The Python pipelines: `dlt` for Databricks, and `sdp` for open-source Spark, which has no expectations. */

import { Bodies } from "../../emit/python/bodies.ts";
import { frameCalls } from "../../emit/python/frames.ts";
import { link } from "../../emit/python/link.ts";
import { sourceSettings } from "../../emit/python/source.ts";
import * as py from "../../emit/python/syntax.ts";
import {
  conversionDict,
  conversionsConstant,
  exactConstants,
  type RuleDict,
  ruleDict,
  schema,
  violationsCall,
  walksConstant,
} from "../../emit/python/values.ts";
import { identifier } from "../../emit/spark/quote.ts";
import { fill } from "../../emit/templates.ts";
import { ACTIONS, type Action, type NamedEntity, type Rule } from "../../ir/entity.ts";
import type { Plan } from "../../ir/plan.ts";
import * as plans from "../../ir/plan.ts";
import { columnsOf } from "../../ir/plan-columns.ts";
import type { Field } from "../../ir/types.ts";
import { stampNow, withFixedClock } from "../../lower/clock.ts";
import {
  hasInputVerdicts,
  INPUT_VIOLATIONS,
  readColumns,
  type Trace,
  tableColumns,
  traceColumns,
  traceOf,
  VIOLATIONS,
} from "../../lower/columns.ts";
import { readingDerived } from "../../lower/derived.ts";
import {
  hasValidInput,
  isRejected,
  isValid,
  needsViolations,
  rejectedRows,
  repeatedKeys,
  validRows,
} from "../../lower/split.ts";
import { transform } from "../../lower/transform.ts";
import { runsOf } from "../../lower/walks.ts";
import { optimizePlan } from "../../optimize/plan.ts";
import type { Settings } from "../../settings.ts";
import { cdcTarget, deletesOf, duplicatesTarget, sequenceOf } from "./keyed.ts";
import { type Flavour, helpersComeFirst, PIPELINE_IMPORTS } from "./pipeline-api.ts";
import { auditDatasets } from "./pipeline-audit.ts";
import {
  bronzeProperties,
  datasetComments,
  datasetName,
  isStreamed,
  schemaNote,
  sourcePathOf,
  tableProperties,
} from "./tables.ts";
import { isClusteredAutomatically, silverColumns, silverKeys, type Unity } from "./unity.ts";

const DECORATORS: Readonly<Record<Action, string>> = {
  log: "expect_all",
  drop: "expect_all_or_drop",
  fail: "expect_all_or_fail",
};

const STORED_FORMATS: readonly string[] = ["parquet", "orc", "avro"];

const COMPUTED_ONCE = py.call("_computed_once", ["df", py.string(VIOLATIONS.name)]);

interface Dataset {
  /** A statement that must run before the dataset is declared. */
  readonly before?: string | undefined;
  readonly decorators: readonly string[];
  /** Absent where the table's comment says it all. */
  readonly summary?: string;
  readonly body: readonly string[];
}

interface RuleGroup extends RuleDict {
  readonly action: Action;
  readonly rules: readonly Rule[];
}

/** The constants and datasets of one entity. */
class Datasets {
  readonly #entity: NamedEntity;
  readonly #stamps: readonly Field[];
  readonly #trace: Trace;
  readonly #flavour: Flavour;
  readonly #bodies: Bodies;
  readonly #prefix: string;
  readonly #columns: readonly Field[];
  readonly #groups: readonly RuleGroup[];

  constructor(original: NamedEntity, flavour: Flavour, bodies: Bodies) {
    const { entity, stamps } = withFixedClock(readingDerived(original));
    this.#entity = entity;
    this.#stamps = stamps;
    this.#trace = traceOf(entity, true);
    this.#flavour = flavour;
    this.#bodies = bodies;
    this.#prefix = entity.stem.toUpperCase();
    this.#columns = [...tableColumns(entity), ...stamps];
    this.#groups = ACTIONS.flatMap((action) => {
      const rules = entity.rules.filter((rule) => rule.action === action);
      const name = `${this.#prefix}_${action.toUpperCase()}_RULES`;
      return rules.length > 0 ? { action, name, rules, runs: runsOf(rules) } : [];
    });
  }

  view(settings: Settings): object {
    const { name, stem, input, json } = this.#entity;
    const duplicates = duplicatesTarget(this.#entity, settings);
    const note = schemaNote(this.#entity);
    const unity = this.#flavour.isDatabricks ? settings.unity : [];
    const definitions = [
      ...silverColumns(this.#entity, this.#columns, unity),
      ...(this.#flavour.isDatabricks ? silverKeys(this.#entity, unity) : []),
    ];
    return {
      heading: [...py.comment(name), ...(note ? py.comment(note) : [])].join("\n"),
      constants: [
        py.statement(`${this.#prefix}_SOURCE_SCHEMA = `, schema(input)),
        ...this.#groups.map(({ name, rules }) => py.statement(`${name} = `, ruleDict(rules))),
        ...walksConstant(`${this.#prefix}_WALKS`, this.#groups),
        `${this.#prefix}_TABLE_SCHEMA = ${py.block(definitions.join(",\n"))}`,
        conversionsConstant(`${this.#prefix}_CONVERSIONS`, conversionDict(this.#entity)),
        ...(json?.isEnforced ? exactConstants(json, this.#prefix) : []),
      ],
      datasets: [
        { name: `${stem}_bronze`, ...this.#bronze(settings) },
        ...(this.#flavour.isDatabricks ? [] : [this.#bronzeView()]),
        { name: `${stem}_checked`, ...this.#checked() },
        { name: `${stem}_silver`, ...this.#silver(unity) },
        { name: `${stem}_quarantine`, ...this.#quarantine() },
        ...(duplicates ? [{ name: duplicates, ...this.#duplicates(duplicates) }] : []),
        ...auditDatasets(this.#entity, this.#flavour, settings, this.#bodies),
      ],
      flows: this.#flavour.isDatabricks ? this.#changeFlow(settings) : [],
    };
  }

  #bronze({ sourcePath }: Settings): Dataset {
    const entity = this.#entity;
    const { stem, source } = entity;
    const [table, path, format] = [stem, sourcePathOf(entity, sourcePath), source.format].map(
      py.string,
    ) as [string, string, string];
    const trace = traceColumns(this.#trace).map(({ name }) => name);
    const settings = sourceSettings(
      entity,
      this.#prefix,
      trace.some((name) => name.endsWith("_")) ? trace : [],
    );
    const looksAtFiles = STORED_FORMATS.includes(source.format) && source.layout !== "typed";
    // `pyspark.pipelines` lets no dataset's function look at data.
    const constant = this.#flavour.api === "dp" && looksAtFiles && `${this.#prefix}_STORED_SCHEMA`;
    if (looksAtFiles)
      settings.push([
        "stored_schema",
        constant || py.call("_stored_schema", [table, "path", format]),
      ]);
    const read = py.call(this.#flavour.isDatabricks ? "_auto_load" : "_stream_files", [
      ...[table, "path", format, `${this.#prefix}_SOURCE_SCHEMA`, `${this.#prefix}_CONVERSIONS`],
      ...settings.map(([name, value]) => py.keyword(name, value)),
    ]);
    const stamped = plans.set(
      plans.scan("", readColumns(entity, this.#trace)),
      this.#stamps.map(stampNow),
    );
    return {
      before: constant
        ? this.#bodies.statement(
            `${constant} = `,
            py.call("_stored_schema", [table, path, format]),
            0,
          )
        : undefined,
      decorators: [this.#table(`${stem}_bronze`, "bronze", entity.input)],
      body: [
        py.statement("path = ", path, 4),
        ...this.#bodies.chain([read, ...frameCalls(stamped)]),
      ],
    };
  }

  /** The rows of the view `_checked`, but for `_violations`. */
  get #transformed(): Plan {
    const bronze = plans.scan("", [...readColumns(this.#entity, this.#trace), ...this.#stamps]);
    return plans.set(transform(this.#entity, bronze), this.#entity.derived);
  }

  /** The step that sets `_violations` to the failed rules of the groups. */
  #naming(groups: readonly RuleGroup[]): py.Python {
    this.#bodies.names.add("_WELL_FORMED");
    const failed = violationsCall("_WELL_FORMED", groups, `${this.#prefix}_WALKS`);
    const violations = hasInputVerdicts(this.#entity)
      ? py.call("F.array_union", [py.string(INPUT_VIOLATIONS.name), failed])
      : failed;
    return py.call("df.withColumn", [py.string(VIOLATIONS.name), violations]);
  }

  /**
   * Open-source Spark resolves `withColumn` on a table that exists while it reads the file, and then does
   * not know that the flow must wait for that table. A view does not exist at that time.
   */
  #bronzeView(): Dataset & { readonly name: string } {
    const name = `_${this.#entity.stem}_bronze`;
    const view = py.call("dp.temporary_view", [py.keyword("name", py.string(name))]);
    return {
      name,
      decorators: [py.statement("@", view)],
      summary: "Without this view, later updates would not wait for bronze.",
      body: this.#bodies.chain([this.#read(this.#published(`${this.#entity.stem}_bronze`))]),
    };
  }

  #checked(): Dataset {
    const bronze = `${this.#entity.stem}_bronze`;
    const view = this.#flavour.api === "dlt" ? "dlt.view" : "dp.temporary_view";
    const name = py.keyword("name", py.string(`${this.#entity.stem}_checked`));
    const steps = frameCalls(optimizePlan(this.#transformed));
    return {
      decorators: [py.statement("@", py.call(view, [name]))],
      summary: `${steps.length > 0 ? "Make the table's columns, and name" : "Name"} the rules that each row fails.`,
      body: this.#bodies.chain([
        this.#read(this.#flavour.isDatabricks ? this.#published(bronze) : py.string(`_${bronze}`)),
        ...steps,
        this.#naming(this.#groups),
        // It would make Spark name the failed rules also for silver, which has expectations.
        ...(this.#flavour.isDatabricks ? [] : [COMPUTED_ONCE]),
      ]),
    };
  }

  /** The body of a dataset that takes some rows of `_checked`. */
  #fromChecked(first: readonly py.Python[], rows: (checked: Plan) => Plan): string[] {
    const columns = [...(columnsOf(this.#transformed) ?? []), VIOLATIONS];
    const steps = frameCalls(optimizePlan(rows(plans.scan("", columns))));
    // A view is not published.
    const checked = this.#read(py.string(`${this.#entity.stem}_checked`));
    return this.#bodies.chain([checked, ...first, ...steps]);
  }

  #silver(unity: Unity): Dataset {
    const { api, isDatabricks } = this.#flavour;
    const { partitionBy, clusterBy } = this.#entity.layout;
    const table = this.#table(
      this.#entity.stem,
      "silver",
      this.#columns,
      ...Object.entries({ partition_cols: partitionBy, cluster_by: clusterBy })
        .filter(([, names]) => names.length > 0)
        .map(([key, names]) => py.keyword(key, py.list(names.map(py.string)))),
      ...(isClusteredAutomatically(this.#entity, unity)
        ? [py.keyword("cluster_by_auto", "True")]
        : []),
      py.keyword("schema", `${this.#prefix}_TABLE_SCHEMA`),
    );
    const expectations = this.#groups.map(({ action, name }) =>
      py.statement("@", py.call(`${api}.${DECORATORS[action]}`, [name])),
    );
    const logged = this.#groups.filter(({ action }) => action === "log");
    const namesLogged =
      isDatabricks && needsViolations(this.#entity) && logged.length < this.#groups.length;
    return {
      decorators: isDatabricks ? [table, ...expectations] : [table],
      ...(isDatabricks && { summary: "Keep the well-formed rows; the expectations do the rest." }),
      body: this.#fromChecked(namesLogged ? [this.#naming(logged)] : [], (checked) =>
        validRows(
          this.#entity,
          checked,
          (isDatabricks ? hasValidInput : isValid)(this.#entity, this.#trace),
          this.#stamps,
        ),
      ),
    };
  }

  #quarantine(): Dataset {
    const entity = this.#entity;
    return {
      decorators: [this.#table(`${entity.stem}_quarantine`, "quarantine", this.#columns)],
      body: this.#fromChecked(this.#flavour.isDatabricks ? [COMPUTED_ONCE] : [], (checked) => {
        const test = isRejected(entity, this.#trace);
        // Not `drop`, which resolves the plan before open-source Spark knows the datasets.
        return hasInputVerdicts(entity)
          ? rejectedRows(entity, checked, test, this.#trace, this.#stamps)
          : plans.filter(checked, test);
      }),
    };
  }

  #duplicates(name: string): Dataset {
    const { stem } = this.#entity;
    const isDlt = this.#flavour.api === "dlt";
    const args = [py.keyword("name", this.#published(name)), this.#properties("silver", false)];
    return {
      decorators: [py.statement("@", py.call(isDlt ? "dlt.table" : "dp.materialized_view", args))],
      summary: "List the keys that several valid rows have.",
      body: this.#bodies.chain([
        py.call(isDlt ? "dlt.read" : "spark.read.table", [this.#published(stem)]),
        ...frameCalls(optimizePlan(repeatedKeys(this.#entity, plans.scan("", this.#columns)))),
      ]),
    };
  }

  #changeFlow(settings: Settings): string[] {
    const target = cdcTarget(this.#entity, settings);
    if (target === undefined) return [];
    const { api } = this.#flavour;
    const table = [py.keyword("name", this.#published(target)), this.#properties("silver", false)];
    const order = py.string(sequenceOf(settings));
    const deletes = deletesOf(this.#entity, settings);
    if (settings.sequenceBy.length > 1) this.#bodies.names.add("F");
    const flow = Object.entries({
      target: this.#published(target),
      source: this.#published(this.#entity.stem),
      keys: py.list(this.#entity.key.map((each) => py.string(identifier(each)))),
      sequence_by: settings.sequenceBy.length > 1 ? py.call("F.expr", [order]) : order,
      ...(deletes && { apply_as_deletes: py.string(deletes) }),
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
      ...(quality === "bronze" && bronzeProperties(this.#entity)),
      ...(hasOwn && this.#entity.layout.properties),
    });
    return py.keyword(
      "table_properties",
      py.dict(properties.map(([key, value]) => [key, py.string(value)])),
    );
  }

  #read(reference: string): py.Python {
    const [dlt, dp] = isStreamed(this.#entity)
      ? ["dlt.read_stream", "spark.readStream.table"]
      : ["dlt.read", "spark.read.table"];
    return py.call(this.#flavour.api === "dlt" ? dlt : dp, [reference]);
  }

  #published(name: string): string {
    return py.string(datasetName(this.#entity, name));
  }

  #table(
    name: string,
    quality: "bronze" | "silver" | "quarantine",
    fields: readonly Field[],
    ...extra: py.Item[]
  ): string {
    const { api } = this.#flavour;
    const kind = api === "dp" && !isStreamed(this.#entity) ? "materialized_view" : "table";
    const args = [
      py.keyword("name", this.#published(name)),
      py.keyword("comment", py.text(datasetComments(this.#entity)[quality])),
      this.#properties(quality, quality === "silver", fields),
    ];
    return py.statement("@", py.call(`${api}.${kind}`, [...args, ...extra]));
  }
}

export function pythonPipeline(
  entities: readonly NamedEntity[],
  flavour: Flavour,
  settings: Settings,
): string {
  const bodies = new Bodies("DataFrame", "SparkSession", "T");
  const views = entities.map((entity) => new Datasets(entity, flavour, bodies).view(settings));
  const linked = link("runtime", bodies.names, settings, [PIPELINE_IMPORTS[flavour.api]]);
  return fill("pipeline.py", {
    isDatabricks: flavour.isDatabricks,
    helpersComeFirst: helpersComeFirst(flavour.api, linked),
    entities: views,
    ...linked,
  });
}
