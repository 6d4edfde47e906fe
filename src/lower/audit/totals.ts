/** All that the rules need to know of one table, as one row, from one scan where that can be done. */
import { countRows } from "../../ir/aggregates.ts";
import * as sql from "../../ir/build.ts";
import type { Aggregate, Expr } from "../../ir/expr.ts";
import type { Plan, Selected } from "../../ir/plan.ts";
import type { UniqueCheck } from "../../ir/table-rule.ts";
import { ExprMap } from "../../ir/traverse.ts";
import { decimalType, LONG, MAX_PRECISION } from "../../ir/types.ts";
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

interface Key {
  /** Of the column with the number of its values that repeat. */
  readonly name: string;
  readonly check: UniqueCheck;
}

export class Totals {
  readonly #names: HelperNames;
  readonly #aggregates: Aggregates;
  #key: Key | undefined;

  constructor(names: HelperNames) {
    [this.#names, this.#aggregates] = [names, new Aggregates(names)];
  }

  /** Gives the column that will hold it. */
  of(aggregate: Expr, name?: () => string): Expr {
    return this.#aggregates.add(aggregate, name);
  }

  /** For one key at most. */
  repeats(check: UniqueCheck): Expr {
    const name = this.#names.of("repeated", check.values[0] ?? sql.NULL);
    if (this.#key) throw new Error("one scan can be grouped by only one key");
    this.#key = { name, check };
    return sql.column({ name, type: LONG });
  }

  /** Plans of one row each. A second is needed only for what cannot be added up by key, such as a median. */
  over(rows: Plan): Plan[] {
    const { all } = this.#aggregates;
    if (this.#key === undefined) return all.length === 0 ? [] : [aggregated(rows, all)];
    const rest = all.filter(({ value }) => !addsUp(value));
    return [this.#byKey(rows, this.#key), ...(rest.length === 0 ? [] : [aggregated(rows, rest)])];
  }

  /** Rows are grouped by the key, and the groups carry the other totals along. */
  #byKey(rows: Plan, { name, check }: Key): Plan {
    const names = this.#names;
    const wanted = check.values.map((value) => ({
      name: names.of("key", value),
      value: sql.when(check.within, value),
    }));
    const [input, keys] = withKeys(rows, wanted);
    const ofGroup = new Aggregates(names);
    const inGroup = (value: Expr, word = "rows"): Expr =>
      ofGroup.add(value, () => names.take(word, "of key"));
    const isRepeated = sql.compare(inGroup(countRows()), ">", sql.int(1));
    const repeats = countRows(sql.and(isRepeated, allPresent(keys.map(sql.column))));
    const totals = this.#aggregates.all.flatMap(({ name: total, value }) =>
      addsUp(value) ? { name: total, value: addedUp(value, (each) => inGroup(each, total)) } : [],
    );
    const groups: Plan = { kind: "aggregate", input, keys, values: ofGroup.all };
    return aggregated(groups, [{ name, value: repeats }, ...totals]);
  }
}

/** The aggregate of all rows, from those of the groups. */
function addedUp(whole: Aggregate, inGroup: (aggregate: Expr) => Expr): Expr {
  const [{ name, type, args }, part] = [whole, inGroup(whole)];
  if (name.startsWith("count"))
    return sql.coalesce(sql.aggregate("sum", [part], LONG), sql.long(0));
  if (type.kind !== "decimal" || !name.endsWith("sum")) return sql.aggregate(name, [part], type);
  const sum = sql.aggregate("try_sum", [part], decimalType(MAX_PRECISION, type.scale));
  if (name === "sum") return sql.tryCast(sum, type);
  // A group whose own sum overflows is NULL, which the outer sum would pass over.
  const hasValues = sql.compare(inGroup(sql.aggregate("count", args, LONG)), ">", sql.int(0));
  const overflows = countRows(sql.and(hasValues, sql.isNull(part)));
  return sql.when(sql.compare(overflows, "=", sql.int(0)), sum);
}
