/** Visits all that a schema can reach, and reports what is wrong or would be ignored. */
import type { Reporter } from "../../diagnostics/reporter.ts";
import { closestName } from "../../diagnostics/suggest.ts";
import { constrains, KEYWORDS, knows } from "./dialects.ts";
import { translatePattern } from "./patterns.ts";
import type { Registry } from "./registry.ts";
import { isObject, pointerTo, type Schema, subschemaValues } from "./schema.ts";
import { REFERENCES } from "./scope.ts";
import { ignoredVendorKeyword, isVendorKeyword, refersToData } from "./vendor-keywords.ts";

/** Common vendor keywords that happen to lie near a real one. */
const KNOWN_EXTENSIONS = ["comment", "note", "name", "self", "tags", "unit"];

function checkKeywords(schema: Schema, reporter: Reporter): void {
  const { dialect } = schema.resource;
  for (const keyword of isObject(schema.value) ? Object.keys(schema.value) : []) {
    const ignore = (reason: string, hint: string): void =>
      reporter.report("ignored-keyword", schema.spanOf(keyword), { keyword, reason, hint });
    if (isVendorKeyword(keyword)) {
      const ignored = ignoredVendorKeyword(schema, keyword);
      if (ignored !== undefined) ignore(ignored.reason, ignored.hint);
    } else if (!KEYWORDS.has(keyword)) {
      const isVendors = keyword.length < 4 || KNOWN_EXTENSIONS.includes(keyword);
      const closest = isVendors
        ? undefined
        : closestName(keyword, [...KEYWORDS.keys()].filter(constrains), 2);
      // A keyword behind a prefix, as in `tsAdditionalProperties`, is a vendor's too.
      const isPrefixed =
        /^[a-z]{2}[A-Z]/.test(keyword) && keyword.slice(2).toLowerCase() === closest?.toLowerCase();
      if (closest !== undefined && !isPrefixed)
        ignore("it is not a keyword", `did you mean '${closest}'?`);
    } else if (!constrains(keyword) || schema.has(keyword) || dialect.without.length > 0) continue;
    else if (knows(dialect, keyword))
      ignore(
        `in draft ${dialect.draft}, $ref replaces the keywords beside it`,
        "put the $ref in an allOf",
      );
    else ignore(`draft ${dialect.draft} does not have it`, "name a draft that does in $schema");
  }
  if (refersToData(schema))
    reporter.report("ignored-keyword", schema.spanOf("const", "$data"), {
      keyword: "$data",
      reason: "it belongs to Ajv, so the value must equal this very object",
      hint: "compare two properties in a Pure constraint, or with a query",
    });
}

function checkPatterns(schema: Schema, reporter: Reporter): void {
  const { json } = schema.resource.file;
  const own = schema.text("pattern");
  const patterns = [
    ...(own === undefined
      ? []
      : [[own, json.spanAt(pointerTo(schema.pointer, "pattern"))] as const]),
    ...schema
      .entries("patternProperties")
      .map(([source]) => [source, schema.spanOf("patternProperties", source)] as const),
  ];
  for (const [source, span] of patterns) {
    const result = translatePattern(source);
    if ("problem" in result) reporter.report("untranslatable-pattern", span, result);
  }
}

/** Adds each schema that it reaches to `seen`, and passes over those already there. */
export function inspect(
  root: Schema,
  registry: Registry,
  reporter: Reporter,
  seen: Set<Schema>,
): void {
  const pending = [root];
  for (let schema = pending.pop(); schema !== undefined; schema = pending.pop()) {
    if (seen.has(schema) || typeof schema.value === "boolean") continue;
    seen.add(schema);
    checkKeywords(schema, reporter);
    checkPatterns(schema, reporter);
    const { pointer, resource } = schema;
    for (const [keys] of subschemaValues(schema.value, resource.dialect)) {
      const child = resource.file.schemas.get(pointerTo(pointer, ...keys));
      if (child !== undefined) pending.push(child);
    }
    for (const keyword of REFERENCES.filter((each) => schema.has(each))) {
      const target = registry.target(schema, keyword);
      if (target !== undefined) pending.push(target);
    }
  }
}
