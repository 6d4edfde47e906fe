/** Reads what `df.schema.json()` gives. */
import { parseColumnType } from "../../../grammar/spark/parse.ts";
import { refuse, snippetAt } from "../../../grammar/spark/snippet-parser.ts";
import type { Loss, TableDefinition } from "../../../grammar/spark/syntax.ts";
import type { JsonDocument } from "../../input/json.ts";
import { type Span, startOf } from "../../ir/span.ts";
import { arrayOf, type DataType, type Field, mapOf, STRING, structOf } from "../../ir/types.ts";
import { LIMITS } from "../../limits.ts";

/** Spark shows a VARCHAR as a string, and keeps the declared type in the metadata. */
const DECLARED_TYPE = "__CHAR_VARCHAR_TYPE_STRING";

/** The keys of a field's metadata that bear on its values. */
const LOST_METADATA: Readonly<Record<string, readonly [what: string, reason: string]>> = {
  CURRENT_DEFAULT: ["the default", "a row without a value gets NULL"],
  __COLLATIONS: ["the collation", "rules compare text byte by byte"],
  "delta.generationExpression": ["the formula", "the column is read from the source"],
  "delta.identity.start": ["the identity", "the column is read from the source"],
  "delta.invariants": ["the invariant", "only CHECKs in DDL are read"],
};

function invalid(span: Span, problem: string): never {
  return refuse(
    span,
    `this is not a Spark schema: ${problem}`,
    "save df.schema.json() to a file, or give DDL",
  );
}

function get(holder: unknown, key: string): unknown {
  return Reflect.get(Object(holder), key);
}

/** The fields of a struct have their own declared types. */
function withWidth(type: DataType, declared: string): DataType {
  if ("element" in type) return { ...type, element: withWidth(type.element, declared) };
  const width = /char\((\d+)\)>*$/i.exec(declared)?.[1];
  return type.kind === "string" && width ? { kind: "string", maxLength: Number(width) } : type;
}

class StructReader {
  readonly losses: Loss[] = [];
  readonly #json: JsonDocument;
  readonly #file: string;
  readonly #refusesNullItems: boolean;

  constructor(json: JsonDocument, file: string, refusesNullItems: boolean) {
    [this.#json, this.#file, this.#refusesNullItems] = [json, file, refusesNullItems];
  }

  #placeOf(holder: unknown, key?: string): Span {
    return typeof holder === "object" && holder !== null
      ? this.#json.spanOf(holder, key)
      : startOf(this.#file);
  }

  #typeAt(holder: unknown, key: string, name: string, depth: number): DataType {
    const [value, span] = [get(holder, key), this.#placeOf(holder, key)];
    if (depth > LIMITS.syntaxNesting)
      invalid(span, `it nests more than ${LIMITS.syntaxNesting} levels`);
    if (typeof value === "string") {
      const { type, losses } = parseColumnType(snippetAt(value, span), name);
      this.losses.push(...losses);
      return type;
    }
    const inner = (at: string): DataType => this.#typeAt(value, at, name, depth + 1);
    const lose = (what: string, reason: string): void => {
      this.losses.push({ what: `${what} in ${name}`, reason, span });
    };
    switch (get(value, "type")) {
      case "array":
        if (get(value, "containsNull") === false && !this.#refusesNullItems)
          lose("containsNull: false", "the model takes a null item");
        return arrayOf(inner("elementType"));
      case "map":
        if (inner("keyType").kind !== "string") lose("the type of the keys", "they become strings");
        if (get(value, "valueContainsNull") === false)
          lose("valueContainsNull: false", "the model takes a null value");
        return mapOf(inner("valueType"));
      case "udt":
        lose("the user-defined type", "it becomes the type that Spark stores");
        return inner("sqlType");
      case "struct":
        if (String(get(value, "fields")) !== "") return structOf(this.fieldsOf(value, depth + 1));
        lose("the empty struct", "it becomes a string");
        return STRING;
      default:
        return invalid(span, `'${key}' is not a type`);
    }
  }

  #field(field: unknown, depth: number): Field {
    const [name, metadata] = [get(field, "name"), get(field, "metadata")];
    if (typeof name !== "string") invalid(this.#placeOf(field), "a field needs a 'name'");
    for (const [key, [what, reason]] of Object.entries(LOST_METADATA))
      if (get(metadata, key) !== undefined)
        this.losses.push({
          what: `${what} of ${name}`,
          reason,
          span: this.#placeOf(metadata, key),
        });
    const [comment, declared] = [get(metadata, "comment"), get(metadata, DECLARED_TYPE)];
    return {
      name,
      type: withWidth(this.#typeAt(field, "type", name, depth), String(declared)),
      nullable: get(field, "nullable") !== false,
      description: typeof comment === "string" ? comment : undefined,
      span: this.#placeOf(field, "name"),
    };
  }

  fieldsOf(struct: unknown, depth: number): Field[] {
    const fields = get(struct, "fields");
    if (!Array.isArray(fields) || fields.length === 0)
      invalid(this.#placeOf(struct), "a struct needs a list of 'fields'");
    return fields.map((field: unknown) => this.#field(field, depth));
  }
}

/** With `refusesNullItems`, the model to be written holds no null in any list. */
export function readStructJson(
  json: JsonDocument,
  file: string,
  refusesNullItems = false,
): TableDefinition {
  const reader = new StructReader(json, file, refusesNullItems);
  const fields = reader.fieldsOf(json.value, 0);
  return { name: [], description: undefined, fields, checks: [], key: [], losses: reader.losses };
}
