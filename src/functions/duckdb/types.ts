/**
 * How values are held in DuckDB. Dates and times are numbers, bytes are hexadecimal text, a map is a
 * list of entries, and fields are named by position. So no name, zone or calendar limit can interfere.
 */

import { type DataType, STRING, type StructType, structOf } from "../../ir/types.ts";
import { unsupported } from "../semantics/unsupported.ts";

const NAMES = {
  null: "INTEGER",
  boolean: "BOOLEAN",
  byte: "TINYINT",
  short: "SMALLINT",
  int: "INTEGER",
  long: "BIGINT",
  float: "FLOAT",
  double: "DOUBLE",
  string: "VARCHAR",
  binary: "VARCHAR",
  date: "INTEGER",
  timestamp: "BIGINT",
} as const;

function entryOf(value: DataType): StructType {
  return structOf([
    { name: "key", type: STRING, nullable: false },
    { name: "value", type: value, nullable: true },
  ]);
}

export function typeSql(type: DataType): string {
  if (type.kind === "decimal") return `DECIMAL(${type.precision}, ${type.scale})`;
  if ("element" in type)
    return `${typeSql(type.kind === "map" ? entryOf(type.element) : type.element)}[]`;
  if (type.kind === "struct")
    return `STRUCT(${type.fields.map((field, index) => `f${index} ${typeSql(field.type)}`).join(", ")})`;
  return type.kind === "variant" ? unsupported("rules on raw JSON") : NAMES[type.kind];
}

export function textSql(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  return text.includes("\0") ? `(${quoted.replaceAll("\0", "' || chr(0) || '")})` : quoted;
}

export function nameSql(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function structSql(values: readonly string[]): string {
  return `struct_pack(${values.map((value, index) => `f${index} := ${value}`).join(", ")})`;
}

/** From JSON in this same form. */
export function fromJsonSql(json: string, type: DataType): string {
  return `CAST(CAST(${json} AS JSON) AS ${typeSql(type)})`;
}

/** A value that is known, from such JSON. It goes in a list, since a string alone would keep its quotes. */
export function constantSql(json: string, type: DataType): string {
  return `${fromJsonSql(textSql(`[${json}]`), { kind: "array", element: type })}[1]`;
}
