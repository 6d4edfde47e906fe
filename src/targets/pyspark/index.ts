import { frameCalls } from "../../emit/python/frames.ts";
import { sqlExpression } from "../../emit/python/sql.ts";
import * as py from "../../emit/python/syntax.ts";
import {
  body,
  conversionDict,
  exactConstants,
  lineSteps,
  readOptions,
  ruleDict,
  schema,
} from "../../emit/python/values.ts";
import { identifier, tableName } from "../../emit/spark/quote.ts";
import { fill } from "../../emit/templates.ts";
import type { Entity, NamedEntity } from "../../ir/entity.ts";
import type { Plan, Selected } from "../../ir/plan.ts";
import * as plans from "../../ir/plan.ts";
import { isUnchanged } from "../../ir/plan.ts";
import { layersOf } from "../../ir/steps.ts";
import { columnsIn } from "../../ir/traverse.ts";
import { hasInputVerdicts, hasLoggedRules } from "../../lower/columns.ts";
import { readsLines } from "../../lower/json-lines.ts";
import { inputColumns } from "../../lower/read.ts";
import { isRejected } from "../../lower/split.ts";
import { inputViolations, withSteps } from "../../lower/transform.ts";
import type { Settings } from "../../settings.ts";
import type { TargetDefinition } from "../target.ts";
import { omittingNothing } from "../target.ts";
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
function transformCalls(entity: Entity): py.Python[] {
  const { steps = [], fields, derived } = entity;
  const layers = steps.length > MAX_CHAIN ? layersOf(steps) : steps.map((step) => [step]);
  const stepped = withSteps(plans.scan("", inputColumns(entity)), layers);
  const stored = withStage(stepped, [...fields, ...inputViolations(entity)]);
  return frameCalls(withStage(stored, derived));
}

function outputNames(entity: Entity): string[] {
  return [...entity.fields, ...entity.derived, ...inputViolations(entity)].map(({ name }) => name);
}

function render(entity: NamedEntity, { commentKey }: Settings): string {
  const { json } = entity;
  const steps = transformCalls(entity);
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

export const pysparkTarget: TargetDefinition = {
  summary: "Python module with read, transform, validate and split; for an ACON, a job",
  suffix: "_pyspark.py",
  render,
  needs: { exactRules: true },
  omissions: omittingNothing,
  jobs: pysparkJobs,
};
