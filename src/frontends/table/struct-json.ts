/** Reads what `df.schema.json()` gives. */
import { parseType } from "../../../grammar/spark/parse.ts";
import { refuse, snippetAt } from "../../../grammar/spark/snippet-parser.ts";
import { mapType } from "../../../grammar/spark/type-parser.ts";
import type { JsonDocument } from "../../input/json.ts";
import { type Span, startOf } from "../../ir/span.ts";
import { arrayOf, type DataType, type Field, structOf } from "../../ir/types.ts";
import { LIMITS } from "../../limits.ts";

function invalid(span: Span, problem: string): never {
  return refuse(
    span,
    `this is not a Spark schema: ${problem}`,
    "save df.schema.json() to a file, or give DDL",
  );
}

export function readStructJson(json: JsonDocument, file: string): readonly Field[] {
  const get = (holder: unknown, key: string): unknown => Reflect.get(Object(holder), key);
  const placeOf = (holder: unknown, key?: string): Span =>
    typeof holder === "object" && holder !== null ? json.spanOf(holder, key) : startOf(file);
  const typeAt = (holder: unknown, key: string, depth: number): DataType => {
    const [value, span] = [get(holder, key), placeOf(holder, key)];
    if (depth > LIMITS.syntaxNesting)
      invalid(span, `it nests more than ${LIMITS.syntaxNesting} levels`);
    if (typeof value === "string") return parseType(snippetAt(value, span));
    const kind = get(value, "type");
    if (kind === "array") return arrayOf(typeAt(value, "elementType", depth + 1));
    if (kind === "map")
      return mapType(
        typeAt(value, "keyType", depth + 1),
        typeAt(value, "valueType", depth + 1),
        span,
      );
    return kind === "struct"
      ? structOf(fieldsOf(value, depth + 1))
      : invalid(span, `'${key}' is not a type`);
  };
  const fieldsOf = (struct: unknown, depth: number): Field[] => {
    const fields = get(struct, "fields");
    if (!Array.isArray(fields) || fields.length === 0)
      invalid(placeOf(struct), "a struct needs a list of 'fields'");
    return fields.map((field: unknown) => {
      const [name, metadata] = [get(field, "name"), get(field, "metadata")];
      if (typeof name !== "string") invalid(placeOf(field), "a field needs a 'name'");
      // Spark shows a VARCHAR as a string, and keeps the declared type in the metadata.
      const type =
        typeof get(metadata, DECLARED_TYPE) === "string" && get(field, "type") === "string"
          ? typeAt(metadata, DECLARED_TYPE, depth)
          : typeAt(field, "type", depth);
      const comment = get(metadata, "comment");
      return {
        name,
        type,
        nullable: get(field, "nullable") !== false,
        description: typeof comment === "string" ? comment : undefined,
        span: placeOf(field, "name"),
      };
    });
  };
  return fieldsOf(json.value, 0);
}

const DECLARED_TYPE = "__CHAR_VARCHAR_TYPE_STRING";
