/** Each operation, as the calls that do it to a DataFrame. */

import type { Operation } from "../../ir/job.ts";
import { passThrough } from "../../ir/plan.ts";
import { tableColumns } from "../../lower/columns.ts";
import { readAndJudge } from "../../lower/read.ts";
import { failingOnRejection, isRejected, isValid } from "../../lower/split.ts";
import type { Code } from "../python/code.ts";
import * as py from "../python/syntax.ts";
import { queryCalls, schema, selectExpr, where } from "../python/values.ts";
import { printSql, SPARK } from "../spark/dialect.ts";
import { itemText } from "../sql/query.ts";
import { selectOf } from "../sql/select.ts";
import type { Module } from "./module.ts";
import { suiteFunction } from "./quality.ts";
import { call, column, keywords, sqlText, textDict, value } from "./values.ts";

/** The entity back ends write their calls on `df`. */
function on(df: string, calls: readonly py.Python[]): py.Python[] {
  return calls.map((each, index) =>
    index === 0 && typeof each === "object" && "open" in each
      ? { ...each, open: each.open.replace(/^df/, df) }
      : each,
  );
}

function keptRows({ entity, rows }: Extract<Operation, { op: "keep" }>): py.Python[] {
  if (rows === "rejected") return [where(isRejected(entity))];
  const strict = rows === "all-valid" ? failingOnRejection(entity) : entity;
  return [where(isValid(strict)), selectExpr(tableColumns(entity).map(passThrough))];
}

interface Scope {
  readonly module: Module;
  /** The variable that the step reads. If it takes several calls, all but the first read `next`. */
  readonly df: string;
  readonly next: string;
  readonly session: string;
}

function callsOf(step: Operation, { module, df, next, session }: Scope): py.Python[] {
  const method = (name: string, ...args: readonly (py.Python | py.Item)[]): py.Python[] => [
    call(`${df}.${name}`, ...args),
  ];
  const chained = (calls: readonly py.Python[]): py.Python[] => [
    ...on(df, calls.slice(0, 1)),
    ...calls.slice(1).flatMap((each) => on(next, [each])),
  ];
  switch (step.op) {
    case "set":
      return method("withColumn", value(step.name), column(step.value));
    case "constant":
      return method("withColumn", value(step.name), call("F.lit", value(step.value)));
    case "now":
      return method("withColumn", value(step.name), "F.lit(datetime.now(timezone.utc))");
    case "batch-id":
      return method("withColumn", value(step.name), "F.lit(batch_id)");
    case "number":
      return [call("_numbered", df, value(step.name))];
    case "select":
      return method(
        "selectExpr",
        ...step.columns.map(([name, expr]) =>
          value(itemText({ name, value: expr }, printSql, SPARK.name)),
        ),
      );
    case "project":
      return method("selectExpr", ...step.sql.map(value));
    case "drop":
      return method("drop", ...step.names.map(value));
    case "rename":
      return method("withColumnRenamed", value(step.from), value(step.to));
    case "filter":
      return method("where", sqlText(step.condition));
    case "after": {
      const { bound, isInclusive } = step;
      const limit =
        "value" in bound
          ? call("F.lit", value(bound.value))
          : call("_first_value", module.frame(bound.frame), value(bound.column));
      return [
        call(
          "_after",
          df,
          value(step.column),
          limit,
          ...keywords({ is_inclusive: isInclusive || undefined }),
        ),
      ];
    }
    case "distinct":
      return method("dropDuplicates", ...(step.columns.length > 0 ? [value(step.columns)] : []));
    case "watermark":
      return method("withWatermark", value(step.column), value(step.delay));
    case "first":
      return [
        call(
          "_first_of_each",
          df,
          value(step.keys),
          py.list(step.order.map(([name, way]) => call(`F.${way}`, value(name)))),
        ),
      ];
    case "join": {
      const {
        aliases: [left, right],
        watermark,
      } = step;
      const marked = watermark
        ? `.withWatermark(${[watermark.column, watermark.delay].map((each) => py.layOut(value(each))).join(", ")})`
        : "";
      const other = `${module.frame(step.frame)}${marked}.alias(${py.string(right)})`;
      return method(
        `alias(${py.string(left)}).join`,
        step.broadcasts ? call("F.broadcast", other) : other,
        column(step.condition),
        value(step.type),
      );
    }
    case "union":
      return method(
        step.by === "position" ? "union" : "unionByName",
        module.frame(step.frame),
        ...keywords({ allowMissingColumns: step.by === "name-or-null" || undefined }),
      );
    case "fill":
      return method("fillna", value(step.value), ...(step.columns ? [value(step.columns)] : []));
    case "flatten": {
      const { maxLevel, maxChars, withParents, ignored } = step;
      const args = {
        max_level: maxLevel,
        max_chars: maxChars,
        with_parents: withParents && undefined,
        ignored: ignored.length > 0 ? ignored : undefined,
      };
      return [call("_flattened", df, ...keywords(args))];
    }
    case "explode-all":
      return [call("_exploded", df, step.type === "map" ? "T.MapType" : "T.ArrayType")];
    case "from-json": {
      const settings = step.options.length > 0 ? [textDict(step.options)] : [];
      const parsed = call(
        "F.from_json",
        column(step.text),
        module.schema(step.schema, step.name, session),
        ...settings,
      );
      return method("withColumn", value(step.name), parsed);
    }
    case "from-avro": {
      const [key, decoded] = [step.key, step.value].map((name, index) =>
        value(step.expands[index] ? `${name}.*` : name),
      );
      const names = [step.key, step.value].map(value);
      return [
        call(
          "_decoded_avro",
          df,
          ...names,
          value(step.schema),
          textDict(step.options),
          py.list([key ?? "", decoded ?? ""]),
        ),
      ];
    }
    case "repartition":
      return method(
        "repartition",
        ...[...(step.count ? [step.count] : []), ...step.columns].map(value),
      );
    case "coalesce":
      return method("coalesce", value(step.count));
    case "persist":
      return step.level ? method("persist", `StorageLevel.${step.level}`) : method("cache");
    case "unpersist":
      return method("unpersist", ...keywords({ blocking: step.blocks || undefined }));
    case "query":
      return [call(`${session}.sql`, value(step.sql))];
    case "view":
      return method("createOrReplaceTempView", value(step.name));
    case "custom":
      return method("transform", call("_imported", value(step.path)));
    case "check":
      return [call(suiteFunction(step.suite, module), df)];
    case "judge": {
      const typed = step.format
        ? []
        : [call("df.to", module.constant(`${step.entity.stem}_schema`, schema(step.entity.input)))];
      return chained([
        ...typed,
        ...queryCalls(selectOf(readAndJudge(step.entity, step.format ?? "parquet", ""), SPARK)),
      ]);
    }
    case "keep":
      return chained(keptRows(step));
    case "drain":
      return [call("_drained", df)];
  }
}

/**
 * Writes the steps that lead from the variable `from` to the variable `to`, and gives the one that then
 * holds the rows. If they are not `isUsed`, the last call is a statement by itself.
 */
export function writeSteps(
  code: Code,
  module: Module,
  steps: readonly Operation[],
  {
    from,
    to,
    session = "spark",
    isUsed = true,
  }: { from: string; to: string; session?: string; isUsed?: boolean },
): string {
  let df = from;
  for (const [index, step] of steps.entries()) {
    const calls = callsOf(step, { module, df, next: to, session });
    for (const each of calls) {
      const isDiscarded = !isUsed && index === steps.length - 1 && each === calls.at(-1);
      if (step.op === "view" || isDiscarded) code.do(each);
      else code.set(to, each);
    }
    if (step.op !== "view") df = to;
  }
  if (df !== to && isUsed) code.set(to, df);
  return to;
}
