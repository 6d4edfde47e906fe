import type { Expr } from "../ir/expr.ts";

export type ValueKind = "text" | "number" | "flag" | "any";
export type ItemKind = "column" | "text" | "any";

/**
 * What an expectation is built from. An ACON's arguments are known to the compiler; those in a
 * table of rules are holes that the job fills. So an expectation decides nothing in TypeScript
 * that depends on their values. A name may be a dotted path.
 */
export interface Arguments {
  column(name?: string): Expr;
  /** `column`, as a number if it is compared with numbers and may be text. */
  compared(): Expr;
  value(name: string, kind: ValueKind): Expr;
  /** NULL if it is absent. */
  optional(name: string, kind: ValueKind): Expr;
  /** Whether it is a certain one of the choices, of which the first is the default. */
  choice(name: string, choices: readonly string[]): (choice: string) => Expr;
  /** Text that is SQL itself. */
  sql(name: string): Expr;
  /** The function that an object's `agg_type` names, of its `column`. */
  aggregate(name: string): Expr;
  /** To stand between commas. */
  items(name: string, kind: ItemKind): readonly Expr[];
  joined(
    name: string,
    kind: ItemKind,
    joiner: "AND" | "OR" | "+",
    each: (item: Expr) => Expr,
  ): Expr;
  anyPair(name: string, each: (first: Expr, second: Expr) => Expr): Expr;
  /** The row condition. */
  condition(): Expr;
}
