/** The text of a SELECT, on one line. */
import { isLiteral } from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import { type Item, isUnchanged, type Join, type Plan } from "../../ir/plan.ts";
import type { Dialect } from "./dialect.ts";
import { Printer } from "./printer.ts";
import { type From, type Select, selectOf } from "./select.ts";

/** How the parts are written. `depth` counts the subqueries around a part. */
export interface Parts {
  readonly expr: (expr: Expr, depth: number) => string;
  readonly items: (items: readonly Item[], depth: number) => string;
  /** For SQL that is already quoted. */
  readonly verbatim: (text: string, depth: number) => string;
}

export function itemText(item: Item, print: (expr: Expr) => string, name: Dialect["name"]): string {
  if (item === "*") return item;
  if ("text" in item) return item.text;
  return isUnchanged(item) ? print(item.value) : `${print(item.value)} AS ${name(item.name)}`;
}

export const JOIN_WORDS: Readonly<Record<Join["type"], string>> = {
  inner: "JOIN",
  cross: "JOIN",
  left: "LEFT JOIN",
  right: "RIGHT JOIN",
  full: "FULL JOIN",
  semi: "SEMI JOIN",
  anti: "ANTI JOIN",
};

export const CROSS_JOIN = "CROSS JOIN";

export function selectText(
  root: Select,
  dialect: Dialect,
  { expr, items, verbatim }: Parts,
): string {
  const fromText = (from: From, depth: number): string => {
    if ("table" in from) return verbatim(from.table, depth);
    if ("query" in from) return `(${verbatim(from.query, depth)})`;
    if ("all" in from)
      return `(${from.all.map((side) => text(side, depth + 1)).join(" UNION ALL ")})`;
    if (!("join" in from)) return `(${text(from, depth + 1)})`;
    const { aliases, type, condition } = from.join;
    const [left, right] = from.sides.map(
      (side, at) =>
        fromText(side, depth) + (aliases ? ` AS ${dialect.name(aliases[at] ?? "")}` : ""),
    );
    if (type === "cross" && isLiteral(condition, true)) return `${left} ${CROSS_JOIN} ${right}`;
    return `${left} ${JOIN_WORDS[type]} ${right} ON ${expr(condition, depth)}`;
  };
  const text = (select: Select, depth: number): string => {
    const { isDistinct, from, lateral, where, groupBy = [], orderBy = [], limit } = select;
    const print = (part: Expr): string => expr(part, depth);
    const keys = orderBy.map((key) => print(key.value) + dialect.direction(key));
    return [
      `SELECT${isDistinct ? " DISTINCT" : ""} ${items(select.items, depth)}`,
      `FROM ${fromText(from, depth)}`,
      lateral && `LATERAL VIEW ${print(lateral.value)} AS ${dialect.name(lateral.name)}`,
      where && `WHERE ${print(where)}`,
      groupBy.length > 0 && `GROUP BY ${groupBy.map(print).join(", ")}`,
      keys.length > 0 && `ORDER BY ${keys.join(", ")}`,
      limit !== undefined && `LIMIT ${limit}`,
    ]
      .filter(Boolean)
      .join(" ");
  };
  return text(root, 0);
}

/** For an engine to run, and not for people to read. */
export function flatQuery(plan: Plan, dialect: Dialect): string {
  const printer = new Printer(dialect);
  const expr = (each: Expr): string => printer.flat(each);
  return selectText(selectOf(plan, dialect), dialect, {
    expr,
    items: (items) => items.map((item) => itemText(item, expr, dialect.name)).join(", "),
    verbatim: (text) => text,
  });
}
