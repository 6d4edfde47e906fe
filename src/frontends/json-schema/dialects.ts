import type { Settings } from "../../settings.ts";

export type Draft = Settings["draft"];

const DRAFTS: readonly Draft[] = ["4", "6", "7", "2019-09", "2020-12"];

/** Where a keyword keeps subschemas: one, a list, or an object of them. */
export type Holding = "one" | "list" | "named";

interface Keyword {
  readonly vocabulary: "core" | "applicator" | "validation" | "annotation";
  readonly since: Draft;
  readonly until: Draft;
  readonly holds: Holding | undefined;
}

function keywords(
  names: string,
  vocabulary: Keyword["vocabulary"],
  since: Draft,
  holds?: Holding,
  until: Draft = "2020-12",
): [string, Keyword][] {
  return names.split(" ").map((name) => [name, { vocabulary, since, until, holds }]);
}

export const KEYWORDS: ReadonlyMap<string, Keyword> = new Map([
  ...keywords("$schema $ref", "core", "4"),
  ...keywords("id", "core", "4", undefined, "4"),
  ...keywords("$id", "core", "6"),
  ...keywords("$anchor $vocabulary", "core", "2019-09"),
  ...keywords("$recursiveRef $recursiveAnchor", "core", "2019-09", undefined, "2019-09"),
  ...keywords("$dynamicRef $dynamicAnchor", "core", "2020-12"),
  // Either name works in every draft, since a pointer can reach anywhere.
  ...keywords("definitions $defs", "core", "4", "named"),
  ...keywords("allOf anyOf oneOf", "applicator", "4", "list"),
  ...keywords("not items additionalProperties", "applicator", "4", "one"),
  // `dependencies` was split in 2019-09, but validators still honour it.
  ...keywords("properties patternProperties dependencies", "applicator", "4", "named"),
  ...keywords("additionalItems", "applicator", "4", "one", "2019-09"),
  ...keywords("contains propertyNames", "applicator", "6", "one"),
  ...keywords("if then else", "applicator", "7", "one"),
  ...keywords("dependentSchemas", "applicator", "2019-09", "named"),
  ...keywords("unevaluatedItems unevaluatedProperties", "applicator", "2019-09", "one"),
  ...keywords("prefixItems", "applicator", "2020-12", "list"),
  ...keywords(
    "type enum multipleOf minimum maximum exclusiveMinimum exclusiveMaximum format",
    "validation",
    "4",
  ),
  ...keywords(
    "minLength maxLength pattern minItems maxItems uniqueItems minProperties maxProperties required",
    "validation",
    "4",
  ),
  ...keywords("const", "validation", "6"),
  ...keywords("minContains maxContains dependentRequired", "validation", "2019-09"),
  ...keywords(
    "title description default examples $comment readOnly writeOnly deprecated",
    "annotation",
    "4",
  ),
  ...keywords("contentEncoding contentMediaType contentSchema", "annotation", "4"),
]);

export interface Dialect {
  readonly draft: Draft;
  /** The vocabularies that a custom meta-schema leaves out. */
  readonly without: readonly string[];
  /** The keyword that adds null to `type`, in a document that has one. */
  readonly nullable?: string | undefined;
}

/** OpenAPI before 3.1 and Kubernetes have no type `null`, and a keyword in its place. */
export function nullableKeywordIn(top: Readonly<Record<string, unknown>>): string | undefined {
  if (top.swagger !== undefined) return "x-nullable";
  const isOldOpenApi = /^3(\.0|$)/.test(String(top.openapi));
  return isOldOpenApi || String(top.apiVersion).startsWith("apiextensions.k8s.io/")
    ? "nullable"
    : undefined;
}

export function isAtLeast(draft: Draft, other: Draft): boolean {
  return DRAFTS.indexOf(draft) >= DRAFTS.indexOf(other);
}

export function knows({ draft, without }: Dialect, name: string): boolean {
  const keyword = KEYWORDS.get(name);
  if (keyword === undefined || without.includes(keyword.vocabulary)) return false;
  return isAtLeast(draft, keyword.since) && isAtLeast(keyword.until, draft);
}

/** Whether the keyword can make a value invalid. */
export function constrains(name: string): boolean {
  const vocabulary = KEYWORDS.get(name)?.vocabulary;
  return vocabulary === "applicator" || vocabulary === "validation" || /^\$\w*[rR]ef$/.test(name);
}

export function draftAt(url: string): Draft | undefined {
  // Snowplow's self-describing schemas are draft 4 with a `self` keyword.
  if (url.includes("com.snowplowanalytics.self-desc")) return "4";
  const named = /^https?:\/\/json-schema\.org\/draft(?:-0|\/)([\d-]+)\/(?:hyper-)?schema#?$/.exec(
    url,
  )?.[1];
  return DRAFTS.find((draft) => draft === named);
}
