import type { DataType } from "./types.ts";

const NAMES: Readonly<Partial<Record<DataType["kind"], string>>> = {
  null: "void",
  byte: "tinyint",
  short: "smallint",
  long: "bigint",
};

export function backticked(name: string): string {
  return `\`${name.replaceAll("`", "``")}\``;
}

/** A name as PySpark's `col` reads one, with backticks only where they are needed. */
export function nameText(name: string): string {
  return /^[A-Za-z_]\w*$/.test(name) ? name : backticked(name);
}

/** A type as people write it in a sheet, and as Spark's `simpleString` does. */
export function typeText(type: DataType): string {
  if (type.kind === "decimal") return `decimal(${type.precision},${type.scale})`;
  if (type.kind === "array") return `array<${typeText(type.element)}>`;
  if (type.kind === "map") return `map<string,${typeText(type.element)}>`;
  if (type.kind !== "struct") return NAMES[type.kind] ?? type.kind;
  return `struct<${type.fields.map(({ name, type }) => `${nameText(name)}:${typeText(type)}`).join(",")}>`;
}
