import { Bodies } from "../../emit/python/bodies.ts";
import { frameCalls } from "../../emit/python/frames.ts";
import { link } from "../../emit/python/link.ts";
import { sourceSettings } from "../../emit/python/source.ts";
import { sqlExpression } from "../../emit/python/sql.ts";
import * as py from "../../emit/python/syntax.ts";
import {
  conversionDict,
  conversionsConstant,
  exactConstants,
  ruleDict,
  schema,
  violationsCall,
  walksConstant,
} from "../../emit/python/values.ts";
import { identifier, tableName } from "../../emit/spark/quote.ts";
import { fill } from "../../emit/templates.ts";
import type { Entity, NamedEntity } from "../../ir/entity.ts";
import type { Plan, Selected } from "../../ir/plan.ts";
import * as plans from "../../ir/plan.ts";
import { columnsReadBy, isUnchanged } from "../../ir/plan.ts";
import { columnsOf } from "../../ir/plan-columns.ts";
import { layersOf } from "../../ir/steps.ts";
import { columnsIn } from "../../ir/traverse.ts";
import { auditedRules } from "../../lower/audit/index.ts";
import { droppingRules, withDroppingRules } from "../../lower/audit/screen.ts";
import {
  CORRUPT_RECORD,
  hasInputVerdicts,
  hasLoggedRules,
  INPUT_VIOLATIONS,
  readColumns,
  readerColumns,
  type Trace,
  tableColumns,
  traceColumns,
  traceOf,
  VIOLATIONS,
} from "../../lower/columns.ts";
import { sharesLoops } from "../../lower/derived.ts";
import { isRejected } from "../../lower/split.ts";
import { inputViolations, withSteps } from "../../lower/transform.ts";
import { runsOf } from "../../lower/walks.ts";
import { optimizePlan } from "../../optimize/plan.ts";
import type { Settings } from "../../settings.ts";
import { needsColumnMapping } from "../shared/tables.ts";
import type { TargetDefinition } from "../target.ts";
import { omittingNothing } from "../target.ts";
import { auditView, screenArguments } from "./audit.ts";
import { bundleJobs } from "./deploy.ts";
import { pysparkJobs } from "./job.ts";

/** Each `withColumn` adds a projection, so planning a longer chain is slow. */
const MAX_CHAIN = 24;

/** Whether a step reads a column that an earlier step of the same stage has overwritten. */
function readsOverwritten(steps: readonly Selected[]): boolean {
  const written = new Set<string>();
  return steps.some(({ name, value }) => {
    const clashes = columnsIn(value).some((column) => written.has(column.name.toLowerCase()));
    written.add(name.toLowerCase());
    return clashes;
  });
}

/** The values of one stage all read the columns as they were before it. */
function withStage(input: Plan, stage: readonly Selected[]): Plan {
  const steps = stage.filter((step) => !isUnchanged(step));
  return steps.length > MAX_CHAIN || readsOverwritten(steps)
    ? plans.set(input, steps)
    : steps.reduce((plan, step) => plans.set(plan, [step]), input);
}

/** One call for each step, as in pushcart's script, until that would make planning slow. */
function stepwise(entity: Entity): [stored: Plan, derived: Plan] {
  const { steps = [], fields, derived } = entity;
  const layers = steps.length > MAX_CHAIN ? layersOf(steps) : steps.map((step) => [step]);
  const stepped = withSteps(plans.scan("", readColumns(entity)), layers);
  const stored = withStage(stepped, [...fields, ...inputViolations(entity)]);
  const storedRows = plans.scan("", columnsOf(stored));
  return [optimizePlan(stored), optimizePlan(withStage(storedRows, derived))];
}

const names = (fields: readonly { readonly name: string }[]): string[] =>
  fields.map(({ name }) => py.string(name));

/** The caller's frame may come from anywhere, so only the module can see which of a reader's columns it has. */
function transformBody(
  entity: Entity,
  types: readonly string[],
  trace: Trace | undefined,
  bodies: Bodies,
): string[] {
  const [stored, derived] = stepwise(entity);
  const readsCorrupt = columnsReadBy(stored).some(({ name }) => name === CORRUPT_RECORD.name);
  const columns = [...entity.fields, ...entity.derived, ...inputViolations(entity)];
  const fromReader = py.call("_present", ["df", ...names(readerColumns(entity, trace))]);
  return [
    bodies.statement("df = ", py.call("_conform", ["df", ...types])),
    bodies.statement("from_reader = ", fromReader),
    ...bodies.chain([
      ...(readsCorrupt ? [py.call("_with_corrupt_record", ["df"])] : []),
      ...frameCalls(stored),
      ...(sharesLoops(entity) ? [py.call("_fenced", ["df"])] : []),
      ...frameCalls(derived),
      py.call("df.select", [
        ...columns.map(({ name }) => py.string(identifier(name))),
        "*from_reader",
      ]),
    ]),
  ];
}

function splitBody(entity: Entity, trace: Trace | undefined, bodies: Bodies): string[] {
  const notStored = [
    ...readerColumns(entity, trace).filter((column) => column !== INPUT_VIOLATIONS),
    ...(hasLoggedRules(entity) ? [] : [VIOLATIONS]),
  ];
  const rows = hasInputVerdicts(entity) ? py.call("df.drop", names([INPUT_VIOLATIONS])) : "df";
  return [
    bodies.statement("df = ", py.call("_computed_once", [rows, py.string(VIOLATIONS.name)])),
    bodies.statement(
      "is_rejected = ",
      py.call("F.expr", [sqlExpression(isRejected(withDroppingRules(entity)))]),
    ),
    bodies.statement("valid = ", py.call("df.where(~is_rejected).drop", names(notStored))),
  ];
}

function writeBody(entity: NamedEntity, bodies: Bodies): string[] {
  const mapping = py.dict([["delta.columnMapping.mode", py.string("name")]]);
  const args = ["df", "split", "(table, rejected_table)", "options"];
  const isScreened = droppingRules(entity).length > 0;
  const call = isScreened
    ? py.call("_write_screened", [...args, ...screenArguments(entity)])
    : py.call("_write_both", args);
  return [
    ...(needsColumnMapping(tableColumns(entity))
      ? [`options = ${py.statement("", mapping)} | options`]
      : []),
    bodies.statement("", call),
  ];
}

function render(entity: NamedEntity, settings: Settings): string {
  const { json, rules } = entity;
  const bodies = new Bodies("DataFrame", "SparkSession", "T");
  const conversions = conversionDict(entity);
  const types = ["SCHEMA", conversions ? "_CONVERSIONS" : "{}"];
  const trace = settings.trace ? traceOf(entity) : undefined;
  const source = sourceSettings(
    entity,
    "",
    traceColumns(trace).map(({ name }) => name),
  );
  const described = [...types, ...(source.length > 0 ? ["**_SOURCE"] : [])];
  const dicts = [{ name: "EXPECTATIONS", runs: runsOf(rules) }];
  const judgeJson = py.call("_judge_json", [
    "df",
    "_JSON_STEPS",
    "_JSON_RULES",
    py.string(VIOLATIONS.name),
  ]);
  const functions = {
    read: bodies.chain([py.call("_read", ["spark", "path", "format", "options", ...described])]),
    replay: bodies.chain([py.call("_replay", ["df", "format", ...described])]),
    transform: transformBody(entity, types, trace, bodies),
    failed: bodies.statement(
      "failed = ",
      violationsCall(py.call("_well_formed", ["df"]), dicts, "_WALKS"),
    ),
    split: splitBody(entity, trace, bodies),
    write: writeBody(entity, bodies),
    audit: auditView(entity, bodies) ?? false,
    validateJson: json && bodies.statement("df = ", judgeJson),
  };
  return fill("pyspark.py", {
    name: py.prose(entity.name),
    format: py.string(entity.source.format),
    targetTable: py.string(tableName(entity.table)),
    schema: py.statement("SCHEMA = ", schema(entity.input, settings.commentKey)),
    expectations: py.statement("EXPECTATIONS: dict[str, str] = ", ruleDict(rules)),
    hasInputVerdicts: hasInputVerdicts(entity),
    isScreened: droppingRules(entity).length > 0,
    constants: [
      ...walksConstant("_WALKS", dicts),
      ...(conversions ? [conversionsConstant("_CONVERSIONS", conversions)] : []),
      ...(json ? exactConstants(json, "") : []),
      ...(source.length > 0
        ? [`# How the records are written.\n${py.statement("_SOURCE = ", py.dict(source))}`]
        : []),
    ],
    ...functions,
    ...link("runtime", bodies.names, settings),
  });
}

export const pysparkTarget: TargetDefinition = {
  summary: "Python module with read, transform, validate, split and write; for an ACON, a job",
  suffix: "_pyspark.py",
  render,
  library: "runtime",
  needs: { exactRules: true },
  omissions: omittingNothing,
  tableRules: (entity) => auditedRules(entity.tableRules),
  dropsByTableRules: true,
  arrange: bundleJobs,
  jobs: pysparkJobs,
};
