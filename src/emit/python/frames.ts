/** A plan as PySpark: a call on a DataFrame for each operator. */

import { isLiteral } from "../../ir/build.ts";
import type { Expr, Literal } from "../../ir/expr.ts";
import type { Edit, Item, Join, Plan, Selected } from "../../ir/plan.ts";
import { onlyPicks } from "../../ir/plan.ts";
import { identifier } from "../spark/quote.ts";
import { explosionOf } from "../sql/select.ts";
import { sqlExpression, sqlItem } from "./sql.ts";
import * as py from "./syntax.ts";

/** How the code around a plan names things. */
export interface Surroundings {
  /** The variable that holds a scan's rows. */
  readonly frame: (source: string) => string;
  readonly session: string;
  /** For a name, or for SQL that a user wrote. */
  readonly text: (text: string) => py.Python;
  readonly sql: (expr: Expr) => py.Python;
}

export const ON_DF: Surroundings = {
  frame: () => "df",
  session: "spark",
  text: py.string,
  sql: sqlExpression,
};

export interface Assignment {
  readonly variable: string;
  readonly value: py.Python;
}

/** Nothing, unless `F.lit` gives the Python value the literal's type. */
function pythonConstant({ value, type }: Literal): py.Python | undefined {
  if (value === null) return type.kind === "null" ? "None" : undefined;
  if (typeof value === "boolean") return value ? "True" : "False";
  if (type.kind === "string") return py.text(value);
  if (type.kind === "double")
    return /^-?\d+(\.\d+)?$/.test(value) ? value.replace(/^[^.]*$/, "$&.0") : undefined;
  return type.kind === "int" ? value : undefined;
}

class FramePrinter {
  readonly assignments: Assignment[] = [];
  readonly #around: Surroundings;

  constructor(around: Surroundings) {
    this.#around = around;
  }

  /** Gives the variable that holds the plan's rows, which is `variable` unless the plan is a scan. */
  print(plan: Plan, variable: string): string {
    if (plan.kind === "scan") return this.#around.frame(plan.source);
    let df = "input" in plan ? this.print(plan.input, variable) : this.#around.session;
    // A formatter would put each of three chained calls on a line of its own.
    if (plan.kind === "aggregate" && df.endsWith(")")) {
      this.assignments.push({ variable, value: df });
      df = variable;
    }
    const other = "other" in plan ? this.print(plan.other, `${variable}_other`) : "";
    this.assignments.push({ variable, value: this.#call(plan, df, other) });
    return variable;
  }

  #call(plan: Exclude<Plan, { kind: "scan" }>, df: string, other: string): py.Python {
    const { text, sql } = this.#around;
    const method = (name: string, ...args: (py.Python | py.Item)[]): py.Python =>
      py.call(`${df}.${name}`, args);
    switch (plan.kind) {
      case "userQuery":
        return method("sql", text(plan.text));
      case "project":
        if (onlyPicks(plan.items))
          return method("select", ...plan.items.map(({ name }) => py.string(identifier(name))));
        return method("selectExpr", ...plan.items.map((item) => this.#item(item)));
      case "edit":
        return this.#edit(df, plan.change);
      case "filter":
        return method("where", sql(plan.condition));
      case "explode":
        return this.#edit(df, { set: [explosionOf(plan)] });
      case "window":
        return this.#edit(df, { set: [plan.column] });
      case "join":
        return this.#join(plan, df, other);
      case "union":
        if (plan.by === "position") return method("union", other);
        return method(
          "unionByName",
          other,
          ...(plan.by === "name" ? [] : [py.keyword("allowMissingColumns", "True")]),
        );
      case "aggregate": {
        const keys = plan.keys.map(({ name }) => py.string(identifier(name)));
        const values = plan.values.map((each) => py.call("F.expr", [sqlItem(each)]));
        return method(keys.length > 0 ? `groupBy(${keys.join(", ")}).agg` : "agg", ...values);
      }
      case "distinct":
        return method(
          "dropDuplicates",
          ...(plan.columns.length > 0 ? [py.list(plan.columns.map(text))] : []),
        );
      case "sort":
        return method(
          "orderBy",
          ...plan.keys.map(({ value, isDescending }) =>
            py.followedBy(this.#column(value), isDescending ? ".desc()" : ""),
          ),
        );
      case "limit":
        return method("limit", String(plan.count));
    }
  }

  #item(item: Item): py.Python {
    return item !== "*" && "text" in item ? this.#around.text(item.text) : sqlItem(item);
  }

  #column(value: Expr): py.Bracketed {
    const constant = value.kind === "literal" ? pythonConstant(value) : undefined;
    if (constant !== undefined) return py.call("F.lit", [constant]);
    return value.kind === "column"
      ? py.call("F.col", [py.string(identifier(value.name))])
      : py.call("F.expr", [this.#around.sql(value)]);
  }

  #edit(df: string, change: Edit["change"]): py.Python {
    const { text } = this.#around;
    if ("drop" in change) return py.call(`${df}.drop`, change.drop.map(text));
    if ("rename" in change)
      return py.call(`${df}.withColumnRenamed`, [change.rename, change.to].map(text));
    const [only, second] = change.set;
    if (only && !second)
      return py.call(`${df}.withColumn`, [text(only.name), this.#column(only.value)]);
    const entries = change.set.map(
      ({ name, value }: Selected) => [name, this.#column(value)] as const,
    );
    return py.call(`${df}.withColumns`, [py.dict(entries)]);
  }

  #join({ aliases, broadcasts, condition, type }: Join, df: string, other: string): py.Python {
    const [left = "", right = ""] = aliases?.map((alias) => `.alias(${py.string(alias)})`) ?? [];
    const partner = broadcasts ? `F.broadcast(${other}${right})` : other + right;
    if (type === "cross" && isLiteral(condition, true))
      return py.call(`${df}${left}.crossJoin`, [partner]);
    return py.call(`${df}${left}.join`, [partner, this.#column(condition), py.string(type)]);
  }
}

/** The statements that leave the plan's rows in `variable`. A scan alone needs none. */
export function assignmentsOf(plan: Plan, variable = "df", around = ON_DF): Assignment[] {
  const printer = new FramePrinter(around);
  printer.print(plan, variable);
  return printer.assignments;
}

/** For a plan with one scan, whose rows are in `df`. Each call is to be assigned to `df`. */
export function frameCalls(plan: Plan): py.Python[] {
  return assignmentsOf(plan).map(({ value }) => value);
}
