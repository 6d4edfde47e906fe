/** The expectations about a whole column or table. */
import * as sql from "../ir/build.ts";
import type { Expr, Variable } from "../ir/expr.ts";
import type { CheckSql } from "../ir/job.ts";
import { OBSERVED } from "../ir/table-rule.ts";
import { NULL_TYPE } from "../ir/types.ts";
import type { Arguments } from "./arguments.ts";
import { type Expectation, flag, isAmong, isBetween, isTrue } from "./parts.ts";

const named = (name: string): Expr => sql.column({ name, type: NULL_TYPE });
const COLUMNS = named("_columns");
const ITEM: Variable = { kind: "variable", name: "item", type: NULL_TYPE };

type Test = (args: Arguments) => Expr;

const inRange: Test = (args) => isBetween(OBSERVED, args);
const isValue: Test = (args) => sql.compare(OBSERVED, "=", args.value("value", "number"));

function ofTotal(total: (args: Arguments) => Expr, test = inRange): Expectation {
  return (args) => ({ kind: "total", value: total(args), passes: test(args), summaries: [] });
}

function ofShape(shape: (args: Arguments) => Expr, test: Test): Expectation {
  return (args) => ({ shape: shape(args), passes: test(args) });
}

/** NULL, which aggregates pass over, outside the row condition. */
function chosen(args: Arguments, value: Expr): Expr {
  return sql.when(args.condition(), value);
}

function ofNumbers(aggregate: string): Expectation {
  return ofTotal((args) => sql.aggregate(aggregate, [chosen(args, args.compared())]));
}

const rowCount = (args: Arguments): Expr => sql.aggregate("count", [chosen(args, sql.int(1))]);
const valueCount = (args: Arguments): Expr => sql.aggregate("count", [chosen(args, args.column())]);
const distinctCount = (args: Arguments): Expr => ({
  ...sql.aggregate("count", [chosen(args, args.column())]),
  isDistinct: true,
});
const share = (part: Expr, whole: Expr): Expr =>
  sql.coalesce(sql.untyped("try_divide", part, whole), sql.int(0));

function ofDistinct(...tests: readonly Test[]): Expectation {
  // Text that is no number would be passed over as NULL, so it stands as NaN.
  const value = (args: Arguments): Expr => {
    const [raw, compared] = [args.column(), args.compared()];
    const isUnread = sql.and(sql.isNotNull(raw), sql.isNull(compared));
    return compared.kind === "cast"
      ? sql.when(isUnread, sql.untyped("double", sql.string("NaN")), compared)
      : compared;
  };
  return ofTotal(
    (args) => sql.untyped("sort_array", sql.aggregate("collect_set", [chosen(args, value(args))])),
    (args) => sql.all(tests.map((test) => test(args))),
  );
}

const hasOnly =
  (name: string): Test =>
  (args) =>
    sql.overItems("forall", OBSERVED, ITEM, isTrue(isAmong(ITEM, args.items(name, "any"))));
const hasAll =
  (name: string): Test =>
  (args) =>
    args.joined(name, "any", "AND", (value) =>
      sql.overItems("exists", OBSERVED, ITEM, sql.compare(ITEM, "=", value)),
    );

const typeOfColumn = (args: Arguments): Expr =>
  sql.untyped("try_element_at", named("_types"), args.value("column", "text"));

/** Every group must pass. What is observed is the least and the greatest of their values. */
function ofGroups(args: Arguments): CheckSql {
  const [least, most] = [0, 1].map((n) => sql.untyped("get", OBSERVED, sql.int(n))) as [Expr, Expr];
  const [min, max] = ["min", "max"].map((name) =>
    args.optional(`template_dict.${name}_value`, "number"),
  ) as [Expr, Expr];
  const is = args.choice("template_dict.condition", ["between", "lesser", "greater"]);
  const branches = [
    { when: is("lesser"), value: sql.compare(most, "<", max) },
    { when: is("greater"), value: sql.compare(least, ">", min) },
  ];
  const isInside = sql.and(sql.compare(least, ">=", min), sql.compare(most, "<=", max));
  const within = args.condition();
  const groups = [
    args.sql("template_dict.group_column_list"),
    ...(sql.isLiteral(within, true) ? [] : [within]),
  ];
  return {
    rangeOf: chosen(args, sql.over(args.aggregate("template_dict"), groups)),
    passes: sql.or(sql.isNull(least), sql.caseWhen(branches, isInside)),
  };
}

export const TOTAL_EXPECTATIONS: Readonly<Record<string, Expectation>> = {
  table_row_count_to_be_between: ofTotal(rowCount),
  table_row_count_to_equal: ofTotal(rowCount, isValue),
  column_min_to_be_between: ofNumbers("min"),
  column_max_to_be_between: ofNumbers("max"),
  column_mean_to_be_between: ofNumbers("avg"),
  column_median_to_be_between: ofNumbers("median"),
  column_sum_to_be_between: ofNumbers("sum"),
  column_stdev_to_be_between: ofNumbers("stddev_samp"),
  column_unique_value_count_to_be_between: ofTotal(distinctCount),
  column_proportion_of_unique_values_to_be_between: ofTotal((args) =>
    share(distinctCount(args), valueCount(args)),
  ),
  column_proportion_of_non_null_values_to_be_between: ofTotal((args) =>
    share(valueCount(args), rowCount(args)),
  ),
  column_distinct_values_to_be_in_set: ofDistinct(hasOnly("value_set")),
  column_distinct_values_to_contain_set: ofDistinct(hasAll("value_set")),
  column_distinct_values_to_equal_set: ofDistinct(hasOnly("value_set"), hasAll("value_set")),
  queried_column_agg_value_to_be: ofGroups,
  table_column_count_to_be_between: ofShape(() => sql.untyped("size", COLUMNS), inRange),
  table_column_count_to_equal: ofShape(() => sql.untyped("size", COLUMNS), isValue),
  table_columns_to_match_ordered_list: ofShape(
    () => COLUMNS,
    (args) =>
      sql.compare(OBSERVED, "=", sql.untyped("array", ...args.items("column_list", "text"))),
  ),
  table_columns_to_match_set: ofShape(
    () => COLUMNS,
    (args) =>
      sql.and(
        hasAll("column_set")(args),
        sql.implies(flag(args, "exact_match", true), hasOnly("column_set")(args)),
      ),
  ),
  column_to_exist: ofShape(
    () => sql.NULL,
    (args) => {
      const [name, index] = [args.value("column", "text"), args.optional("column_index", "number")];
      return sql.when(
        sql.isNull(index),
        sql.untyped("array_contains", COLUMNS, name),
        sql.compare(sql.untyped("get", COLUMNS, index), "=", name),
      );
    },
  ),
  column_values_to_be_of_type: ofShape(typeOfColumn, (args) =>
    sql.compare(OBSERVED, "=", args.value("type_", "text")),
  ),
  column_values_to_be_in_type_list: ofShape(typeOfColumn, (args) =>
    isAmong(OBSERVED, args.items("type_list", "text")),
  ),
};
