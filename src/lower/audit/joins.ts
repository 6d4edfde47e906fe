/** Bringing to each row what other tables say about it. */
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Join, Plan, Selected } from "../../ir/plan.ts";
import * as plans from "../../ir/plan.ts";
import { passThrough } from "../../ir/plan.ts";
import { columnsOf } from "../../ir/plan-columns.ts";
import { samePairing } from "../../ir/table-checks.ts";
import type {
  Pairing,
  QueryCheck,
  ReferenceCheck,
  RowsCheck,
  Summary,
} from "../../ir/table-rule.ts";
import { columnsIn, replace, sameExpr } from "../../ir/traverse.ts";
import type { Field } from "../../ir/types.ts";
import { NamePool, snakeCase } from "../../text.ts";

/** How a target reads tables, by the names of their entities. */
export interface Tables {
  readonly rows: (entity: string) => Plan;
  /** A user's SQL, with the target's own names for the tables. */
  readonly sql: (parts: QueryCheck["parts"]) => string;
}

/** Names for the columns that an audit adds. No two are alike, so a join never has to say whose it means. */
export class HelperNames {
  readonly #pool = new NamePool();

  constructor(...tables: readonly Plan[]) {
    for (const { name } of tables.flatMap((table) => columnsOf(table) ?? []))
      this.#pool.take(name.toLowerCase());
  }

  take(...words: readonly string[]): string {
    return this.#pool.take(`_${snakeCase(words.join(" ")).slice(0, 60) || "value"}`);
  }

  /** After the columns that the value reads. */
  of(word: string, value: Expr): string {
    const [first] = columnsIn(value);
    return this.take(word, value.kind === "field" ? value.name : (first?.name ?? ""));
  }
}

export function columnOf({ name, value }: Selected): Expr {
  return sql.column({ name, type: value.type });
}

export function join(input: Plan, type: Join["type"], other: Plan, condition = sql.TRUE): Plan {
  return { kind: "join", input, other, type, condition, broadcasts: false };
}

export function allPresent(values: readonly Expr[]): Expr {
  return sql.all(values.map(sql.isNotNull));
}

/** The rows, with a column for each key that is not one already. */
export function withKeys(rows: Plan, keys: readonly Selected[]): [rows: Plan, keys: Field[]] {
  const fields = keys.map(({ name, value }) => ({
    name: value.kind === "column" ? value.name : name,
    type: value.type,
    nullable: true,
  }));
  const computed = keys.filter(({ value }) => value.kind !== "column");
  return [plans.set(rows, computed), fields];
}

/** A row for each combination of the keys, which then have their given names. */
export function grouped(rows: Plan, keys: readonly Selected[], values: readonly Selected[]): Plan {
  if (values.length === 0)
    return { kind: "distinct", input: plans.project(rows, keys), columns: [] };
  const [input, fields] = withKeys(rows, keys);
  const distinct = [...new Map(fields.map((field) => [field.name, field])).values()];
  return plans.project({ kind: "aggregate", input, keys: distinct, values }, [
    ...keys.map(({ name }, at) => ({ name, value: sql.column(fields[at] as Field) })),
    ...values.map(({ name, value }) => passThrough({ name, type: value.type })),
  ]);
}

export function matching(pairings: readonly Pairing[], keys: readonly Selected[]): Expr {
  return sql.all(
    pairings.map(({ own, nullsMatch }, at) =>
      sql.compare(own, nullsMatch ? "<=>" : "=", columnOf(keys[at] as Selected)),
    ),
  );
}

function pairsAlike(a: readonly Pairing[], b: readonly Pairing[]): boolean {
  return a.length === b.length && a.every((each, at) => samePairing(each, b[at] as Pairing));
}

interface Lookup extends Pick<Summary, "table" | "pairings"> {
  readonly keys: readonly Selected[];
  readonly values: Selected[];
}

/** Each other table is joined with one row for each of its keys, so no row is lost or repeated. */
export class Lookups {
  readonly #all: Lookup[] = [];
  readonly #tables: Tables;
  readonly #names: HelperNames;

  constructor(tables: Tables, names: HelperNames) {
    [this.#tables, this.#names] = [tables, names];
  }

  #lookUp({ table, pairings }: Pick<Summary, "table" | "pairings">): Lookup {
    const known = this.#all.find(
      (each) => each.table === table && pairsAlike(each.pairings, pairings),
    );
    if (known) return known;
    const keys = pairings.map(({ own, other }) => ({
      name: this.#names.of("partner", own),
      value: other,
    }));
    const lookup = { table, pairings, keys, values: [] };
    this.#all.push(lookup);
    return lookup;
  }

  /** True for a row of `joinedTo` that offends, and never NULL. */
  offends(check: ReferenceCheck | RowsCheck): Expr {
    if (check.kind === "reference") {
      const partner = columnOf(this.#lookUp(check).keys[0] as Selected);
      const refers = allPresent(check.pairings.map(({ own }) => own));
      return sql.and(check.within, refers, sql.isNull(partner));
    }
    const columns = new Map(check.summaries.map((each) => [each.name, this.#columnOf(each)]));
    return sql.not(
      replace(check.passes, (node) =>
        node.kind === "column" ? columns.get(node.name) : undefined,
      ),
    );
  }

  #columnOf(summary: Summary): Expr {
    const [{ values }, { aggregate }] = [this.#lookUp(summary), summary];
    const known = values.find(({ value }) => sameExpr(value, aggregate));
    const selected = known ?? { name: nameOf(aggregate, this.#names), value: aggregate };
    if (!known) values.push(selected);
    return columnOf(selected);
  }

  joinedTo(rows: Plan): Plan {
    return this.#all.reduce((joined, { table, pairings, keys, values }) => {
      const other = grouped(this.#tables.rows(table), keys, values);
      return join(joined, keys.length > 0 ? "left" : "cross", other, matching(pairings, keys));
    }, rows);
  }
}

export function nameOf(aggregate: Expr, names: HelperNames): string {
  const word = aggregate.kind === "aggregate" ? aggregate.name.replace(/^try_|_if$/, "") : "";
  return columnsIn(aggregate).length === 0 ? names.take("rows") : names.of(word, aggregate);
}
