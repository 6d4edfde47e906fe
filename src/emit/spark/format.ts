/** Lays queries out with sql-formatter, which never sees the text that it is known to corrupt. */
import { type DialectOptions, formatDialect, spark } from "sql-formatter";
import type { Expr } from "../../ir/expr.ts";
import { FUNCTIONS } from "../../ir/functions.ts";
import { some } from "../../ir/traverse.ts";
import { Printer, printSql } from "../sql/printer.ts";
import { identifier } from "./quote.ts";
import { indent } from "./types.ts";

export interface Selected {
  readonly name: string;
  readonly value: Expr;
}

export interface Query {
  /** `*` selects every column of the source. */
  readonly select: readonly (Selected | "*")[];
  /** SQL that is already quoted, or another query. */
  readonly from: string | Query;
  readonly where?: Expr | undefined;
}

const WIDTH = 96;
/** The formatter takes seconds a megabyte. An expression or query longer than this is laid out by the printer. */
const MAX_FORMATTED = { expression: 160, query: 4000 };

let dialect: DialectOptions | undefined;

/**
 * Only the words that the printer writes, which is quicker to set up. As it comes, the dialect also
 * takes `transform` and `filter` for clauses, and does not know `try_cast`.
 */
function sparkDialect(): DialectOptions {
  const functions = [...Object.keys(FUNCTIONS), "cast", "try_cast", "named_struct"];
  return {
    ...spark,
    tokenizerOptions: {
      ...spark.tokenizerOptions,
      reservedClauses: ["FROM", "WHERE"],
      reservedKeywords: ["AS", "DIV", "IN", "IS", "NOT", "NULL", "RLIKE", "THEN"],
      reservedSetOperations: [],
      reservedJoins: [],
      reservedKeywordPhrases: [],
      reservedDataTypes: [],
      reservedFunctionNames: functions.map((name) => name.toUpperCase()),
    },
  };
}

export function selectItem(
  { name, value }: Selected,
  print: (expr: Expr) => string,
  quote: (name: string) => string = identifier,
): string {
  return value.kind === "column" && value.name === name
    ? print(value)
    : `${print(value)} AS ${quote(name)}`;
}

export function formatQuery(query: Query): string {
  const hidden: string[] = [];
  // A stand-in as long as its text, so that lines break where they would have.
  const hide = (text: string): string =>
    `_${hidden.push(text) - 1}_`.padEnd(Math.min(text.length, WIDTH), "_");
  const printer = new Printer(hide);
  let budget = MAX_FORMATTED.query;
  const print = (expr: Expr): string => {
    const { length } = printSql(expr);
    budget -= length;
    // The formatter would take a function that it does not know for a name or a clause.
    return length <= MAX_FORMATTED.expression && !some(expr, ({ kind }) => kind === "opaque")
      ? printer.flat(expr)
      : hide(printSql(expr, WIDTH - 6));
  };
  const text = ({ select, from, where }: Query): string => {
    const items: string[] = [];
    const overflow: string[] = [];
    for (const item of select) {
      if (item === "*") items.push(item);
      else if (budget > 0) items.push(selectItem(item, print, (name) => hide(identifier(name))));
      else overflow.push(selectItem(item, (expr) => printSql(expr, WIDTH - 6)));
    }
    if (overflow.length > 0) items.push(hide(overflow.join(",\n")));
    return `SELECT ${items.join(", ")} FROM ${typeof from === "string" ? hide(from) : `(${text(from)})`}${where ? ` WHERE ${print(where)}` : ""}`;
  };
  dialect ??= sparkDialect();
  const formatted = formatDialect(text(query), { dialect, expressionWidth: WIDTH - 16 });
  return formatted.replace(
    /^( *)(.*)$/gm,
    (_line, margin: string, rest: string) =>
      margin +
      rest.replace(/\b_(\d+)_+\b/g, (_standIn, index: string) =>
        indent(hidden[Number(index)] ?? "", margin.length).slice(margin.length),
      ),
  );
}
