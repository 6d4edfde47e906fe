/** All that the rules need to know of one table, as one row, from one scan where that can be done. */
import { countRows } from "../../ir/aggregates.ts";
import * as sql from "../../ir/build.ts";
import type { Aggregate, Expr } from "../../ir/expr.ts";
import type { Plan, Selected } from "../../ir/plan.ts";
import type { UniqueCheck } from "../../ir/table-rule.ts";
import { ExprMap } from "../../ir/traverse.ts";
import { decimalType, INT, LONG, MAX_PRECISION } from "../../ir/types.ts";
import { allPresent, columnOf, type HelperNames, nameOf, withKeys } from "./joins.ts";

/** The aggregate of a table follows from the same aggregate of its groups. */
const BY_GROUPS: readonly string[] = ["count", "count_if", "sum", "try_sum", "min", "max"];

function addsUp(value: Expr): value is Aggregate {
  return value.kind === "aggregate" && !value.isDistinct && BY_GROUPS.includes(value.name);
}

function aggregated(input: Plan, values: readonly Selected[]): Plan {
  return { kind: "aggregate", input, keys: [], values };
}

/** Gives each aggregate one column. */
class Aggregates {
  readonly #columns = new ExprMap<Selected>();
  readonly #names: HelperNames;

  constructor(names: HelperNames) {
    this.#names = names;
  }

  get all(): Selected[] {
    return this.#columns.entries.map(({ value }) => value);
  }

  add(value: Expr, name?: () => string): Expr {
    const known = this.#columns.get(value);
    const selected = known ?? { name: name?.() ?? nameOf(value, this.#names), value };
    this.#columns.set(value, selected);
    return columnOf(selected);
  }
}

export class Totals {
  readonly #names: HelperNames;
  readonly #aggregates: Aggregates;
  readonly #uniques: { readonly name: string; readonly check: UniqueCheck }[] = [];

  constructor(names: HelperNames) {
    [this.#names, this.#aggregates] = [names, new Aggregates(names)];
  }

  /** Gives the column that will hold it. */
  of(aggregate: Expr, name?: () => string): Expr {
    return this.#aggregates.add(aggregate, name);
  }

  repeats(check: UniqueCheck): Expr {
    const name = this.#names.of("repeated", check.values[0] ?? sql.NULL);
    this.#uniques.push({ name, check });
    return sql.column({ name, type: LONG });
  }

  /** Plans of one row each. A second is needed only for what cannot be added up by key, such as a median. */
  over(rows: Plan): Plan[] {
    const { all } = this.#aggregates;
    if (this.#uniques.length === 0) return all.length === 0 ? [] : [aggregated(rows, all)];
    const rest = all.filter(({ value }) => !addsUp(value));
    return [this.#byKeys(rows), ...(rest.length === 0 ? [] : [aggregated(rows, rest)])];
  }

  /**
   * Rows are grouped by a key, and the groups carry the other totals along. With several keys, each row
   * is repeated for each of them, and the totals are taken from the first key's groups.
   */
  #byKeys(rows: Plan): Plan {
    const [names, uniques] = [this.#names, this.#uniques];
    const turn = uniques.length > 1 && { name: names.take("key"), type: INT, nullable: false };
    const isTurn = (at: number): Expr =>
      turn ? sql.compare(sql.column(turn), "=", sql.int(at + 1)) : sql.TRUE;
    const list = sql.array(uniques.map((_, at) => sql.int(at + 1)));
    const repeated: Plan = turn
      ? { kind: "explode", input: rows, name: turn.name, list, keepsEmpty: false }
      : rows;
    const wanted = uniques.map(({ check }, at) =>
      check.values.map((value) => ({
        name: names.of("key", value),
        value: sql.when(sql.and(isTurn(at), check.within), value),
      })),
    );
    const [input, fields] = withKeys(repeated, wanted.flat());
    const ofGroup = new Aggregates(names);
    const inGroup = (value: Expr, word = "rows"): Expr =>
      ofGroup.add(value, () => names.take(word, "of key"));
    const isRepeated = sql.compare(inGroup(countRows()), ">", sql.int(1));
    const unclaimed = [...fields];
    const repeats = uniques.map(({ name, check }) => {
      const keys = unclaimed.splice(0, check.values.length).map(sql.column);
      return { name, value: countRows(sql.and(isRepeated, allPresent(keys))) };
    });
    const totals = this.#aggregates.all.flatMap(({ name, value }) =>
      addsUp(value)
        ? { name, value: addedUp(value, (each) => inGroup(each, name), isTurn(0)) }
        : [],
    );
    const keys = [...(turn ? [turn] : []), ...fields];
    const groups: Plan = { kind: "aggregate", input, keys, values: ofGroup.all };
    return aggregated(groups, [...repeats, ...totals]);
  }
}

/** The aggregate of all rows, from those of the groups for which `counts` holds. */
function addedUp(whole: Aggregate, inGroup: (aggregate: Expr) => Expr, counts: Expr): Expr {
  const [{ name, type, args }, part] = [whole, inGroup(whole)];
  const parts = [sql.when(counts, part)];
  if (name.startsWith("count")) return sql.coalesce(sql.aggregate("sum", parts, LONG), sql.long(0));
  if (type.kind !== "decimal" || !name.endsWith("sum")) return sql.aggregate(name, parts, type);
  const sum = sql.aggregate("try_sum", parts, decimalType(MAX_PRECISION, type.scale));
  if (name === "sum") return sql.tryCast(sum, type);
  // A group whose own sum overflows is NULL, which the outer sum would pass over.
  const hasValues = sql.compare(inGroup(sql.aggregate("count", args, LONG)), ">", sql.int(0));
  const overflows = countRows(sql.and(counts, hasValues, sql.isNull(part)));
  return sql.when(sql.compare(overflows, "=", sql.int(0)), sum);
}
