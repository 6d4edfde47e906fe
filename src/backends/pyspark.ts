import type { Entity, NamedEntity } from "../ir/entity.ts";
import { columnsIn } from "../ir/traverse.ts";
import type { Backend, Omission } from "./backend.ts";
import * as py from "./python/syntax.ts";
import { conversionDict, readOptions, ruleDict, schema, sqlExpression } from "./python/values.ts";
import type { Selected } from "./sql/query.ts";
import { identifier, tableName } from "./sql/quote.ts";
import { hasLoggedRules, isRejected, transformStage } from "./stages.ts";
import { fill } from "./templates.ts";

/** Each `withColumn` adds a projection, so planning a longer chain is slow. */
const MAX_CHAIN = 24;

function columnValue({ value }: Selected): py.Python {
  return value.kind === "column"
    ? `F.col(${py.string(identifier(value.name))})`
    : py.call("F.expr", [sqlExpression(value)]);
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
  if (steps.length > MAX_CHAIN || readsOverwritten(steps)) {
    return [
      py.call("df.withColumns", [py.dict(steps.map((step) => [step.name, columnValue(step)]))]),
    ];
  }
  return steps.map((step) => py.call("df.withColumn", [py.string(step.name), columnValue(step)]));
}

function outputNames(entity: Entity): string[] {
  const stored = transformStage(entity);
  return [
    ...stored.slice(0, entity.fields.length),
    ...entity.derived,
    ...stored.slice(entity.fields.length),
  ].map(({ name }) => name);
}

function render(entity: NamedEntity): string {
  const steps = [...stageCalls(transformStage(entity)), ...stageCalls(entity.derived)];
  return fill("pyspark.py", {
    name: py.prose(entity.name),
    targetTable: py.string(tableName(entity.table)),
    readOptions: readOptions(),
    schema: py.statement("SCHEMA = ", schema(entity.input)),
    expectations: py.statement("EXPECTATIONS: dict[str, str] = ", ruleDict(entity.rules)),
    conversions: py.statement("_CONVERSIONS: _Conversions = ", conversionDict(entity)),
    isRejected: py.statement("_IS_REJECTED = ", sqlExpression(isRejected(entity))),
    steps: steps.map((step) => py.statement("df = ", step, 4)),
    columns: py.statement(
      "columns = ",
      py.list(outputNames(entity).map((name) => py.string(identifier(name)))),
      4,
    ),
    hasInputRules: entity.inputRules.length > 0,
    keepsViolations: hasLoggedRules(entity),
  });
}

export const pysparkBackend: Backend = {
  suffix: "_pyspark.py",
  render,
  omissions: (): Omission[] => [],
};
