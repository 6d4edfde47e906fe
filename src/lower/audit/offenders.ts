/** The rows that make a table rule fail. */
import { countRows } from "../../ir/aggregates.ts";
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Plan, Selected } from "../../ir/plan.ts";
import * as plans from "../../ir/plan.ts";
import { passThrough } from "../../ir/plan.ts";
import { columnsOf } from "../../ir/plan-columns.ts";
import type { Pairing, TableCheck, UniqueCheck } from "../../ir/table-rule.ts";
import { helperNamesFor } from "./index.ts";
import {
  allPresent,
  columnOf,
  grouped,
  type HelperNames,
  join,
  Lookups,
  matching,
  type Tables,
} from "./joins.ts";

interface Repeats {
  /** A row for each combination that repeats. */
  readonly groups: Plan;
  /** Its column with the number of rows. */
  readonly size: Selected;
  /** Joins a row to the group of its combination. */
  readonly pairs: Expr;
}

/** `more` are further aggregates of each group. */
export function repeatsOf(
  { values, within }: UniqueCheck,
  rows: Plan,
  names: HelperNames,
  more: readonly Selected[] = [],
): Repeats {
  const keys = values.map((value) => ({ name: names.of("repeated", value), value }));
  const size = { name: names.take("rows"), value: countRows() };
  const counted = grouped(plans.filter(rows, sql.and(within, allPresent(values))), keys, [
    size,
    ...more,
  ]);
  const pairings = values.map((value): Pairing => ({ own: value, other: value }));
  return {
    groups: plans.filter(counted, sql.compare(columnOf(size), ">", sql.int(1))),
    size,
    pairs: matching(pairings, keys),
  };
}

/** With the table's own columns. Nothing, if the rule is about the table as a whole. */
export function offendersOf(entity: string, check: TableCheck, tables: Tables): Plan | undefined {
  const [rows, names] = [tables.rows(entity), helperNamesFor(entity, [check], tables)];
  switch (check.kind) {
    case "unique": {
      const { groups, pairs } = repeatsOf(check, rows, names);
      return join(plans.filter(rows, check.within), "semi", groups, pairs);
    }
    case "reference": {
      const keys = check.pairings.map(({ own, other }) => ({
        name: names.of("partner", own),
        value: other,
      }));
      const refers = sql.and(check.within, allPresent(check.pairings.map(({ own }) => own)));
      const partners = plans.project(tables.rows(check.table), keys);
      return join(plans.filter(rows, refers), "anti", partners, matching(check.pairings, keys));
    }
    case "rows": {
      const lookups = new Lookups(tables, names);
      const offends = lookups.offends(check);
      const failing = plans.filter(lookups.joinedTo(rows), offends);
      return check.summaries.length === 0
        ? failing
        : plans.project(failing, (columnsOf(rows) ?? []).map(passThrough));
    }
    case "total":
      return check.offends && plans.filter(rows, check.offends);
    case "query":
    case "open":
      return undefined;
  }
}
