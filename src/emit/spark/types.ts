import type { DataType, Field } from "../../ir/types.ts";
import { indent } from "../../text.ts";
import { identifier, string } from "./quote.ts";

const NAMES = {
  null: "VOID",
  boolean: "BOOLEAN",
  byte: "TINYINT",
  short: "SMALLINT",
  int: "INT",
  long: "BIGINT",
  float: "FLOAT",
  double: "DOUBLE",
  string: "STRING",
  binary: "BINARY",
  variant: "VARIANT",
  date: "DATE",
  timestamp: "TIMESTAMP",
} as const;

/** On one line, without comments. */
export function typeName(type: DataType): string {
  if (type.kind === "decimal") return `DECIMAL(${type.precision}, ${type.scale})`;
  if (type.kind === "array") return `ARRAY<${typeName(type.element)}>`;
  if (type.kind === "map") return `MAP<STRING, ${typeName(type.element)}>`;
  if (type.kind !== "struct") return NAMES[type.kind];
  return `STRUCT<${type.fields.map(({ name, type }) => `${identifier(name)}: ${typeName(type)}`).join(", ")}>`;
}

function commentOn({ description }: Field): string {
  return description === undefined ? "" : ` COMMENT ${string(description)}`;
}

/** A field a line. Nested fields are never NOT NULL: Delta would refuse that, or demand their parents. */
function documentedType(type: DataType): string {
  if (type.kind === "array") return `ARRAY<${documentedType(type.element)}>`;
  if (type.kind === "map") return `MAP<STRING, ${documentedType(type.element)}>`;
  if (type.kind !== "struct") return typeName(type);
  const fields = type.fields.map(
    (field) => `${identifier(field.name)}: ${documentedType(field.type)}${commentOn(field)}`,
  );
  return `STRUCT<\n${indent(fields.join(",\n"))}\n>`;
}

export function columnDefinition(
  field: Field,
  type: string = documentedType(field.type),
  isRequired = false,
): string {
  return `${identifier(field.name)} ${type}${isRequired ? " NOT NULL" : ""}${commentOn(field)}`;
}
