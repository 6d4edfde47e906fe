import * as py from "../../emit/python/syntax.ts";
import {
  body,
  conversionDict,
  exactConstants,
  lineSteps,
  readOptions,
  ruleDict,
  schema,
  sqlExpression,
} from "../../emit/python/values.ts";
import type { Selected } from "../../emit/spark/format.ts";
import { identifier, tableName } from "../../emit/spark/quote.ts";
import { fill } from "../../emit/templates.ts";
import type { Entity, NamedEntity, Step } from "../../ir/entity.ts";
import { layersOf } from "../../ir/steps.ts";
import { columnsIn } from "../../ir/traverse.ts";
import { readsLines } from "../../lower/json-lines.ts";
import {
  hasInputVerdicts,
  hasLoggedRules,
  isRejected,
  needsItems,
  stepValue,
  transformStage,
} from "../../lower/stages.ts";
import type { Settings } from "../../options/index.ts";
import type { Backend, Omission } from "../target.ts";

/** Each `withColumn` adds a projection, so planning a longer chain is slow. */
const MAX_CHAIN = 24;

function columnValue({ value }: Selected): py.Python {
  return value.kind === "column"
    ? `F.col(${py.string(identifier(value.name))})`
    : py.call("F.expr", [sqlExpression(value)]);
}

function withColumns(columns: readonly Selected[]): py.Python {
  const [only] = columns;
  return only && columns.length === 1
    ? py.call("df.withColumn", [py.string(only.name), columnValue(only)])
    : py.call("df.withColumns", [py.dict(columns.map((each) => [each.name, columnValue(each)]))]);
}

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
function stageCalls(stage: readonly Selected[]): py.Python[] {
  const steps = stage.filter(({ name, value }) => value.kind !== "column" || value.name !== name);
  return steps.length > MAX_CHAIN || readsOverwritten(steps)
    ? [withColumns(steps)]
    : steps.map((step) => withColumns([step]));
}

/** One call for each step, as in pushcart's script, until that would make planning slow. */
function stepCalls(steps: readonly Step[]): py.Python[] {
  const layers = steps.length > MAX_CHAIN ? layersOf(steps) : steps.map((step) => [step]);
  return layers.flatMap((layer) => {
    const hasItems = needsItems(layer);
    return [
      ...(hasItems ? [py.call("_keep_with_malformed", ["df", sqlExpression(hasItems)])] : []),
      withColumns(layer.map(stepValue)),
    ];
  });
}

function outputNames(entity: Entity): string[] {
  const stored = transformStage(entity);
  return [
    ...stored.slice(0, entity.fields.length),
    ...entity.derived,
    ...stored.slice(entity.fields.length),
  ].map(({ name }) => name);
}

function render(entity: NamedEntity, { commentKey }: Settings): string {
  const { json } = entity;
  const steps = [
    ...stepCalls(entity.steps ?? []),
    ...stageCalls(transformStage(entity)),
    ...stageCalls(entity.derived),
  ];
  return fill("pyspark.py", {
    name: py.prose(entity.name),
    targetTable: py.string(tableName(entity.table)),
    readOptions: readOptions(),
    schema: py.statement("SCHEMA = ", schema(entity.input, commentKey)),
    expectations: py.statement("EXPECTATIONS: dict[str, str] = ", ruleDict(entity.rules)),
    conversions: py.statement("_CONVERSIONS: _Conversions = ", conversionDict(entity)),
    isRejected: py.statement("_IS_REJECTED = ", sqlExpression(isRejected(entity))),
    steps: steps.map((step) => py.statement("df = ", step, 4)),
    columns: py.statement(
      "columns = ",
      py.list(outputNames(entity).map((name) => py.string(identifier(name)))),
      4,
    ),
    hasInputVerdicts: hasInputVerdicts(entity),
    isExact: json?.isEnforced === true,
    exactConstants: json ? exactConstants(json, "").join("\n\n") : "",
    lineSteps: readsLines(entity, "json") && body(...lineSteps(entity, "")),
    leavesRowsOut: entity.steps?.some(({ explodes }) => explodes === "inner") === true,
    keepsViolations: hasLoggedRules(entity),
  });
}

export const pysparkBackend: Backend = {
  suffix: "_pyspark.py",
  render,
  omissions: (): Omission[] => [],
};
