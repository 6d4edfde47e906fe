/** All that a set of schemas says about one value, for choosing its type. */
import { LIMITS } from "../../limits.ts";
import { rememberingWeakly } from "../../remembering.ts";
import { dependentSchemas } from "./evaluated.ts";
import { KINDS, type Kind } from "./instance.ts";
import { cycleAt, tooDeep, tooLarge } from "./refusals.ts";
import type { Registry } from "./registry.ts";
import type { Schema } from "./schema.ts";
import { enter, referencesOf, type Scoped } from "./scope.ts";

/** A leaf stands for a schema's own keywords, without the subschemas that it applies in place. */
export type Spec = Scoped | { readonly all: readonly Spec[] } | { readonly any: readonly Spec[] };

export const ANYTHING: Spec = { all: [] };

/** Expands references and combinators. `not` says nothing about a type, and is left out. */
export function specOf(root: Scoped, registry: Registry): Spec {
  let steps = 0;
  const expand = (scoped: Scoped, trail: readonly Schema[]): Spec => {
    const { schema } = scoped;
    if (++steps > LIMITS.schemaExpansion) throw tooLarge(root.schema.span);
    if (trail.length > LIMITS.schemaDepth) throw tooDeep(schema.span);
    const inner = [...trail, schema];
    const child = (each: Schema | undefined): Spec =>
      each === undefined ? ANYTHING : expand(enter(each, scoped), inner);
    const references = referencesOf(scoped, registry).map(([keyword, target]) => {
      if (inner.includes(target.schema)) throw cycleAt(schema, keyword);
      return expand(target, inner);
    });
    const parts: Spec[] = [
      ...references,
      ...schema.list("allOf").map(child),
      ...["oneOf", "anyOf"]
        .filter((keyword) => schema.has(keyword))
        .map((keyword) => ({ any: schema.list(keyword).map(child) })),
      ...(schema.has("if")
        ? [
            {
              any: [
                { all: [child(schema.child("if")), child(schema.child("then"))] },
                child(schema.child("else")),
              ],
            },
          ]
        : []),
      ...dependentSchemas(schema).map(([, each]) => ({ any: [child(each), ANYTHING] })),
    ];
    if (parts.length === 0) return scoped;
    // What a schema inherits comes before what it adds, and what is conditional comes last.
    const inherited = references.length + schema.list("allOf").length;
    return { all: [...parts.slice(0, inherited), scoped, ...parts.slice(inherited)] };
  };
  return expand(root, []);
}

export function leavesOf(spec: Spec): Scoped[] {
  return "schema" in spec ? [spec] : ("all" in spec ? spec.all : spec.any).flatMap(leavesOf);
}

function kindOfValue(value: unknown): Kind {
  if (value === null) return "null";
  if (typeof value === "number") return Number.isInteger(value) ? "integer" : "number";
  return Array.isArray(value) ? "array" : (typeof value as Kind);
}

function constantsOf(schema: Schema): unknown[] | undefined {
  const listed = schema.get("enum");
  return schema.has("const") ? [schema.get("const")] : Array.isArray(listed) ? listed : undefined;
}

/** Here `number` means a number that may have a fraction, and comes with `integer`. */
export const kindsOf: (spec: Spec) => ReadonlySet<Kind> = rememberingWeakly((spec) => {
  if ("all" in spec) {
    const sets = spec.all.map(kindsOf);
    return new Set(KINDS.filter((kind) => sets.every((set) => set.has(kind))));
  }
  if ("any" in spec) return new Set(spec.any.flatMap((each) => [...kindsOf(each)]));
  const { schema } = spec;
  if (schema.value === false) return new Set();
  const typed = schema.has("type") ? schema.types : KINDS;
  const listed = constantsOf(schema)?.map(kindOfValue) ?? KINDS;
  const allows = (kinds: readonly string[], kind: Kind): boolean =>
    kinds.includes(kind) || (kind === "integer" && kinds.includes("number"));
  return new Set(KINDS.filter((kind) => allows(typed, kind) && allows(listed, kind)));
});

/** Whether the test holds for some schema that every value of that kind must pass. */
export function always(spec: Spec, kind: Kind, test: (schema: Schema) => boolean): boolean {
  if ("schema" in spec) return test(spec.schema);
  if ("all" in spec) return spec.all.some((each) => always(each, kind, test));
  return spec.any.every((each) => !kindsOf(each).has(kind) || always(each, kind, test));
}

/** The alternatives that allow a value of that kind. */
export function branchesFor(branches: readonly Spec[], kind: Kind): Spec[] {
  return branches.filter((each) => kindsOf(each).has(kind));
}

export function allOfSpecs(specs: readonly Spec[]): Spec {
  const parts = specs.filter((each) => each !== ANYTHING);
  return parts.length > 1 ? { all: parts } : (parts[0] ?? ANYTHING);
}

export function anyOfSpecs(specs: readonly Spec[]): Spec {
  const branches = [...new Set(specs)];
  return branches.length === 1 ? (branches[0] as Spec) : { any: branches };
}

/** The spec of something inside a value of that kind, given what each schema says about it. */
export function project(spec: Spec, kind: Kind, inner: (scoped: Scoped) => Spec): Spec {
  if ("schema" in spec) return inner(spec);
  const inside = (each: Spec): Spec => project(each, kind, inner);
  return "all" in spec
    ? allOfSpecs(spec.all.map(inside))
    : anyOfSpecs(branchesFor(spec.any, kind).map(inside));
}
