/** Type-checks Spark SQL that may hold aggregates, of the rule's own table or of others. */
import type { SqlNode } from "../../../grammar/spark/syntax.ts";
import type { Finding } from "../../diagnostics/reporter.ts";
import { BEYOND_ONE_ROW, RARE_NAMES } from "../../functions/other-names.ts";
import { countRows, countValues, extreme, sumOf } from "../../ir/aggregates.ts";
import * as sql from "../../ir/build.ts";
import type { Entity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Span } from "../../ir/span.ts";
import { canBeKey } from "../../ir/table-checks.ts";
import type { Summary } from "../../ir/table-rule.ts";
import { replace } from "../../ir/traverse.ts";
import { DOUBLE } from "../../ir/types.ts";
import { type CallNode, Checker, invalidCall, type Scope, type Variables } from "../spark/check.ts";
import { asCondition, asNumber, isUntyped, mismatch } from "../spark/coerce.ts";
import { OPERATORS } from "../spark/operators.ts";
import type { Finder } from "./columns.ts";

type Build = (value: Expr, span: Span) => Expr;

function number(value: Expr, span: Span): Expr {
  return isUntyped(value) ? sql.tryCast(value, DOUBLE) : asNumber(value, span);
}

function ordered(value: Expr, span: Span): Expr {
  if (!canBeKey(value.type)) mismatch(span, "this value", "one that can be compared", value.type);
  return value;
}

const mean: Build = (given, span) => {
  const value = number(given, span);
  const sum = value.type.kind === "decimal" ? sumOf(value) : sql.cast(sumOf(value), DOUBLE);
  return OPERATORS.get("/")?.([sum, countValues(value)], span) ?? sql.NULL;
};

const AGGREGATES: ReadonlyMap<string, Build> = new Map<string, Build>([
  ["count", (value): Expr => countValues(value)],
  ["count_distinct", (value, span): Expr => countValues(ordered(value, span), true)],
  ["count_if", (value, span): Expr => countRows(asCondition(value, span, "what is counted"))],
  ["sum", (value, span): Expr => sumOf(number(value, span))],
  ["avg", mean],
  ["mean", mean],
  ["min", (value, span): Expr => extreme("min", ordered(value, span))],
  ["max", (value, span): Expr => extreme("max", ordered(value, span))],
]);

export function scopeOf({ fields, derived, name }: Entity, warn: Scope["warn"]): Scope {
  const columns = [...fields, ...derived].map(
    (field) => [field.name.toLowerCase(), sql.column(field)] as const,
  );
  return { columns: new Map(columns), advice: `name a column of ${name}`, warn };
}

/** Reads the rows of one table, whose columns may have its name before them. */
class RowChecker extends Checker {
  /** The tables whose columns were read. */
  readonly tables = new Set<Entity>();
  readonly #entity: Entity;
  readonly #find: Finder;

  constructor(entity: Entity, find: Finder, warn: Scope["warn"]) {
    super(scopeOf(entity, warn));
    [this.#entity, this.#find] = [entity, find];
  }

  override value(node: SqlNode, variables: Variables): Expr {
    const first = node.kind === "member" && node.operand.kind === "name" ? node.operand.name : "";
    const isOwn = [this.scope.columns, variables].some((each) => each.has(first.toLowerCase()));
    const table = first && !isOwn ? this.#find(first) : undefined;
    if (node.kind !== "member" || typeof table !== "object") return super.value(node, variables);
    this.tables.add(table.name === this.#entity.name ? this.#entity : table);
    const { name, span } = node;
    return new Checker(scopeOf(table, this.scope.warn)).value(
      { kind: "name", name, span },
      new Map(),
    );
  }

  protected override column(name: string, span: Span): Expr {
    this.tables.add(this.#entity);
    return super.column(name, span);
  }
}

export class TotalChecker extends Checker {
  /** The aggregates of other tables, which the result reads as columns. */
  readonly summaries: Summary[] = [];
  hasAggregate = false;
  /** The first column that stands outside every aggregate. */
  looseColumn: string | undefined;
  readonly #entity: Entity;
  readonly #find: Finder;
  readonly #where: Expr;

  /** Aggregates of the entity's own table take only the rows for which `where` is true. */
  constructor(entity: Entity, find: Finder, warn: (found: Finding) => void, where = sql.TRUE) {
    super(scopeOf(entity, warn));
    [this.#entity, this.#find, this.#where] = [entity, find, where];
  }

  protected override column(name: string, span: Span): Expr {
    this.looseColumn ??= name;
    return super.column(name, span);
  }

  protected override call(node: CallNode, variables: Variables): Expr {
    const { name, args, span } = node;
    const build = AGGREGATES.get(name);
    if (build === undefined) {
      if ([...BEYOND_ONE_ROW, ...RARE_NAMES].includes(name))
        invalidCall(
          span,
          `check does not know ${name}`,
          "it has count, count_if, sum, avg, min and max; sql can hold any query",
        );
      return super.call(node, variables);
    }
    const [only, second] = args;
    if (!only || second) invalidCall(span, `${name} takes one argument`, `write ${name}(column)`);
    const rows = new RowChecker(this.#entity, this.#find, this.scope.warn);
    const value = rows.value(only, new Map());
    const [table = this.#entity, other] = rows.tables;
    if (other)
      invalidCall(
        span,
        `this ${name} reads both ${table.name} and ${other.name}`,
        "an aggregate reads one table; sql can join them",
      );
    this.hasAggregate = true;
    if (table === this.#entity) return build(sql.when(this.#where, value), span);
    return replace(build(value, span), (aggregate) => {
      if (aggregate.kind !== "aggregate") return undefined;
      const summary = { name: `\0${this.summaries.length}`, table: table.name, pairings: [] };
      this.summaries.push({ ...summary, aggregate });
      return sql.column({ name: summary.name, type: aggregate.type });
    });
  }
}
