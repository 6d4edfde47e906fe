/** A plan as SELECTs, each of which holds as many operators as SQL's order of clauses allows. */

import * as sql from "../../ir/build.ts";
import type { ColumnRef, Expr, SortKey } from "../../ir/expr.ts";
import type { Project } from "../../ir/plan.ts";
import * as plans from "../../ir/plan.ts";
import {
  type Distinct,
  type Edit,
  type Explode,
  type Item,
  isSelected,
  type Join,
  onlyPicks,
  type Plan,
  passThrough,
  type Selected,
  type Union,
} from "../../ir/plan.ts";
import { byName, columnsOf, keyOf, withReplaced } from "../../ir/plan-columns.ts";
import type { Field } from "../../ir/types.ts";
import { itemType } from "../../ir/types.ts";
import type { Dialect } from "./dialect.ts";

/** A table's name, a user's query, or rows that other SELECTs give. */
export type From =
  | { readonly table: string }
  | { readonly query: string }
  | Select
  | { readonly sides: readonly [From, From]; readonly join: Join }
  | { readonly all: readonly [Select, Select] };

export interface Select {
  readonly isDistinct?: boolean;
  readonly items: readonly Item[];
  readonly from: From;
  readonly lateral?: Selected;
  readonly where?: Expr;
  readonly groupBy?: readonly Expr[];
  readonly orderBy?: readonly SortKey[];
  readonly limit?: number;
}

/** SQL has no way to say "all but these" that every engine and version takes. */
function knownColumns(plan: Plan): readonly Field[] {
  const columns = columnsOf(plan);
  if (columns === undefined) throw new Error(`SQL needs the columns of this ${plan.kind}`);
  return columns;
}

function setting(input: Plan, changed: readonly Selected[]): Item[] {
  const [columns, replaced] = [knownColumns(input), byName(changed)];
  return columns.some((column) => replaced.has(keyOf(column)))
    ? withReplaced(columns.map(passThrough), changed)
    : ["*", ...changed];
}

function editItems(plan: Edit): Item[] {
  const { input, change } = plan;
  if ("set" in change) return setting(input, change.set);
  if ("drop" in change) return knownColumns(plan).map(passThrough);
  const names = knownColumns(plan).map(({ name }) => name);
  return knownColumns(input).map((column, at) => ({
    name: names[at] ?? "",
    value: sql.column(column),
  }));
}

export function explosionOf({ name, list, keepsEmpty }: Explode): Selected {
  const type = itemType(list.type);
  return { name, value: sql.unknownCall(keepsEmpty ? "explode_outer" : "explode", [list], type) };
}

/** The same rows by way of a window, since DISTINCT compares whole rows. */
function firstOfEach({ input, columns }: Distinct): Plan {
  const known = byName(knownColumns(input));
  const keys = columns.flatMap((name) => known.get(name.toLowerCase()) ?? []).map(sql.column);
  return plans.firstOfEach(
    input,
    keys,
    keys.map((value) => ({ value, isDescending: false })),
  );
}

function isColumn(item: Item): item is Selected & { readonly value: ColumnRef } {
  return isSelected(item) && item.value.kind === "column";
}

class Builder {
  readonly #dialect: Dialect;

  constructor(dialect: Dialect) {
    this.#dialect = dialect;
  }

  select(plan: Plan): Select {
    switch (plan.kind) {
      case "project":
        return this.#projection(plan);
      case "edit":
        return this.#edit(plan);
      case "explode":
        return { items: setting(plan.input, [explosionOf(plan)]), ...this.#rows(plan.input) };
      case "window":
        return { items: setting(plan.input, [plan.column]), ...this.#rows(plan.input) };
      case "aggregate":
        return {
          items: [...plan.keys.map(passThrough), ...plan.values],
          ...this.#rows(plan.input),
          groupBy: plan.keys.map(sql.column),
        };
      case "distinct":
        if (plan.columns.length > 0) return this.select(firstOfEach(plan));
        return plan.input.kind === "project"
          ? { isDistinct: true, items: plan.input.items, ...this.#rows(plan.input.input) }
          : { isDistinct: true, items: ["*"], ...this.#rows(plan.input) };
      case "sort":
        return { items: ["*"], ...this.#rows(plan.input), orderBy: plan.keys };
      case "limit": {
        const inner = this.select(plan.input);
        return { ...inner, limit: Math.min(plan.count, inner.limit ?? plan.count) };
      }
      case "scan":
      case "userQuery":
      case "filter":
      case "join":
      case "union":
        return { items: ["*"], ...this.#rows(plan) };
    }
  }

  /** It shares a SELECT with a projection below it that only picks columns. */
  #edit(plan: Edit): Select {
    const { input, change } = plan;
    return "set" in change && input.kind === "project" && onlyPicks(input.items)
      ? { items: withReplaced(input.items, change.set), ...this.#rows(input.input) }
      : { items: editItems(plan), ...this.#rows(input) };
  }

  /** One that only picks columns shares a SELECT with the explosion or the groups below it. */
  #projection({ items, input }: Project): Select {
    if (input.kind === "aggregate" && items.every(isColumn)) {
      const values = byName(input.values);
      const picked = items.map(({ name, value }) => ({
        name,
        value: values.get(keyOf(value))?.value ?? value,
      }));
      // Without an aggregate or a key left in it, the SELECT would give every row.
      if (input.keys.length > 0 || picked.length === input.values.length)
        return { ...this.select(input), items: picked };
    }
    const isItem = (item: Item): boolean =>
      input.kind === "explode" && isSelected(item) && item.name === input.name;
    if (input.kind !== "explode" || !onlyPicks(items) || items.filter(isItem).length !== 1)
      return { items, ...this.#rows(input) };
    return {
      items: items.map((item) => (isItem(item) ? explosionOf(input) : item)),
      ...this.#rows(input.input),
    };
  }

  /** The clauses that choose the rows. */
  #rows(plan: Plan): Pick<Select, "from" | "lateral" | "where"> {
    if (plan.kind !== "filter") return { from: this.#from(plan) };
    const { input, condition: where } = plan;
    const isLateral =
      this.#dialect.hasLateralViews &&
      input.kind === "explode" &&
      !byName(knownColumns(input.input)).has(keyOf(input));
    return isLateral
      ? { from: this.#from(input.input), lateral: explosionOf(input), where }
      : { from: this.#from(input), where };
  }

  #from(plan: Plan): From {
    if (plan.kind === "scan") return { table: plan.source };
    if (plan.kind === "userQuery") return { query: plan.text };
    if (plan.kind === "join") {
      const side = (input: Plan): From =>
        input.kind === "join" ? this.select(input) : this.#from(input);
      // Joins are read from the left, so only an alias needs the first side in brackets.
      const first = plan.aliases ? side(plan.input) : this.#from(plan.input);
      return { sides: [first, side(plan.other)], join: plan };
    }
    return plan.kind === "union" ? { all: this.#aligned(plan) } : this.select(plan);
  }

  /** UNION ALL goes by position. */
  #aligned(plan: Union): [Select, Select] {
    const side = (input: Plan): Select => {
      if (plan.by === "position") return { items: ["*"], from: this.#from(input) };
      const own = byName(knownColumns(input));
      const items = knownColumns(plan).map(({ name, type }) => {
        const found = own.get(name.toLowerCase());
        return { name, value: found ? sql.column(found) : sql.nullOf(type) };
      });
      return { items, from: this.#from(input) };
    };
    return [side(plan.input), side(plan.other)];
  }
}

export function selectOf(plan: Plan, dialect: Dialect): Select {
  return new Builder(dialect).select(plan);
}
