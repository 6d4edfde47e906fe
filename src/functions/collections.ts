/** Functions on arrays and maps. DuckDB holds a map as a list of entries. */
import { arrayOf, BOOLEAN, INT, itemType, LONG, mapOf, STRING, structOf } from "../ir/types.ts";
import {
  type FunctionDefinition,
  type FunctionTable,
  typeOfFirst,
  typeOfItem,
  typeOfLast,
} from "./definition.ts";
import { type DuckDbForm, named, unified } from "./duckdb/call.ts";
import { structSql, typeSql } from "./duckdb/types.ts";
import type { Writer } from "./duckdb/writer.ts";

const hasNull = (list: string): string => `list_count(${list}) < len(${list})`;
/** Where Spark takes NULL for an item like any other. */
const holds = (list: string, item: string): string => `list_position(${list}, ${item}) IS NOT NULL`;

/** Of FALSE, NULL and TRUE, in that order, the least or the greatest. */
function quantifier(pick: "min" | "max"): FunctionDefinition {
  return {
    parameters: "array f:test",
    lambda: (args) => [typeOfItem(args)],
    returns: BOOLEAN,
    nulls: "partial",
    neverRaises: true,
    duckdb: ({ writer, arg, sql }) => {
      const ranks = writer.map(
        sql(0),
        (item) => `coalesce(2 * CAST(${arg(1).apply(item)} AS INTEGER), 1)`,
      );
      return `[false, NULL, true][list_${pick}(${ranks} || [${pick === "min" ? 2 : 0}]) + 1]`;
    },
  };
}

/** The lambda may also take the item's position, from 0. */
function withPosition(name: string): FunctionDefinition {
  return {
    lambda: (args) => [typeOfItem(args), INT],
    nulls: "strict",
    duckdb: ({ writer, arg, sql }) => {
      const [item, position] = [writer.fresh(), writer.fresh()];
      const body = arg(1).apply(item, `CAST(${position} - 1 AS INTEGER)`);
      return `${name}(${sql(0)}, lambda ${item}, ${position}: ${body})`;
    },
  };
}

/** DuckDB's own drops NULL, and loses the order. */
function distinct(writer: Writer, list: string): string {
  return writer.once(list, (all) =>
    writer.filter(all, (item, position) => `list_position(${all}, ${item}) = ${position}`),
  );
}

function setOperation(keeps: string): DuckDbForm {
  return ({ writer, strict }) =>
    strict((a, b) =>
      distinct(
        writer,
        writer.filter(a, (item) => `${keeps} (${holds(b, item)})`),
      ),
    );
}

/** DuckDB wants one type for the sum and the items, so each is wrapped with a place for the other. */
const aggregate: DuckDbForm = ({ writer, arg, sql, type }) => {
  const [sum, next] = [writer.fresh(), writer.fresh()];
  const pair = (total: string, item: string): string =>
    structSql([
      `CAST(${total} AS ${typeSql(type)})`,
      `CAST(${item} AS ${typeSql(itemType(arg(0).type))})`,
    ]);
  const items = writer.map(sql(0), (item) => pair("NULL", item));
  const added = pair(arg(2).apply(`(${sum}).f0`, `(${next}).f1`), "NULL");
  return `(list_reduce(${items}, lambda ${sum}, ${next}: ${added}, ${pair(sql(1), "NULL")})).f0`;
};

const join: DuckDbForm = ({ writer, strict }) =>
  strict((list, separator, filler) => {
    const texts = filler
      ? writer.map(list, (item) => `coalesce(${item}, ${filler})`)
      : writer.filter(list, (item) => `${item} IS NOT NULL`);
    const marked = writer.map(texts, (text) => `${separator} || ${text}`);
    return `coalesce(substr(list_aggregate(${marked}, 'string_agg', ''), length(${separator}) + 1), '')`;
  });

const slice: DuckDbForm = ({ writer, strict }) =>
  strict((list, start, count) =>
    writer.once(
      `CAST(CASE WHEN ${start} > 0 THEN ${start} ELSE len(${list}) + ${start} + 1 END AS BIGINT)`,
      (first) =>
        writer.filter(
          list,
          (_, at) => `${first} > 0 AND ${at} >= ${first} AND ${at} < ${first} + ${count}`,
        ),
    ),
  );

function entryPart(index: number): DuckDbForm {
  return ({ writer, sql }) => writer.map(sql(0), (entry) => `(${entry}).f${index}`);
}

/** It gives an array like its first argument. */
function rearranging(parameters: string, duckdb: DuckDbForm): FunctionDefinition {
  return { parameters, returns: typeOfFirst, nulls: "strict", duckdb };
}

function picking(duckdb: DuckDbForm, parameters = "array"): FunctionDefinition {
  return { parameters, returns: typeOfItem, nulls: "partial", duckdb };
}

export const COLLECTIONS = {
  array: {
    parameters: "any*",
    nulls: "never",
    duckdb: ({ writer, args, type }) =>
      args.length === 0
        ? `CAST([] AS ${typeSql(type)})`
        : `[${args.map((arg) => unified(writer, arg, itemType(type))).join(", ")}]`,
  },
  map: {
    parameters: "any*",
    hasOtherForms: true,
    nulls: "never",
    duckdb: ({ args, sql, type }) =>
      `CAST([${args.flatMap((_, index) => (index % 2 === 0 ? [structSql([sql(index), sql(index + 1)])] : [])).join(", ")}] AS ${typeSql(type)})`,
  },
  array_size: { parameters: "collection", nulls: "strict", duckdb: named("len") },

  forall: quantifier("min"),
  exists: quantifier("max"),
  filter: { ...withPosition("list_filter"), parameters: "array f:test", returns: typeOfFirst },
  transform: {
    ...withPosition("list_transform"),
    parameters: "array f:lambda",
    returns: (args) => arrayOf(typeOfLast(args)),
  },
  transform_values: {
    parameters: "map f:lambda",
    lambda: (args) => [STRING, typeOfItem(args)],
    returns: (args) => mapOf(typeOfLast(args)),
    nulls: "strict",
    duckdb: ({ writer, arg, sql }) =>
      writer.map(sql(0), (entry) =>
        structSql([`(${entry}).f0`, arg(1).apply(`(${entry}).f0`, `(${entry}).f1`)]),
      ),
  },
  aggregate: {
    parameters: "array any lambda",
    hasOtherForms: true,
    lambda: (args) => [typeOfLast(args), typeOfItem(args)],
    returns: typeOfLast,
    duckdb: aggregate,
  },

  get: {
    parameters: "array index:int",
    nulls: "partial",
    duckdb: ({ strict }) =>
      strict(
        (list, index) => `CASE WHEN ${index} >= 0 THEN (${list})[CAST(${index} AS BIGINT) + 1] END`,
      ),
  },
  try_element_at: picking(
    ({ writer, arg, strict }) =>
      strict((holder, key) =>
        arg(0).type.kind === "map"
          ? `(${writer.filter(holder, (entry) => `(${entry}).f0 = ${key}`)}[1]).f1`
          : `(${holder})[${key}]`,
      ),
    "collection extraction:value",
  ),
  array_min: picking(named("list_min")),
  array_max: picking(named("list_max")),
  flatten: picking(({ strict }) =>
    strict((lists) => `CASE WHEN NOT ${hasNull(lists)} THEN flatten(${lists}) END`),
  ),
  array_contains: {
    parameters: "array value:item",
    returns: BOOLEAN,
    nulls: "partial",
    duckdb: ({ strict }) =>
      strict(
        (list, item) =>
          `CASE WHEN ${holds(list, item)} THEN true WHEN NOT ${hasNull(list)} THEN false END`,
      ),
  },
  array_position: {
    parameters: "array value:item",
    returns: LONG,
    nulls: "strict",
    duckdb: ({ strict }) => strict((list, item) => `coalesce(list_position(${list}, ${item}), 0)`),
  },
  arrays_overlap: {
    parameters: "array array",
    returns: BOOLEAN,
    nulls: "partial",
    duckdb: ({ strict }) =>
      strict(
        (a, b) =>
          `CASE WHEN list_has_any(${a}, ${b}) THEN true WHEN len(${a}) = 0 OR len(${b}) = 0 OR NOT (${hasNull(a)} OR ${hasNull(b)}) THEN false END`,
      ),
  },
  array_join: {
    parameters: "texts delimiter:text null_replacement:text?",
    returns: STRING,
    nulls: "strict",
    duckdb: join,
  },

  array_remove: rearranging("array element:item", ({ writer, strict }) =>
    strict((list, gone) => writer.filter(list, (item) => `${item} IS DISTINCT FROM ${gone}`)),
  ),
  array_compact: rearranging("array", ({ writer, sql }) =>
    writer.filter(sql(0), (item) => `${item} IS NOT NULL`),
  ),
  array_distinct: rearranging("array", ({ writer, sql }) => distinct(writer, sql(0))),
  array_union: rearranging("array array", ({ writer, sql }) =>
    distinct(writer, `(${sql(0)} || ${sql(1)})`),
  ),
  array_except: rearranging("array array", setOperation("NOT")),
  array_intersect: rearranging("array array", setOperation("")),
  sort_array: rearranging("array asc:boolean?", ({ strict }) =>
    strict(
      (list, isAscending = "true") =>
        `CASE WHEN ${isAscending} THEN list_sort(${list}, 'ASC', 'NULLS FIRST') ELSE list_sort(${list}, 'DESC', 'NULLS LAST') END`,
    ),
  ),
  slice: rearranging("array start:int length:int", slice),

  // Only a plan's explosion is printed as one of these two, since they give several rows.
  explode: { duckdb: named("unnest") },
  explode_outer: {
    duckdb: ({ writer, sql }) =>
      `unnest(${writer.once(sql(0), (list) => `CASE WHEN len(${list}) > 0 THEN ${list} ELSE [NULL] END`)})`,
  },

  map_keys: { parameters: "map", returns: arrayOf(STRING), nulls: "strict", duckdb: entryPart(0) },
  map_values: {
    parameters: "map",
    returns: (args) => arrayOf(typeOfItem(args)),
    nulls: "strict",
    duckdb: entryPart(1),
  },
  map_entries: {
    parameters: "map",
    returns: (args) =>
      arrayOf(
        structOf([
          { name: "key", type: STRING, nullable: true },
          { name: "value", type: typeOfItem(args), nullable: true },
        ]),
      ),
    nulls: "strict",
    duckdb: ({ sql }) => sql(0),
  },
} satisfies FunctionTable;
