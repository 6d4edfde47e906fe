import * as sql from "../ir/build.ts";
import type { Entity, NamedEntity, Rule } from "../ir/entity.ts";
import type { Expr } from "../ir/expr.ts";
import { columnsIn, keyOf, readsClock, replace, some } from "../ir/traverse.ts";
import { type Field, INT } from "../ir/types.ts";
import { nameVariables } from "../passes/name-variables.ts";
import { groupBy } from "../text.ts";
import { type Backend, type Omission, script } from "./backend.ts";
import { constraintNames } from "./sql/constraint-names.ts";
import { printSql } from "./sql/printer.ts";
import { comment, qualified, string, tableName } from "./sql/quote.ts";
import { columnDefinition } from "./sql/types.ts";
import { tableColumns, tableProperties } from "./stages.ts";
import { fill } from "./templates.ts";

function reasonToOmit({ action, predicate }: Rule): string | undefined {
  if (action === "log") return "a CHECK can only refuse a write, not log it";
  return readsClock(predicate)
    ? "it reads the clock, and a CHECK must give a stored row the same verdict for ever"
    : undefined;
}

function omissions({ rules }: Entity): Omission[] {
  return rules.flatMap((rule) => {
    const reason = reasonToOmit(rule);
    return reason === undefined ? [] : [{ rule, reason }];
  });
}

/**
 * Delta accepts a CHECK whose lambda reads a column, and then fails every write to the table.
 * Such a predicate gets its columns through a variable instead.
 */
function withoutColumnsInLambdas(predicate: Expr): Expr {
  if (!some(predicate, (node) => node.kind === "lambda" && columnsIn(node).length > 0))
    return predicate;
  const rows = sql.array([sql.struct(columnsIn(predicate).map((column) => [column.name, column]))]);
  const onRow = (row: Expr): Expr =>
    replace(predicate, (node) => (node.kind === "column" ? sql.field(row, node.name) : undefined));
  return nameVariables(sql.eachItem("forall", rows, onRow, "this"));
}

/** A rule that the column's own definition can state needs no CHECK. `pending` loses those. */
function definitionOf(field: Field, pending: Map<string, Rule[]>): string {
  const column = sql.column(field);
  const isRequired = pending.delete(keyOf(sql.isNotNull(column)));
  const width = field.type.kind === "string" ? field.type.maxLength : undefined;
  const fits = (limit: number): Expr =>
    sql.or(
      sql.isNull(column),
      sql.compare(sql.call("length", [column], INT), "<=", sql.int(limit)),
    );
  const isBounded = width !== undefined && pending.delete(keyOf(fits(width)));
  return columnDefinition(field, isBounded ? `VARCHAR(${width})` : undefined, isRequired);
}

function tableView(entity: NamedEntity): object {
  const names = constraintNames(entity.rules);
  const enforced = entity.rules.filter((rule) => reasonToOmit(rule) === undefined);
  const pending = groupBy(enforced, ({ predicate }) => keyOf(predicate));
  const columns = tableColumns(entity);
  const definitions = columns.map((field) => definitionOf(field, pending));
  const properties = [
    ...Object.entries(tableProperties(columns)).map(
      ([key, value]) => `${string(key)} = ${string(value)}`,
    ),
    ...enforced
      .filter(({ predicate }) => pending.has(keyOf(predicate)))
      .map((rule) => {
        const [key, check] = [
          string(`delta.constraints.${names.get(rule)}`),
          string(printSql(withoutColumnsInLambdas(rule.predicate))),
        ];
        return `${comment(rule.name)}\n${key} =${key.length + check.length > 92 ? "\n  " : " "}${check}`;
      }),
  ];
  return {
    heading: comment(entity.name),
    omitted: omissions(entity).map(({ rule }) => comment(`Not enforced here: ${rule.name}`)),
    name: tableName(entity.table),
    columns: definitions.join(",\n"),
    description: entity.description === undefined ? "" : string(entity.description),
    properties: properties.join(",\n"),
  };
}

export const deltaBackend: Backend = script(
  "_delta.sql",
  (entities) => {
    const schemas = entities.flatMap(({ table: { catalog, schema } }) =>
      schema === undefined ? [] : [qualified(catalog, schema)],
    );
    return fill("delta.sql", { schemas: [...new Set(schemas)], tables: entities.map(tableView) });
  },
  omissions,
);
