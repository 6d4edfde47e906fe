import type { DataType } from "../../ir/types.ts";

/** `isForReading` makes every field nullable, so that the rules get to see what is missing. */
export function sparkJson(type: DataType, commentKey: string, isForReading = false): unknown {
  const inner = (each: DataType): unknown => sparkJson(each, commentKey, isForReading);
  if (type.kind === "array")
    return { type: "array", elementType: inner(type.element), containsNull: true };
  if (type.kind === "map")
    return {
      type: "map",
      keyType: "string",
      valueType: sparkJson(type.element, commentKey),
      valueContainsNull: true,
    };
  if (type.kind === "decimal") return `decimal(${type.precision},${type.scale})`;
  if (type.kind !== "struct") return type.kind === "int" ? "integer" : type.kind;
  const fields = type.fields.map(({ name, type, nullable, description }) => ({
    name,
    type: inner(type),
    nullable: nullable || isForReading,
    metadata: { [commentKey]: description },
  }));
  return { type: "struct", fields };
}
