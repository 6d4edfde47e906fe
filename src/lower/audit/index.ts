/** From a table's rules to the plan that answers them all. */
import { countRows } from "../../ir/aggregates.ts";
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import { simplify } from "../../ir/null-flow.ts";
import type { Plan } from "../../ir/plan.ts";
import * as plans from "../../ir/plan.ts";
import {
  isObserved,
  type QueryCheck,
  type TableCheck,
  type TableRule,
  type TotalCheck,
  tablesReadBy,
} from "../../ir/table-rule.ts";
import { columnsIn, replace } from "../../ir/traverse.ts";
import { DOUBLE, isNumeric, NULL_TYPE } from "../../ir/types.ts";
import { twoValued } from "../../optimize/passes/two-valued.ts";
import { groupBy } from "../../text.ts";
import { HelperNames, join, Lookups, type Tables } from "./joins.ts";
import { Totals } from "./totals.ts";

interface Verdict {
  /** Never NULL. */
  readonly failed: Expr;
  /** A DOUBLE. */
  readonly value: Expr;
}

export interface Audit {
  /** Exactly one row, also for empty tables. */
  readonly totals: Plan;
  /** Over that row, for each rule. */
  readonly verdicts: readonly Verdict[];
}

/** Those that generated code can answer. */
export function auditedRules(rules: readonly TableRule[] = []): TableRule[] {
  return rules.filter(({ check }) => check.kind !== "open");
}

export function helperNamesFor(
  entity: string,
  checks: readonly TableCheck[],
  tables: Tables,
): HelperNames {
  return new HelperNames(
    ...[...new Set([entity, ...checks.flatMap(tablesReadBy)])].map(tables.rows),
  );
}

function ofCount(count: Expr): Verdict {
  return { failed: sql.compare(count, ">", sql.int(0)), value: sql.cast(count, DOUBLE) };
}

function ofValue(value: Expr, passes: Expr): Verdict {
  const test = replace(passes, (node) => (isObserved(node) ? value : undefined));
  // The value of an ACON's expectation has no known type, and may be a list or a date.
  const number = isNumeric(value.type)
    ? sql.cast(value, DOUBLE)
    : sql.tryCast(sql.cast(value, { kind: "string" }), DOUBLE);
  return { failed: sql.not(simplify(twoValued(test))), value: number };
}

class Auditor {
  readonly #entity: string;
  readonly #tables: Tables;
  readonly #names: HelperNames;
  readonly #lookups: Lookups;
  readonly #totals = new Map<string, Totals>();
  readonly #queries: Plan[] = [];

  constructor(entity: string, checks: readonly TableCheck[], tables: Tables) {
    [this.#entity, this.#tables] = [entity, tables];
    this.#names = helperNamesFor(entity, checks, tables);
    this.#lookups = new Lookups(tables, this.#names);
  }

  #totalsOf(table: string): Totals {
    const totals = this.#totals.get(table) ?? new Totals(this.#names);
    this.#totals.set(table, totals);
    return totals;
  }

  verdictOf(check: TableCheck): Verdict {
    const own = this.#totalsOf(this.#entity);
    switch (check.kind) {
      case "unique":
        return ofCount(own.repeats(check));
      case "reference":
      case "rows": {
        const offends = this.#lookups.offends(check);
        const [word, subject] =
          check.kind === "rows" ? ["failing", offends] : ["orphan", check.pairings[0]?.own];
        return ofCount(own.of(countRows(offends), () => this.#names.of(word, subject ?? offends)));
      }
      case "total":
        return this.#total(check, own);
      case "query":
        return this.#query(check);
      case "open":
        throw new Error(`an open rule cannot be audited: ${check.reason}`);
    }
  }

  #total({ value, passes, summaries }: TotalCheck, own: Totals): Verdict {
    const columns = new Map(
      summaries.map(({ name, table, aggregate }) => [name, this.#totalsOf(table).of(aggregate)]),
    );
    const overTotals = (expr: Expr): Expr =>
      replace(expr, (node) => {
        if (node.kind === "aggregate") return own.of(node);
        return node.kind === "column" ? columns.get(node.name) : undefined;
      });
    const whole = ofValue(value, passes);
    const verdict = { failed: overTotals(whole.failed), value: overTotals(whole.value) };
    // A rule that reads nothing still needs its one row.
    if (columnsIn(verdict.failed).length === 0) own.of(countRows());
    return verdict;
  }

  /** As a subquery, it is NULL if it gives no row, and raises if it gives several. */
  #query({ parts, passes }: QueryCheck): Verdict {
    const name = this.#names.take("query");
    this.#queries.push({
      kind: "userQuery",
      text: `SELECT (${this.#tables.sql(parts)}) AS ${name}`,
    });
    return ofValue(sql.column({ name, type: NULL_TYPE }), passes);
  }

  get totals(): Plan {
    const ofTables = [...this.#totals].flatMap(([table, totals]) => {
      const rows = this.#tables.rows(table);
      return totals.over(table === this.#entity ? this.#lookups.joinedTo(rows) : rows);
    });
    return [...ofTables, ...this.#queries].reduce((all, next) => join(all, "cross", next));
  }
}

/**
 * The sets of rules that share one scan of the table. Grouping by a key is the slow step, so the other
 * totals go through it only if they need no join: beside it, Spark has the joins done in the same time.
 */
export function scansOf(rules: readonly TableRule[]): TableRule[][] {
  const keys = rules.filter(({ check }) => check.kind === "unique");
  const joins = rules.some(({ check }) => check.kind !== "total" && tablesReadBy(check).length > 0);
  const apart = new Set(keys.slice(joins ? 0 : 1));
  return [...groupBy(rules, (rule) => apart.has(rule) && rule).values()];
}

/** For one of those sets. */
export function auditOf(entity: string, rules: readonly TableRule[], tables: Tables): Audit {
  const checks = rules.map(({ check }) => check);
  const auditor = new Auditor(entity, checks, tables);
  const verdicts = checks.map((check) => auditor.verdictOf(check));
  return { totals: auditor.totals, verdicts };
}

/** A row for each rule of such a set, with `table`, `rule`, `failed` and `value`. `label` is the first of those. */
export function resultsOf(
  entity: string,
  label: string,
  rules: readonly TableRule[],
  tables: Tables,
): Plan {
  const { totals, verdicts } = auditOf(entity, rules, tables);
  const table = { name: "table", value: sql.string(label) };
  const [only, second] = verdicts;
  if (only && !second)
    return plans.project(totals, [
      table,
      { name: "rule", value: sql.string(rules[0]?.name ?? "") },
      { name: "failed", value: only.failed },
      { name: "value", value: only.value },
    ]);
  const rows = verdicts.map(({ failed, value }, at) =>
    sql.struct([
      ["rule", sql.string(rules[at]?.name ?? "")],
      ["failed", failed],
      ["value", value],
    ]),
  );
  const list = sql.array(rows);
  const result = sql.column({ name: "result", type: rows[0]?.type ?? NULL_TYPE });
  const exploded: Plan = {
    kind: "explode",
    input: totals,
    name: "result",
    list,
    keepsEmpty: false,
  };
  return plans.project(plans.project(exploded, [{ name: "result", value: result }]), [
    table,
    ...["rule", "failed", "value"].map((name) => ({ name, value: sql.field(result, name) })),
  ]);
}
