/** Spark's functions on arrays and maps. */

import { itemType } from "../../ir/types.ts";
import type { Translation } from "./calls.ts";
import { structSql, typeSql } from "./types.ts";

const hasNull = (list: string): string => `list_count(${list}) < len(${list})`;
/** Where Spark takes NULL for an item like any other. */
const holds = (list: string, item: string): string => `list_position(${list}, ${item}) IS NOT NULL`;

/** Of FALSE, NULL and TRUE, in that order, the least or the greatest. */
function quantifier(pick: "min" | "max"): Translation {
  return ({ printer, args: [, test], sql }) => {
    const ranks = printer.map(
      sql(0),
      (item) => `coalesce(2 * CAST(${printer.apply(test, [item])} AS INTEGER), 1)`,
    );
    return `[false, NULL, true][list_${pick}(${ranks} || [${pick === "min" ? 2 : 0}]) + 1]`;
  };
}

function withIndex(name: string): Translation {
  return ({ printer, args: [, body], sql }) => {
    const [item, index] = [printer.fresh(), printer.fresh()];
    return `${name}(${sql(0)}, lambda ${item}, ${index}: ${printer.apply(body, [item, `CAST(${index} - 1 AS INTEGER)`])})`;
  };
}

const where = (
  { printer }: Parameters<Translation>[0],
  list: string,
  test: (item: string, index: string) => string,
): string => {
  const [item, index] = [printer.fresh(), printer.fresh()];
  return `list_filter(${list}, lambda ${item}, ${index}: ${test(item, index)})`;
};

/** DuckDB's own drops NULL, and loses the order. */
function distinct(call: Parameters<Translation>[0], list: string): string {
  return call.printer.once(list, (all) =>
    where(call, all, (item, index) => `list_position(${all}, ${item}) = ${index}`),
  );
}

function setOperation(keeps: string): Translation {
  return (call) =>
    call.strict((a, b) =>
      distinct(
        call,
        where(call, a, (item) => `${keeps} (${holds(b, item)})`),
      ),
    );
}

/** DuckDB wants one type for the sum and the items, so each is wrapped with a place for the other. */
const aggregate: Translation = ({ printer, args: [list, start, step], sql, type }) => {
  const [sum, next] = [printer.fresh(), printer.fresh()];
  const pair = (total: string, item: string): string =>
    structSql([
      `CAST(${total} AS ${typeSql(type)})`,
      `CAST(${item} AS ${typeSql(itemType(list?.type ?? type))})`,
    ]);
  const items = printer.map(sql(0), (item) => pair("NULL", item));
  const added = pair(printer.apply(step, [`(${sum}).f0`, `(${next}).f1`]), "NULL");
  return `(list_reduce(${items}, lambda ${sum}, ${next}: ${added}, ${pair(start ? sql(1) : "NULL", "NULL")})).f0`;
};

const entryPart =
  (index: number): Translation =>
  ({ printer, sql }) =>
    printer.map(sql(0), (entry) => `(${entry}).f${index}`);

export const COLLECTIONS: Readonly<Record<string, Translation>> = {
  array: ({ printer, args, type }) =>
    args.length === 0
      ? `CAST([] AS ${typeSql(type)})`
      : `[${args.map((arg) => printer.as(arg, itemType(type))).join(", ")}]`,
  map: ({ args, sql, type }) =>
    `CAST([${args.flatMap((_, index) => (index % 2 === 0 ? [structSql([sql(index), sql(index + 1)])] : [])).join(", ")}] AS ${typeSql(type)})`,
  array_size: ({ sql }) => `len(${sql(0)})`,
  forall: quantifier("min"),
  exists: quantifier("max"),
  filter: withIndex("list_filter"),
  transform: withIndex("list_transform"),
  transform_values: ({ printer, args: [, body], sql }) =>
    printer.map(sql(0), (entry) =>
      structSql([`(${entry}).f0`, printer.apply(body, [`(${entry}).f0`, `(${entry}).f1`])]),
    ),
  aggregate,
  get: (call) =>
    call.strict(
      (list, index) => `CASE WHEN ${index} >= 0 THEN (${list})[CAST(${index} AS BIGINT) + 1] END`,
    ),
  try_element_at: (call) =>
    call.strict((holder, key) =>
      call.args[0]?.type.kind === "map"
        ? `(${where(call, holder, (entry) => `(${entry}).f0 = ${key}`)}[1]).f1`
        : `(${holder})[${key}]`,
    ),
  array_contains: (call) =>
    call.strict(
      (list, item) =>
        `CASE WHEN ${holds(list, item)} THEN true WHEN NOT ${hasNull(list)} THEN false END`,
    ),
  array_position: (call) =>
    call.strict((list, item) => `coalesce(list_position(${list}, ${item}), 0)`),
  array_remove: (call) =>
    call.strict((list, gone) => where(call, list, (item) => `${item} IS DISTINCT FROM ${gone}`)),
  array_compact: (call) => where(call, call.sql(0), (item) => `${item} IS NOT NULL`),
  array_distinct: (call) => distinct(call, call.sql(0)),
  array_union: (call) => distinct(call, `(${call.sql(0)} || ${call.sql(1)})`),
  array_except: setOperation("NOT"),
  array_intersect: setOperation(""),
  arrays_overlap: (call) =>
    call.strict(
      (a, b) =>
        `CASE WHEN list_has_any(${a}, ${b}) THEN true WHEN len(${a}) = 0 OR len(${b}) = 0 OR NOT (${hasNull(a)} OR ${hasNull(b)}) THEN false END`,
    ),
  array_min: ({ sql }) => `list_min(${sql(0)})`,
  array_max: ({ sql }) => `list_max(${sql(0)})`,
  array_join: (call) =>
    call.strict((list, separator, filler) => {
      const texts = filler
        ? call.printer.map(list, (item) => `coalesce(${item}, ${filler})`)
        : where(call, list, (item) => `${item} IS NOT NULL`);
      const marked = call.printer.map(texts, (text) => `${separator} || ${text}`);
      return `coalesce(substr(list_aggregate(${marked}, 'string_agg', ''), length(${separator}) + 1), '')`;
    }),
  flatten: (call) =>
    call.strict((lists) => `CASE WHEN NOT ${hasNull(lists)} THEN flatten(${lists}) END`),
  sort_array: (call) =>
    call.strict(
      (list, isAscending = "true") =>
        `CASE WHEN ${isAscending} THEN list_sort(${list}, 'ASC', 'NULLS FIRST') ELSE list_sort(${list}, 'DESC', 'NULLS LAST') END`,
    ),
  slice: (call) =>
    call.strict((list, start, count) =>
      call.printer.once(
        `CAST(CASE WHEN ${start} > 0 THEN ${start} ELSE len(${list}) + ${start} + 1 END AS BIGINT)`,
        (first) =>
          where(
            call,
            list,
            (_, index) =>
              `${first} > 0 AND ${index} >= ${first} AND ${index} < ${first} + ${count}`,
          ),
      ),
    ),
  map_keys: entryPart(0),
  map_values: entryPart(1),
  map_entries: ({ sql }) => sql(0),
};
