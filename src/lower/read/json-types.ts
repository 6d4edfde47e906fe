/** The types that JSON text is parsed with. */

import { type DataType, type Field, STRING, type StructType, structOf } from "../../ir/types.ts";
import { fieldOf } from "./stage.ts";

type NameOf = (field: Field, path: string) => string;

function retypedValue(type: DataType, nameOf: NameOf, asText: boolean, path: string): DataType {
  if ("element" in type)
    return { kind: type.kind, element: retypedValue(type.element, nameOf, asText, path) };
  if (type.kind === "struct") return retyped(type, nameOf, asText, path);
  return asText ? STRING : type;
}

/** The same shape with other names and, if `asText`, with strings for all values. */
export function retyped(
  { fields }: StructType,
  nameOf: NameOf,
  asText = false,
  path = "",
): StructType {
  const taken = new Set<string>();
  return structOf(
    fields.map((field, index) => {
      const wanted = nameOf(field, path);
      // A name that is taken gives way to one that no record has.
      const name = taken.has(wanted) ? `${wanted} ${index}` : wanted;
      taken.add(name);
      return fieldOf({
        name,
        type: retypedValue(field.type, nameOf, asText, `${path}${field.name}.`),
      });
    }),
  );
}

export function withTexts({ fields }: StructType, ...names: readonly string[]): StructType {
  return structOf([...fields, ...names.map((name) => fieldOf({ name, type: STRING }))]);
}

function narrowedValue(type: DataType): [path: string[], type: DataType][] {
  if (type.kind === "struct") return narrowed(type);
  if (type.kind !== "array") return [[[], type]];
  return narrowedValue(type.element).map(([path, element]) => [path, { kind: "array", element }]);
}

/** For each field at every depth: its path, and the type with nothing but that field. */
export function narrowed({ fields }: StructType): [path: string[], type: StructType][] {
  return fields.flatMap(({ name, type }) =>
    narrowedValue(type).map(([path, inner]): [string[], StructType] => [
      [name, ...path],
      structOf([fieldOf({ name, type: inner })]),
    ]),
  );
}
