/** The queries about one table rule, over the kept rows. Each raises `Unsupported` if DuckDB has no form for it. */
import { duckDbDialect } from "../../../emit/duckdb/dialect.ts";
import { printSql } from "../../../emit/spark/dialect.ts";
import type { Dialect } from "../../../emit/sql/dialect.ts";
import { Printer } from "../../../emit/sql/printer.ts";
import { flatQuery } from "../../../emit/sql/query.ts";
import { type Environment, Writer } from "../../../functions/duckdb/writer.ts";
import { unsupported } from "../../../functions/semantics/unsupported.ts";
import * as sql from "../../../ir/build.ts";
import type { Expr } from "../../../ir/expr.ts";
import type { Plan } from "../../../ir/plan.ts";
import * as plans from "../../../ir/plan.ts";
import { byName, keyOf } from "../../../ir/plan-columns.ts";
import type { TableCheck, TableRule, UniqueCheck } from "../../../ir/table-rule.ts";
import { children, columnsIn, dottedPathOf } from "../../../ir/traverse.ts";
import { type Field, LONG, STRING } from "../../../ir/types.ts";
import { auditOf, helperNamesFor } from "../../../lower/audit/index.ts";
import { columnOf, join, type Tables } from "../../../lower/audit/joins.ts";
import { offendersOf, repeatsOf } from "../../../lower/audit/offenders.ts";
import type { Changes } from "./changes.ts";
import type { KeptRows } from "./kept-rows.ts";

export interface KeptTable {
  readonly kept: KeptRows;
  readonly changes: Changes | undefined;
}

/** A value that a sample shows. */
export interface Shown {
  readonly label: string;
  readonly value: Expr;
}

export interface SampleQuery {
  /** Gives the number of rows, a list of the first places, and the text of each of `shown`. */
  readonly text: string;
  readonly shown: readonly Shown[];
}

const PLACE: Field = { name: "\0place", type: LONG, nullable: false };
const MAX_SHOWN = 6;
/** For one value that repeats. */
const MAX_PLACES = 5;

function isSingleValue({ type }: Expr): boolean {
  return !("element" in type || "fields" in type || ["binary", "variant"].includes(type.kind));
}

/** The columns and fields that an expression reads, at their deepest. */
function valuesIn(expr: Expr): Expr[] {
  return dottedPathOf(expr) === undefined ? children(expr).flatMap(valuesIn) : [expr];
}

export class RuleQueries {
  readonly #entity: string;
  readonly #rule: TableRule;
  readonly #kept: ReadonlyMap<string, KeptTable>;
  readonly #dialect: Dialect;
  readonly #tables: Tables = {
    rows: (entity) => this.#rowsOf(entity),
    sql: () => unsupported("a query of your own"),
  };

  constructor(
    entity: string,
    rule: TableRule,
    kept: ReadonlyMap<string, KeptTable>,
    environment: Environment,
  ) {
    [this.#entity, this.#rule, this.#kept] = [entity, rule, kept];
    this.#dialect = duckDbDialect(new Writer(environment), new Map([[PLACE.name, "place"]]));
  }

  #sql(expr: Expr): string {
    return new Printer(this.#dialect).flat(expr);
  }

  #rowsOf(entity: string): Plan {
    const { kept, changes } = this.#kept.get(entity) as KeptTable;
    const items = kept.columns.map(({ name }, at) => `, k${at} AS ${this.#dialect.name(name)}`);
    const all = `(SELECT place${items.join("")} FROM ${kept.table})`;
    const { key = [], sequence = [], deletes = sql.FALSE } = changes ?? {};
    const order = sequence.map((each) => `${this.#sql(each)} DESC NULLS LAST`);
    const window = `PARTITION BY ${key.map((each) => this.#sql(each))} ORDER BY ${order}`;
    const latest = order.length > 0 ? `(FROM ${all} QUALIFY rank() OVER (${window}) = 1)` : all;
    return plans.filter(plans.scan(latest, [PLACE, ...kept.columns]), sql.not(deletes));
  }

  /** Gives one row, with whether the rule failed and its value. */
  verdict(): string {
    const { totals, verdicts } = auditOf(this.#entity, [this.#rule], this.#tables);
    const items = verdicts.flatMap(({ failed, value }) => [
      { name: "\0failed", value: failed },
      { name: "\0value", value },
    ]);
    return flatQuery(plans.project(totals, items), this.#dialect);
  }

  #shown(check: TableCheck): Shown[] {
    const own = byName((this.#kept.get(this.#entity) as KeptTable).kept.columns);
    const values = readOfRow(check)
      .filter((value) => isSingleValue(value) && columnsIn(value).every((c) => own.has(keyOf(c))))
      .map((value) => ({ label: dottedPathOf(value) ?? printSql(value), value }));
    return [...new Map(values.map((each) => [each.label, each])).values()].slice(0, MAX_SHOWN);
  }

  /** Of the first offences. Nothing, if no row is to blame. */
  samples(count: number): SampleQuery | undefined {
    const { check } = this.#rule;
    const shown = this.#shown(check);
    const texts = shown.map(({ value }) => this.#sql(sql.cast(value, STRING)));
    if (check.kind === "unique") return { text: this.#repeats(check, texts, count), shown };
    const offenders = offendersOf(this.#entity, check, this.#tables);
    if (offenders === undefined) return undefined;
    const first = `FROM (${flatQuery(offenders, this.#dialect)}) ORDER BY place LIMIT ${count}`;
    const items = ["1", "[place]", ...texts];
    return { text: `SELECT ${items.join(", ")} FROM (${first}) ORDER BY place`, shown };
  }

  #repeats(check: UniqueCheck, texts: readonly string[], count: number): string {
    const rows = this.#rowsOf(this.#entity);
    const names = helperNamesFor(this.#entity, [check], this.#tables);
    const first = {
      name: names.take("first"),
      value: sql.aggregate("min", [sql.column(PLACE)], LONG),
    };
    const { groups, pairs } = repeatsOf(check, rows, names, [first]);
    const sorted: Plan = {
      kind: "sort",
      input: groups,
      keys: [{ value: columnOf(first), isDescending: false }],
    };
    const chosen: Plan = { kind: "limit", input: sorted, count };
    const members = join(plans.filter(rows, check.within), "inner", chosen, pairs);
    const items = [
      "count(*)",
      `min(place, ${MAX_PLACES})`,
      ...texts.map((text) => `arg_min(${text}, place)`),
    ];
    const group = this.#dialect.name(first.name);
    return `SELECT ${items.join(", ")} FROM (${flatQuery(members, this.#dialect)}) GROUP BY ${group} ORDER BY ${group}`;
  }
}

/** What the rule reads of a row that offends. */
function readOfRow(check: TableCheck): readonly Expr[] {
  switch (check.kind) {
    case "unique":
      return check.values;
    case "reference":
      return check.pairings.map(({ own }) => own);
    case "rows":
      return [
        ...check.summaries.flatMap(({ pairings }) => pairings.map(({ own }) => own)),
        ...valuesIn(check.passes),
      ];
    case "total":
      return check.offends ? valuesIn(check.offends) : [];
    case "query":
    case "open":
      return [];
  }
}
