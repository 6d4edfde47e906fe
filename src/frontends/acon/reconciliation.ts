import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Metric } from "../../ir/job.ts";
import { backticked } from "../../ir/type-text.ts";
import { DOUBLE, FLOAT } from "../../ir/types.ts";
import { Columns, columnAt, SQL } from "./columns.ts";
import { doubt } from "./context.ts";
import { Fields, listOf, NAME, NODE, NUMBER, oneOf, someOf } from "./fields.ts";
import { readInput } from "./inputs.ts";
import { type JobBuilder, located, type Planned, UNPLANNED } from "./job-builder.ts";
import type { Node } from "./node.ts";
import { Steps } from "./steps.ts";
import { readTransformer } from "./transformers/index.ts";

const AGGREGATES =
  "sum avg mean max min median count stddev stddev_samp stddev_pop variance var_samp var_pop".split(
    " ",
  );

function differenceOf(column: string, type: "absolute" | "percentage"): Expr {
  const [truth, current] = ["truth", "current"].map((side) =>
    columnAt(`${side}.${backticked(column)}`),
  ) as [Expr, Expr];
  const gap = (a: Expr, b: Expr): Expr => sql.untyped("abs", sql.arithmetic(a, "-", b));
  const orZero = (value: Expr): Expr => sql.coalesce(value, sql.int(0));
  if (type === "absolute") return gap(orZero(current), orZero(truth));
  const fraction = sql.untyped("try_divide", gap(current, truth), sql.untyped("abs", truth));
  return sql.coalesce(
    fraction,
    sql.when(sql.compare(current, "<=>", truth), sql.int(0), sql.int(1)),
  );
}

function readMetric(node: Node, sides: readonly Planned[], { workspace }: JobBuilder): Metric {
  const fields = new Fields(node, "a metric");
  const column = fields.need("metric", NAME);
  for (const { columns } of sides) columns.check(column, fields.spanOf("metric"));
  const [type, aggregate] = [
    fields.need("type", oneOf(["absolute", "percentage"])),
    fields.need("aggregation", oneOf(AGGREGATES)),
  ];
  const [yellow, red] = [fields.need("yellow", NUMBER), fields.need("red", NUMBER)];
  if (Math.min(Number(yellow.number), Number(red.number)) <= 0)
    doubt(
      workspace,
      fields.spanOf("yellow"),
      "a threshold of 0 fails even where both sides agree",
      "write a small number, such as 0.000001",
    );
  fields.finish(workspace.reporter);
  // In 32 bits, as the engine has it, so that a figure on a threshold gets the same verdict.
  const difference = sql.cast(
    sql.aggregate(aggregate, [sql.cast(differenceOf(column, type), FLOAT)]),
    DOUBLE,
  );
  return { name: `${column}_${type}_diff_${aggregate}`, column, difference, yellow, red };
}

function readSide(acon: Fields, side: "truth" | "current", job: JobBuilder): Planned {
  const node = acon.need(`${side}_input_spec`, NODE);
  const input = job.workspace.reporter.attempt(() => readInput(node, job)) ?? UNPLANNED;
  if (input.isStream)
    acon.refuse(`${side}_input_spec`, "a stream cannot be reconciled", "read it as a batch");
  const steps = new Steps(job, input);
  const query = acon.get(`${side}_preprocess_query`, SQL);
  if (query)
    steps.add({ op: "view", name: side }, { op: "plan", plan: { kind: "userQuery", text: query } });
  const own = located(steps.take(), side, node.span);
  const caching = (acon.get(`${side}_preprocess_query_args`, listOf(NODE)) ?? []).flatMap(
    (each) => {
      new Fields(each, "a step").need("function", oneOf(["cache", "persist"]));
      return readTransformer(each, steps);
    },
  );
  const columns = query ? Columns.UNKNOWN : input.columns;
  return { ...input, columns, id: job.derive(side, input.id, [...own, ...caching], node.span) };
}

export function readReconciliation(acon: Fields, job: JobBuilder): void {
  const [truth, current] = [readSide(acon, "truth", job), readSide(acon, "current", job)];
  const metrics = acon
    .need("metrics", someOf(NODE))
    .flatMap(
      (node) => job.workspace.reporter.attempt(() => readMetric(node, [truth, current], job)) ?? [],
    );
  const others = current.columns
    .without(metrics.map(({ column }) => column))
    .known?.map(({ name }) => name);
  const keys = acon.get("key_columns", listOf(current.columns.name)) ?? others;
  const mayBeEmpty = acon.is("ignore_empty_df");
  job.add(
    { kind: "reconcile", truth: truth.id, current: current.id, metrics, keys, mayBeEmpty },
    "metrics",
    acon.span,
  );
}
