import { layoutClause, propertyList } from "../../emit/spark/clauses.ts";
import { printSql } from "../../emit/spark/dialect.ts";
import { comment, qualified, string, tableName } from "../../emit/spark/quote.ts";
import { columnDefinition } from "../../emit/spark/types.ts";
import { fill } from "../../emit/templates.ts";
import * as sql from "../../ir/build.ts";
import type { Entity, NamedEntity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { isPath } from "../../ir/nulls.ts";
import { children, columnsIn, replace, some } from "../../ir/traverse.ts";
import { tableColumns } from "../../lower/columns.ts";
import { nameVariables } from "../../optimize/passes/name-variables.ts";
import { tableProperties } from "../shared/tables.ts";
import type { TargetDefinition } from "../target.ts";
import { type Omission, script } from "../target.ts";
import { reasonToOmit, tableDefinition } from "./table.ts";

function omissions({ rules }: Entity): Omission[] {
  return rules.flatMap((rule) => {
    const reason = reasonToOmit(rule);
    return reason === undefined ? [] : [{ rule, reason }];
  });
}

function readsColumnInLambda(expr: Expr): boolean {
  if (expr.kind === "lambda") return some(expr, ({ kind }) => kind === "column");
  return !isPath(expr) && children(expr).some(readsColumnInLambda);
}

/**
 * Delta accepts a CHECK whose lambda reads a column, and then fails every write to the table.
 * Such a predicate gets its columns through a variable instead.
 */
export function withoutColumnsInLambdas(predicate: Expr): Expr {
  if (!readsColumnInLambda(predicate)) return predicate;
  const rows = sql.array([sql.struct(columnsIn(predicate).map((column) => [column.name, column]))]);
  const onRow = (row: Expr): Expr =>
    replace(predicate, (node) => (node.kind === "column" ? sql.field(row, node.name) : undefined));
  return nameVariables(sql.eachItem("forall", rows, onRow, "this"));
}

export function tableView(entity: NamedEntity): object {
  const { columns, enforced } = tableDefinition(entity);
  const definitions = [...columns.values()];
  const stated = new Set(definitions.flatMap((definition) => definition.stated));
  const checks = [...enforced]
    .filter(([rule]) => !stated.has(rule) && !sql.isLiteral(rule.predicate, true))
    .map(([rule, name]) => {
      const key = string(`delta.constraints.${name}`);
      const check = string(printSql(withoutColumnsInLambdas(rule.predicate)));
      return `${comment(rule.name)}\n${key} =${key.length + check.length > 92 ? "\n  " : " "}${check}`;
    });
  const properties = { ...tableProperties(tableColumns(entity)), ...entity.layout.properties };
  return {
    heading: comment(entity.name),
    omitted: omissions(entity).map(({ rule }) => comment(`Not enforced here: ${rule.name}`)),
    name: tableName(entity.table),
    columns: definitions
      .map(({ field, width, isRequired }) =>
        columnDefinition(field, width === undefined ? undefined : `VARCHAR(${width})`, isRequired),
      )
      .join(",\n"),
    layout: layoutClause(entity.layout),
    description: entity.description === undefined ? "" : string(entity.description),
    properties: [...propertyList(properties), ...checks].join(",\n"),
  };
}

export function schemasOf(entities: readonly Entity[]): string[] {
  const schemas = entities.flatMap(({ table: { catalog, schema } }) =>
    schema === undefined ? [] : [qualified(catalog, schema)],
  );
  return [...new Set(schemas)];
}

export const deltaTarget: TargetDefinition = {
  summary: "CREATE TABLE with comments, NOT NULL and CHECK",
  suffix: "_delta.sql",
  ...script((entities) =>
    fill("delta.sql", { schemas: schemasOf(entities), tables: entities.map(tableView) }),
  ),
  seesOnlyTheTable: true,
  omissions,
};
