/** The `load` target: the model's constants, and the loader of `templates/python/load/` that reads them. */

import { type Finding, finding } from "../../diagnostics/reporter.ts";
import { linked, sourceOf } from "../../emit/python/library.ts";
import { sqlExpression } from "../../emit/python/sql.ts";
import * as py from "../../emit/python/syntax.ts";
import { dataType } from "../../emit/python/values.ts";
import { propertyList } from "../../emit/spark/clauses.ts";
import { string, tableName } from "../../emit/spark/quote.ts";
import { columnDefinition } from "../../emit/spark/types.ts";
import { fill } from "../../emit/templates.ts";
import * as sql from "../../ir/build.ts";
import type { Column, Entity, NamedEntity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { columnsIn, replace, sameExpr, some } from "../../ir/traverse.ts";
import {
  arrayOf,
  BOOLEAN,
  containsType,
  type Field,
  isFloating,
  LONG,
  STRING,
  structOf,
  TIMESTAMP,
} from "../../ir/types.ts";
import { decodeCell } from "../../lower/decode.ts";
import { constantDefault, optimizePredicate, optimizeValue } from "../../optimize/expression.ts";
import { indent } from "../../text.ts";
import { tableProperties } from "../shared/tables.ts";
import type { TargetDefinition } from "../target.ts";
import { omittingInputRules } from "../target.ts";

const LOG_COLUMNS: readonly Field[] = (
  [
    ["_sequence", LONG, "The number of the message, from 1"],
    ["_message_id", STRING, undefined],
    ["_published_at", TIMESTAMP, undefined],
    ["_change", STRING, "insert, update or delete"],
    ["_violations", arrayOf(STRING), undefined],
    ["_details", STRING, undefined],
    ["_kind", STRING, "observation, attribute, rejected or message"],
  ] as const
).map(([name, type, description]) => ({ name, type, nullable: true, description }));

const RESERVED = [
  ...LOG_COLUMNS.map(({ name }) => name),
  "_superseded_at",
  "_row_number",
  "_record",
];
const PUBLIC = "apply read_message current as_of history rejected";
/** In a message, NaN means missing on purpose, so it passes a rule that a missing value passes. */
function withNanAsMissing(predicate: Expr): Expr {
  const excuses = columnsIn(predicate)
    .filter(({ type }) => isFloating(type))
    .map((column) => {
      const ifMissing = replace(predicate, (node) =>
        sameExpr(node, column) ? sql.nullOf(column.type) : undefined,
      );
      return sql.and(sql.call("isnan", [column], BOOLEAN), ifMissing);
    });
  return excuses.length === 0 ? predicate : optimizePredicate(sql.or(...excuses, predicate));
}

function names(list: readonly string[]): py.Python {
  const [first, second, ...rest] = list.map(py.string);
  return first && second ? py.tuple(first, second, ...rest) : `(${first ? `${first},` : ""})`;
}

function fieldOf(column: Column, { attachments, key, rules, steps }: Entity): py.Python {
  const { name, type } = column;
  const value = optimizeValue(decodeCell(sql.column({ name: "_cell", type: STRING }), type));
  const fallback = steps ? undefined : constantDefault(column.value);
  const attached = attachments?.find((each) => each.column === name)?.dimensions;
  const isCoded = rules.some(({ predicate }) =>
    some(
      predicate,
      (node) => node.kind === "in" && node.operand.kind === "column" && node.operand.name === name,
    ),
  );
  return py.call("_Field", [
    py.string(name),
    dataType(type),
    ...(value.kind === "column" ? [] : [sqlExpression(value)]),
    ...(fallback ? [py.keyword("default", sqlExpression(sql.cast(fallback, type)))] : []),
    ...(attached && attached.length < key.length
      ? [py.keyword("attached_to", names(key.filter((each) => attached.includes(each))))]
      : []),
    ...(isCoded ? [py.keyword("is_coded", "True")] : []),
  ]);
}

function createTable({ fields, description, layout }: NamedEntity): string {
  const properties = propertyList({ ...tableProperties(fields), ...layout.properties });
  return [
    "CREATE TABLE IF NOT EXISTS {table} (",
    indent([...fields, ...LOG_COLUMNS].map((field) => columnDefinition(field)).join(",\n")),
    ") USING DELTA PARTITIONED BY (_kind)",
    ...(description === undefined ? [] : [`COMMENT ${string(description)}`]),
    ...(properties.length === 0 ? [] : [`TBLPROPERTIES (${properties.join(", ")})`]),
  ].join("\n");
}

function render(entity: NamedEntity): string {
  const { fields, key, rules, derived, onMalformed } = entity;
  const row = sql.column({ name: "_row", type: structOf(fields) });
  const ruleEntries = rules.map(({ name, action, predicate, source, isWritten }) => {
    const test = replace(withNanAsMissing(predicate), (node) =>
      node.kind === "column" ? sql.field(row, node.name) : undefined,
    );
    const reads = names(columnsIn(predicate).map((column) => column.name));
    return [
      name,
      py.call("_Rule", [py.string(action), reads, sqlExpression(test)]),
      isWritten ? py.comment(source) : [],
    ] as const;
  });
  const constants = {
    DIMENSIONS: py.statement("DIMENSIONS = ", py.list(key.map(py.string))),
    _FIELDS: py.statement("_FIELDS = ", py.list(fields.map((field) => fieldOf(field, entity)))),
    _RULES: py.statement("_RULES: dict[str, _Rule] = ", py.dict(ruleEntries)),
    _DERIVED: py.statement(
      "_DERIVED: dict[str, str] = ",
      py.dict(derived.map(({ name, value }) => [name, sqlExpression(value)])),
    ),
    _ON_MALFORMED: `_ON_MALFORMED = ${py.string(onMalformed)}`,
    _CREATE_TABLE: `_CREATE_TABLE = ${py.block(createTable(entity))}`,
  };
  const { imports, definitions } = linked("load", `${PUBLIC} _Field _Rule`, Object.keys(constants));
  return fill("load.py", {
    name: py.prose(entity.name),
    targetTable: py.string(tableName(entity.table)),
    imports,
    types: sourceOf(definitions.filter(({ file }) => file === "model")),
    constants: Object.values(constants),
    definitions: sourceOf(definitions.filter(({ file }) => file !== "model")),
  });
}

function faults({ name, key, fields, derived, attachments = [], span }: Entity): Finding[] {
  const invalid = (at: typeof span | undefined, problem: string, hint: string): Finding =>
    finding("invalid-declaration", at ?? span, { problem, hint });
  return [
    ...[...fields, ...derived]
      .filter((field) => RESERVED.includes(field.name.toLowerCase()))
      .map((field) =>
        finding("invalid-column-name", field.span ?? span, {
          name: field.name,
          problem: "the loader uses that name",
        }),
      ),
    ...fields
      .filter(
        (field) =>
          key.includes(field.name) &&
          containsType(field.type, (type) => "element" in type || type.kind === "struct"),
      )
      .map((field) =>
        invalid(
          field.span,
          `${field.name} is part of the key of ${name}, but holds more than one value`,
          "a dimension is a string, a number, a Boolean, a date or a time",
        ),
      ),
    ...attachments
      .filter(
        ({ column, dimensions }) =>
          key.includes(column) || dimensions.some((each) => !key.includes(each)),
      )
      .map((each) =>
        invalid(
          each.span,
          `${each.column} cannot be attached to ${each.dimensions.join(", ")}`,
          `a column outside the key can be attached to some of ${key.join(", ")}`,
        ),
      ),
  ];
}

export const loadTarget: TargetDefinition = {
  summary: "Python module that applies messages to a keyed table, and keeps every vintage",
  suffix: "_load.py",
  render,
  needs: { key: true },
  seesOnlyTheTable: true,
  faults,
  omissions: omittingInputRules("it is about the input, and a message has the table's columns"),
};
