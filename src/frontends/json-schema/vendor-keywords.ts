/** Keywords of other tools that bear on validity there, and that no draft has. */
import { constrains } from "./dialects.ts";
import { isObject, type Schema } from "./schema.ts";

export interface Ignored {
  readonly reason: string;
  readonly hint: string;
}

const OTHER_WAY = "say the same with standard keywords, or in a table rule";

function of(owner: string, names: string, hint = OTHER_WAY): [string, Ignored][] {
  return names.split(" ").map((name) => [name, { reason: `it belongs to ${owner}`, hint }]);
}

const VENDOR_KEYWORDS: ReadonlyMap<string, Ignored> = new Map([
  ...of("Kubernetes", "x-kubernetes-validations x-kubernetes-embedded-resource"),
  ...of("Kubernetes", "x-kubernetes-list-map-keys"),
  ...of("Kubernetes", "x-kubernetes-list-type", "for a set, write uniqueItems: true"),
  ...of("Kubernetes", "x-kubernetes-int-or-string", 'write "type": ["integer", "string"]'),
  ...of("Ajv", "formatMinimum formatMaximum formatExclusiveMinimum formatExclusiveMaximum"),
  ...of("Ajv", "range exclusiveRange regexp transform uniqueItemProperties instanceof typeof"),
  ...of("Ajv", "allRequired anyRequired oneRequired patternRequired prohibited"),
  ...of("Ajv", "deepProperties deepRequired select selectCases selectDefault"),
  ...of("Ajv", "$merge $patch", "combine the schemas with allOf"),
  ...of("draft 3", "divisibleBy", "write multipleOf"),
  ...of("draft 3", "disallow", "write not"),
  ...of("draft 3", "extends", "write allOf"),
  ...of("MongoDB", "bsonType", "write type"),
  ...of("Pydantic", "max_digits decimal_places", "x-spark-type can give it a decimal type"),
  ...of("other tools", "min gt ge", "write minimum or exclusiveMinimum"),
  ...of("other tools", "max lt le", "write maximum or exclusiveMaximum"),
  ...of("other tools", "unique", "write x-unique"),
  ...of("OpenAPI", "discriminator", "list the subtypes in a oneOf, each with a const"),
]);

/** Such as `x-minimum` and `x-validation-rules`. */
function isNamedAsRule(keyword: string): boolean {
  if (!keyword.startsWith("x-")) return false;
  const isAboutRules = /(?<!in)valid|constraint|assert/i.test(keyword) && !/message/i.test(keyword);
  return isAboutRules || constrains(keyword.slice(2));
}

function demandsNothing(schema: Schema, keyword: string): boolean {
  const value = schema.raw(keyword);
  if (value === false || value === null) return true;
  if (typeof value === "object" && Object.keys(value).length === 0) return true;
  if (keyword === "x-kubernetes-list-type")
    return value !== "set" || schema.get("uniqueItems") === true;
  // Beside a list of subtypes, these two only repeat it.
  const isRepeat = ["discriminator", "x-kubernetes-int-or-string"].includes(keyword);
  return isRepeat && (schema.has("oneOf") || schema.has("anyOf"));
}

function ignoredNullable(schema: Schema, keyword: string): Ignored | undefined {
  const listed = schema.get("enum");
  const isUnlisted = Array.isArray(listed) && !listed.includes(null);
  const hasNullType = schema.types.includes("null");
  if (schema.raw(keyword) !== true) {
    return schema.raw(keyword) === false && hasNullType
      ? { reason: "its type allows null", hint: "remove one of the two" }
      : undefined;
  }
  if (schema.has("type") && !hasNullType)
    return {
      reason: "JSON Schema does not have it, so null is rejected",
      hint: `write "type": ${JSON.stringify([...schema.types, "null"]).replaceAll(",", ", ")}`,
    };
  if (isUnlisted) return { reason: "null is not in the enum", hint: "add null to the enum" };
  return hasNullType || schema.isTrivial
    ? undefined
    : {
        reason: "it has no type beside it, so the other keywords decide whether null is valid",
        hint: 'write "anyOf": [..., {"type": "null"}]',
      };
}

export function isVendorKeyword(keyword: string): boolean {
  return keyword === "nullable" || keyword.startsWith("x-") || VENDOR_KEYWORDS.has(keyword);
}

/** Why a keyword that no draft has is worth a warning, if it is. */
export function ignoredVendorKeyword(schema: Schema, keyword: string): Ignored | undefined {
  if (keyword === "nullable" || keyword === "x-nullable") return ignoredNullable(schema, keyword);
  if (demandsNothing(schema, keyword)) return undefined;
  return isNamedAsRule(keyword) && !VENDOR_KEYWORDS.has(keyword)
    ? { reason: "it is an extension of another tool", hint: OTHER_WAY }
    : VENDOR_KEYWORDS.get(keyword);
}

/** Ajv reads `{"$data": pointer}` as another value of the record. Elsewhere the meta-schema refuses it. */
export function refersToData(schema: Schema): boolean {
  const value = schema.get("const");
  return isObject(value) && typeof value.$data === "string";
}
