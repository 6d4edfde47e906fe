/** `x-unique` and `x-references`, which say something about the whole table. */
import type { Reporter } from "../../diagnostics/reporter.ts";
import * as sql from "../../ir/build.ts";
import type { Entity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { canBeKey, unique } from "../../ir/table-checks.ts";
import { type DeclaredReference, type TableRule, uniqueName } from "../../ir/table-rule.ts";
import type { Field } from "../../ir/types.ts";
import type { Registry } from "./registry.ts";
import { isObject, pointerTo, type Schema, subschemaValues } from "./schema.ts";
import { enter, REFERENCES as REFERENCE_KEYWORDS, type Scoped } from "./scope.ts";
import { type Spec, specOf } from "./spec.ts";

const [UNIQUE, REFERENCES] = ["x-unique", "x-references"];

function has(schema: Schema, keyword: string): boolean {
  return ![undefined, null, false].includes(schema.raw(keyword) as never);
}

/** The schemas with one of the two keywords that apply to some part of a record. */
function marked(root: Schema, registry: Registry): Schema[] {
  const reached = new Set([root]);
  for (const schema of reached) {
    const { pointer, resource, value } = schema;
    for (const [keys] of isObject(value) ? subschemaValues(value, resource.dialect) : []) {
      const isDefinition = keys[0] === "$defs" || keys[0] === "definitions";
      const child = resource.file.schemas.get(pointerTo(pointer, ...keys));
      if (child && !isDefinition) reached.add(child);
    }
    for (const keyword of REFERENCE_KEYWORDS.filter((each) => schema.has(each)))
      reached.add(registry.target(schema, keyword) ?? root);
  }
  return [...reached].filter((schema) => has(schema, UNIQUE) || has(schema, REFERENCES));
}

/** The schemas that every value but null must pass. */
function certain(spec: Spec): Scoped[] {
  if ("schema" in spec) return [spec];
  if ("all" in spec) return spec.all.flatMap(certain);
  const isNull = (each: Spec): boolean => "schema" in each && each.schema.types.join() === "null";
  const [only, second] = spec.any.filter((each) => !isNull(each));
  return only && !second ? certain(only) : [];
}

/** It is a property of some object, which another property borrows only for its type. */
function isProperty({ pointer }: Schema): boolean {
  return /\/properties\/[^/]*$/.test(pointer);
}

class Collector {
  readonly rules: TableRule[] = [];
  readonly references: DeclaredReference[] = [];
  readonly #done = new Map([UNIQUE, REFERENCES].map((keyword) => [keyword, new Set<Schema>()]));
  readonly #registry: Registry;
  readonly #reporter: Reporter;

  constructor(registry: Registry, reporter: Reporter) {
    [this.#registry, this.#reporter] = [registry, reporter];
  }

  #ignore(schema: Schema, keyword: string, reason: string, hint: string): void {
    this.#reporter.report("ignored-keyword", schema.spanOf(keyword), { keyword, reason, hint });
  }

  #taken(parts: readonly Scoped[], keyword: string): Schema[] {
    const schemas = parts.map(({ schema }) => schema).filter((each) => has(each, keyword));
    for (const schema of schemas) this.#done.get(keyword)?.add(schema);
    return schemas;
  }

  #addUnique(schema: Schema, name: string, value: Expr): void {
    const hint =
      "write true on a property that holds no map; a table rule can name several columns";
    if (schema.raw(UNIQUE) !== true) this.#ignore(schema, UNIQUE, "it is not true", hint);
    else if (!canBeKey(value.type)) this.#ignore(schema, UNIQUE, "Spark cannot compare maps", hint);
    else if (!this.rules.some((rule) => rule.name === uniqueName([name])))
      this.rules.push({
        name: uniqueName([name]),
        check: unique([value]),
        action: "report",
        source: `${UNIQUE}: true`,
        span: schema.spanOf(UNIQUE),
      });
  }

  #addReference(schema: Schema, path: readonly string[]): void {
    const target = schema.raw(REFERENCES);
    if (typeof target !== "string")
      this.#ignore(schema, REFERENCES, "it is not a text", 'write "<entity>.<column>"');
    else if (
      !this.references.some((each) => each.target === target && `${each.path}` === `${path}`)
    )
      this.references.push({ path, target, span: schema.spanOf(REFERENCES) });
  }

  visit(holders: readonly Scoped[], fields: readonly Field[], outer: readonly string[]): void {
    const members = holders.map((holder) => ({
      holder,
      properties: new Map(holder.schema.entries("properties")),
    }));
    for (const field of fields) {
      const path = [...outer, field.name];
      const own = members.flatMap(({ holder, properties }) => {
        const schema = properties.get(field.name);
        return schema ? [enter(schema, holder)] : [];
      });
      const parts = own.flatMap((each) => certain(specOf(each, this.#registry)));
      const isOwn = (schema: Schema): boolean =>
        !isProperty(schema) || own.some((each) => each.schema === schema);
      if (outer.length === 0)
        for (const schema of this.#taken(parts, UNIQUE).filter(isOwn))
          this.#addUnique(schema, field.name, sql.column(field));
      if (!("element" in field.type))
        for (const schema of this.#taken(parts, REFERENCES)) this.#addReference(schema, path);
      if (field.type.kind === "struct") this.visit(parts, field.type.fields, path);
    }
  }

  reportRest(schemas: readonly Schema[], root: Schema): void {
    for (const [keyword, done] of this.#done)
      for (const schema of schemas.filter((each) => has(each, keyword) && !done.has(each))) {
        // Another file's record may be held here, and its own table has the rule.
        if (keyword === UNIQUE && schema.resource.file !== root.resource.file) continue;
        const place = keyword === UNIQUE ? "a property of the record" : "a single value";
        const reason = `it is checked only on ${place}, outside any list or alternative`;
        this.#ignore(schema, keyword, reason, "write a table rule; see docs/table-rules.md");
      }
  }
}

export function tableKeywordsOf(
  root: Scoped,
  fields: readonly Field[],
  registry: Registry,
  reporter: Reporter,
): Pick<Entity, "tableRules" | "references"> {
  const schemas = marked(root.schema, registry);
  if (schemas.length === 0) return {};
  const collector = new Collector(registry, reporter);
  collector.visit(certain(specOf(root, registry)), fields, []);
  collector.reportRest(schemas, root.schema);
  return { tableRules: collector.rules, references: collector.references };
}
