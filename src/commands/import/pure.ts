/** A table as Legend Pure: classes, a database, and the mapping between them. */

import { fill } from "../../emit/templates.ts";
import { WIDEST } from "../../frontends/pure/databases.ts";
import type { Entity } from "../../ir/entity.ts";
import type { Literal } from "../../ir/expr.ts";
import { typeText } from "../../ir/type-text.ts";
import { type DataType, type Field, itemType } from "../../ir/types.ts";
import { NamePool, snakeCase } from "../../text.ts";
import { type Bound, type LeaveOut, simpleChecks } from "./bounds.ts";

const PRECISE = "meta::pure::precisePrimitives";

/** For each scalar, Pure's type and the column's. */
const SCALARS: Readonly<Partial<Record<DataType["kind"], readonly [string, string]>>> = {
  boolean: ["Boolean", "BIT"],
  byte: ["TinyInt", "TINYINT"],
  short: ["SmallInt", "SMALLINT"],
  int: ["Int", "INTEGER"],
  long: ["Integer", "BIGINT"],
  float: ["Float4", "REAL"],
  double: ["Float", "DOUBLE"],
  binary: ["Binary", `VARBINARY(${WIDEST})`],
  date: ["StrictDate", "DATE"],
  timestamp: ["DateTime", "TIMESTAMP"],
};

function scalarOf(type: DataType): readonly [pure: string, column: string] | undefined {
  if (type.kind === "decimal")
    return [
      `Numeric(${type.precision}, ${type.scale})`,
      `DECIMAL(${type.precision}, ${type.scale})`,
    ];
  if (type.kind !== "string") return SCALARS[type.kind];
  return [
    type.maxLength === undefined ? "String" : `Varchar(${type.maxLength})`,
    `VARCHAR(${type.maxLength ?? WIDEST})`,
  ];
}

function string(text: string): string {
  return `'${JSON.stringify(text)
    .slice(1, -1)
    .replace(/\\.|'/g, (each) => (each === "'" ? "\\'" : each === '\\"' ? '"' : each))}'`;
}

function name(text: string): string {
  return /^[A-Za-z_]\w*$/.test(text) &&
    !/^(true|false|all|let|import|Class|Enum|function|native|extends|scope|include)$/.test(text)
    ? text
    : string(text);
}

function storeName(text: string): string {
  return /^[a-z_][a-z0-9_]*$/.test(text) &&
    !/^(and|or|is|not|null|true|false|include|scope|all|let)$/.test(text)
    ? text
    : `"${text.replaceAll('"', "_")}"`;
}

function documentation({ description }: Pick<Field, "description">): string {
  return description === undefined ? "" : `{doc.doc = ${string(description)}} `;
}

function literal({ value, type }: Literal, column: DataType | undefined): string {
  if (type.kind === "string") return string(String(value));
  const text = String(value);
  // Pure's equality tells 1 from 1.0, so a number takes the column's kind.
  if (column?.kind === "decimal" && !/e/.test(text)) return `${text}d`;
  return column?.kind === "double" && !/[.e]/.test(text) ? `${text}.0` : text;
}

function test(
  { column, isOnLength, operator, values }: Bound,
  fields: ReadonlyMap<string, Field>,
): string {
  const field = fields.get(column);
  const property = `$this.${name(column)}`;
  const subject = `${property}${field?.nullable ? "->toOne()" : ""}${isOnLength ? "->length()" : ""}`;
  const texts = values.map((value) => literal(value, isOnLength ? undefined : field?.type));
  const symbol = operator === "=" ? "==" : operator === "<>" ? "!=" : operator;
  const text =
    operator === "in"
      ? `${subject}->in([${texts.join(", ")}])`
      : `${subject} ${symbol} ${texts[0]}`;
  return field?.nullable ? `${property}->isEmpty() || (${text})` : text;
}

function pascalCase(text: string): string {
  return snakeCase(text).replace(/(?:^|_)(.)/g, (_, letter: string) => letter.toUpperCase());
}

export function pureModel(entity: Entity, leaveOut: LeaveOut): string {
  const { fields, bounds } = simpleChecks(entity, leaveOut);
  const scope = `model::${(snakeCase(entity.name) || "table").replace(/^(?=\d)/, "t")}`;
  const root = pascalCase(entity.table.name).replace(/^(?=\d|$)/, "T");
  const names = new NamePool();
  const [store, mapping] = ["Store", "Mapping"].map(
    (suffix) => `${scope}::${names.take(root + suffix)}`,
  );
  const classes: object[] = [];
  const addClass = (
    wanted: string,
    members: readonly Field[],
    constraints: readonly string[] = [],
    about = "",
  ): string => {
    const path = `${scope}::${names.take(wanted)}`;
    const properties: string[] = [];
    classes.push({ heading: about + path, constraints: constraints.join(",\n  "), properties });
    for (const field of members) {
      const item = itemType(field.type);
      const isList = field.type.kind === "array";
      const type =
        item.kind === "struct"
          ? addClass(wanted + pascalCase(field.name), item.fields)
          : scalarOf(item)?.[0];
      if (type === undefined)
        leaveOut(
          field.span,
          `the type ${typeText(field.type).slice(0, 60)} of ${field.name}`,
          "Pure has no maps and no lists of lists, so they are Any, which is stored as JSON text",
        );
      if (isList && !field.nullable && members !== fields)
        leaveOut(
          field.span,
          `NOT NULL on ${field.name}`,
          "in Pure, a missing list is an empty one",
        );
      properties.push(
        `${documentation(field)}${name(field.name)}: ${type ?? "Any"}[${isList ? "*" : field.nullable ? "0..1" : "1"}];`,
      );
    }
    return path;
  };
  const byName = new Map(fields.map((field) => [field.name, field]));
  const constraints = [...bounds].map(([rule, parts]) => {
    const tests = parts.map((bound) => test(bound, byName));
    return `${name(rule.name)}: ${tests.length === 1 ? tests[0] : tests.map((text) => `(${text})`).join(" && ")}`;
  });
  const mapped = addClass(root, fields, constraints, documentation(entity));
  for (const field of fields.filter((each) => each.name.includes('"')))
    leaveOut(field.span, `the column name ${field.name}`, 'Legend has no way to write " in it');
  const schema = entity.table.schema && storeName(entity.table.schema);
  const table = storeName(entity.table.name);
  const place = `[${store}]${schema ? `${schema}.` : ""}${table}`;
  const columns = fields.map((field) => {
    const constraint = entity.key.includes(field.name)
      ? " PRIMARY KEY"
      : field.nullable
        ? ""
        : " NOT NULL";
    return `${storeName(field.name)} ${scalarOf(field.type)?.[1] ?? "SEMISTRUCTURED"}${constraint}`;
  });
  const columnMappings = fields.map(
    (field) => `${name(field.name)}: ${place}.${storeName(field.name)}`,
  );
  return fill("model.pure", {
    precise: PRECISE,
    classes,
    store,
    schema,
    table,
    columns: columns.join(",\n"),
    mapping,
    mapped,
    place,
    columnMappings: columnMappings.join(",\n"),
  });
}
