/** The expectations that each row passes or fails. */
import * as sql from "../ir/build.ts";
import type { Expr } from "../ir/expr.ts";
import { LONG, NULL_TYPE, TIMESTAMP } from "../ir/types.ts";
import type { Arguments } from "./arguments.ts";
import { type Expectation, flag, isAmong, isBetween, isTrue, rowsAlike } from "./parts.ts";

/** NULLs included. */
function ofCells(test: (value: Expr) => Expr): Expectation {
  return (args) => ({ within: args.condition(), passes: test(args.column()) });
}

function ofValues(test: (value: Expr, args: Arguments) => Expr): Expectation {
  return (args) => ({
    within: args.condition(),
    applies: sql.isNotNull(args.column()),
    passes: test(args.column(), args),
  });
}

const IGNORED_PAIRS = ["both_values_are_missing", "either_value_is_missing", "neither"];
/** The engine's own expectations leave no row out unless they are told to. */
const ALL_PAIRS = IGNORED_PAIRS.toReversed();

function ofPairs(
  choices: readonly string[],
  test: (a: Expr, b: Expr, args: Arguments) => Expr,
): Expectation {
  return (args) => {
    const [a, b] = [args.column("column_A"), args.column("column_B")];
    const ignores = args.choice("ignore_row_if", choices);
    const isIgnored = sql.or(
      sql.and(ignores("both_values_are_missing"), sql.isNull(a), sql.isNull(b)),
      sql.and(ignores("either_value_is_missing"), sql.or(sql.isNull(a), sql.isNull(b))),
    );
    return { within: sql.and(args.condition(), sql.not(isIgnored)), passes: test(a, b, args) };
  };
}

const IGNORED_LISTS = ["all_values_are_missing", "any_value_is_missing", "never"];

function ofLists(
  choices: readonly string[],
  test: (args: Arguments, within: Expr) => Expr,
): Expectation {
  return (args) => {
    const ignores = args.choice("ignore_row_if", choices);
    const missing = (joiner: "AND" | "OR"): Expr =>
      args.joined("column_list", "column", joiner, sql.isNull);
    const isIgnored = sql.or(
      sql.and(ignores("all_values_are_missing"), missing("AND")),
      sql.and(ignores("any_value_is_missing"), missing("OR")),
    );
    const within = sql.and(args.condition(), sql.not(isIgnored));
    return { within, passes: test(args, within) };
  };
}

/** A comparison says nothing of a row that lacks one of the two. */
function unlessMissing(a: Expr, b: Expr, test: Expr): Expr {
  return sql.or(sql.isNull(a), sql.isNull(b), test);
}

type Matcher = (value: Expr, pattern: Expr) => Expr;

const matches: Matcher = (value, pattern) => sql.binary("RLIKE", value, pattern, NULL_TYPE);
const isLike: Matcher = (value, pattern) => sql.untyped("like", value, pattern);

function patternTests(name: string, test: Matcher): Record<string, Expectation> {
  const each = (value: Expr, args: Arguments, joiner: "AND" | "OR"): Expr =>
    args.joined(`${name}_list`, "text", joiner, (pattern) => test(value, pattern));
  return {
    [`column_values_to_match_${name}`]: ofValues((x, args) => test(x, args.value(name, "text"))),
    [`column_values_to_not_match_${name}`]: ofValues((x, args) =>
      sql.not(test(x, args.value(name, "text"))),
    ),
    [`column_values_to_match_${name}_list`]: ofValues((x, args) =>
      sql.when(
        args.choice("match_on", ["any", "all"])("all"),
        each(x, args, "AND"),
        each(x, args, "OR"),
      ),
    ),
    [`column_values_to_not_match_${name}_list`]: ofValues((x, args) =>
      sql.not(each(x, args, "OR")),
    ),
  };
}

const DAY = 86_400_000_000;
/** In microseconds. As in the engine, a month is 4 weeks and a year 52. */
const UNITS = {
  years: 364 * DAY,
  months: 28 * DAY,
  weeks: 7 * DAY,
  days: DAY,
  hours: DAY / 24,
  minutes: 60_000_000,
  seconds: 1_000_000,
  milliseconds: 1000,
  microseconds: 1,
};

function isRecent(value: Expr, args: Arguments): Expr {
  const limit = Object.entries(UNITS)
    .map(([unit, size]) => {
      const count = sql.coalesce(args.optional(`timeframe.${unit}`, "number"), sql.int(0));
      return sql.arithmetic(count, "*", sql.long(size), LONG);
    })
    .reduce((sum, part) => sql.arithmetic(sum, "+", part, LONG));
  const [now, then] = [sql.untyped("current_timestamp"), sql.tryCast(value, TIMESTAMP)];
  return sql.compare(
    sql.arithmetic(sql.untyped("unix_micros", now), "-", sql.untyped("unix_micros", then)),
    "<",
    limit,
  );
}

function isTypical(value: Expr, args: Arguments): Expr {
  const overAll = (name: string): Expr =>
    sql.over(sql.aggregate(name, [sql.when(args.condition(), value)]), []);
  const score = sql.untyped(
    "try_divide",
    sql.arithmetic(value, "-", overAll("avg")),
    overAll("stddev_samp"),
  );
  const threshold = args.value("threshold", "number");
  // Where all values are equal there is no score, and no outlier.
  return sql.or(
    sql.isNull(score),
    sql.when(
      args.value("double_sided", "flag"),
      sql.compare(sql.untyped("abs", score), "<", sql.untyped("abs", threshold)),
      sql.compare(score, "<", threshold),
    ),
  );
}

function equalsSecondOrThird(args: Arguments): Expr {
  const [a, b, c] = [0, 1, 2].map((n) => args.column(`column_list.${n}`)) as [Expr, Expr, Expr];
  const equals = (other: Expr, name: string): Expr => {
    const pattern = args.optional(name, "text");
    return sql.and(
      sql.compare(a, "=", other),
      sql.or(sql.isNull(pattern), matches(other, pattern)),
    );
  };
  return sql.when(sql.isNull(b), equals(c, "validation_regex_c"), equals(b, "validation_regex_b"));
}

export const ROW_EXPECTATIONS: Readonly<Record<string, Expectation>> = {
  column_values_to_not_be_null: ofCells(sql.isNotNull),
  column_values_to_be_null: ofCells(sql.isNull),
  column_values_to_not_be_null_or_empty_string: ofCells((x) =>
    sql.compare(sql.untyped("length", x), ">", sql.int(0)),
  ),
  column_values_to_be_unique: ofValues((x, args) =>
    sql.compare(rowsAlike([x], args.condition()), "=", sql.int(1)),
  ),
  column_values_to_be_in_set: ofValues((_, args) =>
    isAmong(args.compared(), args.items("value_set", "any")),
  ),
  column_values_to_not_be_in_set: ofValues((_, args) =>
    sql.not(isTrue(isAmong(args.compared(), args.items("value_set", "any")))),
  ),
  column_values_to_be_between: ofValues((_, args) => isBetween(args.compared(), args)),
  column_value_lengths_to_be_between: ofValues((x, args) =>
    isBetween(sql.untyped("length", x), args, "number"),
  ),
  column_value_lengths_to_equal: ofValues((x, args) =>
    sql.compare(sql.untyped("length", x), "=", args.value("value", "number")),
  ),
  ...patternTests("regex", matches),
  ...patternTests("like_pattern", isLike),
  column_values_to_be_date_not_older_than: ofValues(isRecent),
  column_value_z_scores_to_be_less_than: ofValues(isTypical),
  column_pair_values_to_be_equal: ofPairs(IGNORED_PAIRS, (a, b) => sql.compare(a, "<=>", b)),
  column_pair_values_a_to_be_greater_than_b: ofPairs(IGNORED_PAIRS, (a, b, args) =>
    unlessMissing(
      a,
      b,
      sql.when(flag(args, "or_equal"), sql.compare(a, ">=", b), sql.compare(a, ">", b)),
    ),
  ),
  column_pair_values_to_be_in_set: ofPairs(IGNORED_PAIRS, (a, b, args) =>
    args.anyPair("value_pairs_set", (x, y) =>
      sql.and(sql.compare(a, "<=>", x), sql.compare(b, "<=>", y)),
    ),
  ),
  column_pair_a_to_be_smaller_or_equal_than_b: ofPairs(ALL_PAIRS, (a, b, args) => {
    // Adding even 0 has Spark compare columns of text as numbers.
    const margin = sql.coalesce(args.optional("margin", "number"), sql.int(0));
    const limit = sql.arithmetic(b, "+", margin, LONG);
    return unlessMissing(a, b, sql.compare(a, "<=", limit));
  }),
  column_pair_a_to_be_not_equal_to_b: ofPairs(ALL_PAIRS, (a, b) =>
    sql.not(sql.compare(a, "<=>", b)),
  ),
  column_pair_date_a_to_be_greater_than_or_equal_to_date_b: ofPairs(ALL_PAIRS, (a, b) =>
    sql.compare(a, ">=", b),
  ),
  multicolumn_sum_to_equal: ofLists(IGNORED_LISTS, (args) =>
    sql.compare(
      args.joined("column_list", "column", "+", (x) => sql.coalesce(x, sql.int(0))),
      "=",
      args.value("sum_total", "number"),
    ),
  ),
  compound_columns_to_be_unique: ofLists(IGNORED_LISTS, (args, within) =>
    sql.compare(rowsAlike(args.items("column_list", "column"), within), "=", sql.int(1)),
  ),
  select_column_values_to_be_unique_within_record: ofLists(IGNORED_LISTS, (args) => {
    const values = sql.untyped("array", ...args.items("column_list", "column"));
    return sql.compare(sql.untyped("array_distinct", values), "=", values);
  }),
  multicolumn_column_a_must_equal_b_or_c: ofLists(IGNORED_LISTS.toReversed(), equalsSecondOrThird),
};
