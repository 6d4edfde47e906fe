/** Lays queries out with sql-formatter, which never sees the text that it is known to corrupt. */

import { type DialectOptions, formatDialect, spark } from "sql-formatter";
import { FUNCTIONS } from "../../functions/index.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Item, Plan } from "../../ir/plan.ts";
import { isSelected } from "../../ir/plan.ts";
import { isUnpredictable, some } from "../../ir/traverse.ts";
import { optimizePlan } from "../../optimize/plan.ts";
import { Printer } from "../sql/printer.ts";
import { CROSS_JOIN, itemText, JOIN_WORDS, selectText } from "../sql/query.ts";
import { selectOf } from "../sql/select.ts";
import { printSql, SPARK, sparkDialect } from "./dialect.ts";

const WIDTH = 96;
/** The formatter takes seconds a megabyte. An expression or query longer than this is laid out by the printer. */
const MAX_FORMATTED = { expression: 160, query: 4000 };

let words: DialectOptions | undefined;

/**
 * Only the words that the printer writes, which is quicker to set up. As it comes, the dialect also
 * takes `transform` and `filter` for clauses, and does not know `try_cast`.
 */
function formatterDialect(): DialectOptions {
  const functions = [...Object.keys(FUNCTIONS), "cast", "try_cast", "named_struct"];
  return {
    ...spark,
    tokenizerOptions: {
      ...spark.tokenizerOptions,
      reservedClauses: ["FROM", "WHERE", "GROUP BY", "ORDER BY", "LIMIT"],
      reservedKeywords: ["AS", "DESC", "DIV", "IN", "IS", "NOT", "NULL", "ON", "RLIKE", "THEN"],
      reservedSetOperations: ["UNION ALL"],
      reservedJoins: [...new Set(Object.values(JOIN_WORDS)), CROSS_JOIN, "LATERAL VIEW"],
      reservedKeywordPhrases: [],
      reservedDataTypes: [],
      reservedFunctionNames: functions.map((name) => name.toUpperCase()),
      paramTypes: { numbered: ["?"] },
    },
  };
}

/** A plan as Spark SQL for people to read. */
export function formatQuery(lowered: Plan): string {
  const plan = optimizePlan(lowered);
  if (plan.kind === "scan") return `SELECT * FROM ${plan.source}`;
  // Names, literals and types are parameters, which the formatter puts in their places as they are.
  const params: Record<string, string> = {};
  let count = 0;
  const protect = (text: string): string => {
    params[++count] = text;
    return `?${count}`;
  };
  /** For what may have several lines. The formatter indents a subquery by four, and a clause's parts by two. */
  const verbatim = (text: string, depth: number): string =>
    protect(text.replaceAll("\n", `\n${" ".repeat(2 + 4 * depth)}`));
  const dialect = sparkDialect({ protect });
  const printer = new Printer(dialect);
  const wrapped = (each: Expr): string => printSql(each, WIDTH - 6);
  let budget = MAX_FORMATTED.query;
  const expr = (each: Expr, depth: number): string => {
    const { length } = printSql(each);
    budget -= length;
    // The formatter would take a function that it does not know for a name or a clause.
    return length <= MAX_FORMATTED.expression && !some(each, isUnpredictable)
      ? printer.flat(each)
      : verbatim(wrapped(each), depth);
  };
  const items = (all: readonly Item[], depth: number): string => {
    const [formatted, overflow]: [string[], string[]] = [[], []];
    for (const item of all) {
      if (budget > 0 && isSelected(item) && overflow.length === 0)
        formatted.push(itemText(item, (each) => expr(each, depth), dialect.name));
      else if (item === "*" && overflow.length === 0) formatted.push(item);
      else overflow.push(itemText(item, wrapped, SPARK.name));
    }
    if (overflow.length > 0) formatted.push(verbatim(overflow.join(",\n"), depth));
    return formatted.join(", ");
  };
  const text = selectText(selectOf(plan, dialect), dialect, { expr, items, verbatim });
  words ??= formatterDialect();
  return formatDialect(text, { dialect: words, expressionWidth: WIDTH - 16, params });
}
