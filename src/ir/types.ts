import type { Span } from "./span.ts";

export type IntegerKind = "byte" | "short" | "int" | "long";

export type DataType =
  | { readonly kind: "null" | "boolean" | "float" | "double" | "binary" | "variant" }
  | { readonly kind: IntegerKind }
  | StringType
  | TemporalType
  | DecimalType
  | ArrayType
  | MapType
  | StructType;

export interface StringType {
  readonly kind: "string";
  /** The declared width of a table column. A rule enforces it; the type only records it. */
  readonly maxLength?: number;
  /** It holds a value of JSON that has no type of its own, as text. */
  readonly holdsJson?: true;
}

export interface TemporalType {
  readonly kind: "date" | "timestamp";
  /** A Java pattern for the text that a source may have, where that is not the usual ISO form. */
  readonly spelling?: string;
}

export interface DecimalType {
  readonly kind: "decimal";
  readonly precision: number;
  readonly scale: number;
  /** A source value with more places is malformed, where it would otherwise be rounded. */
  readonly exact?: true;
}

/** Its keys are strings. */
export interface MapType {
  readonly kind: "map";
  readonly element: DataType;
}

export interface ArrayType {
  readonly kind: "array";
  readonly element: DataType;
}

export interface StructType {
  readonly kind: "struct";
  readonly fields: readonly Field[];
}

export interface Field {
  readonly name: string;
  readonly type: DataType;
  /** What the model declares. Data may break it, so expressions never rely on it. */
  readonly nullable: boolean;
  readonly description?: string | undefined;
  readonly span?: Span | undefined;
}

export const NULL_TYPE: DataType = { kind: "null" };
export const BOOLEAN: DataType = { kind: "boolean" };
export const BYTE: DataType = { kind: "byte" };
export const SHORT: DataType = { kind: "short" };
export const INT: DataType = { kind: "int" };
export const LONG: DataType = { kind: "long" };
export const FLOAT: DataType = { kind: "float" };
export const DOUBLE: DataType = { kind: "double" };
export const STRING: DataType = { kind: "string" };
export const JSON_AS_TEXT: DataType = { kind: "string", holdsJson: true };
export const BINARY: DataType = { kind: "binary" };
/** Spark 4 and later. */
export const VARIANT: DataType = { kind: "variant" };
export const DATE: DataType = { kind: "date" };
export const TIMESTAMP: DataType = { kind: "timestamp" };

export const MAX_PRECISION = 38;

export function decimalType(precision: number, scale: number): DecimalType {
  return { kind: "decimal", precision, scale };
}

/** Holds every BIGINT and 18 places. */
export const WIDE_DECIMAL: DecimalType = decimalType(MAX_PRECISION, 18);

export function arrayOf(element: DataType): ArrayType {
  return { kind: "array", element };
}

export function mapOf(element: DataType): MapType {
  return { kind: "map", element };
}

export function structOf(fields: readonly Field[]): StructType {
  return { kind: "struct", fields };
}

/** The type of the items of an array, or the type itself. */
export function itemType(type: DataType): DataType {
  return type.kind === "array" ? type.element : type;
}

export const INTEGER_BITS: Readonly<Record<IntegerKind, number>> = {
  byte: 8,
  short: 16,
  int: 32,
  long: 64,
};

export function isInteger(type: DataType): type is { readonly kind: IntegerKind } {
  return type.kind in INTEGER_BITS;
}

export function isFloating(type: DataType): boolean {
  return type.kind === "float" || type.kind === "double";
}

export function isNumeric(type: DataType): boolean {
  return isInteger(type) || isFloating(type) || type.kind === "decimal";
}

export function isTemporal(type: DataType): type is TemporalType {
  return type.kind === "date" || type.kind === "timestamp";
}

/** Whether Spark sees one type. Nullability, comments and declared widths do not count. */
export function sameType(a: DataType, b: DataType): boolean {
  if (a === b) return true;
  if (a.kind === "decimal" && b.kind === "decimal") {
    return a.precision === b.precision && a.scale === b.scale;
  }
  if ("element" in a && "element" in b) return a.kind === b.kind && sameType(a.element, b.element);
  if (a.kind === "struct" && b.kind === "struct") {
    return (
      a.fields.length === b.fields.length &&
      a.fields.every((field, index) => {
        const other = b.fields[index];
        return other?.name === field.name && sameType(field.type, other.type);
      })
    );
  }
  return a.kind === b.kind;
}

/** Whether the type, or any type inside it, passes the test. */
export function containsType(type: DataType, test: (type: DataType) => boolean): boolean {
  if (test(type)) return true;
  if ("element" in type) return containsType(type.element, test);
  return type.kind === "struct" && type.fields.some((field) => containsType(field.type, test));
}

const fieldIndexes = new WeakMap<StructType, ReadonlyMap<string, Field>>();

export function findField(type: StructType, name: string): Field | undefined {
  let index = fieldIndexes.get(type);
  if (index === undefined) {
    index = new Map(type.fields.map((field) => [field.name, field]));
    fieldIndexes.set(type, index);
  }
  return index.get(name);
}

/** The fields at every depth, by their paths. A list or a map adds no name to a path. */
export function fieldsByPath(
  fields: readonly Field[],
  prefix = "",
): [path: string, field: Field][] {
  return fields.flatMap((field): [string, Field][] => {
    const inner = innermost(field.type);
    const path = prefix + field.name;
    return [
      [path, field],
      ...(inner.kind === "struct" ? fieldsByPath(inner.fields, `${path}.`) : []),
    ];
  });
}

/** What a list or a map holds, however deeply they nest; or the type itself. */
export function innermost(type: DataType): DataType {
  return "element" in type ? innermost(type.element) : type;
}
