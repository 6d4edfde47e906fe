/** Chooses the columns that hold a schema's values. */

import { parseSparkType } from "../../../grammar/spark-type.ts";
import { finding, Refusal } from "../../diagnostics/reporter.ts";
import type { Span } from "../../ir/span.ts";
import {
  BOOLEAN,
  type DataType,
  type Field,
  isNumeric,
  isTemporal,
  JSON_AS_TEXT,
  STRING,
  structOf,
} from "../../ir/types.ts";
import type { Budget } from "../budget.ts";
import type { Workspace } from "../frontend.ts";
import { KINDS, type Kind } from "./instance.ts";
import { memberSpecs, requiredMembers } from "./member-specs.ts";
import { matchesKnownText } from "./patterns.ts";
import type { Registry } from "./registry.ts";
import { adviceOn, pathText, type Route, typeFlag, typePath, unusableNames } from "./route.ts";
import { integerType, numberType, stringType } from "./scalars.ts";
import type { Schema } from "./schema.ts";
import { enter, type Scoped } from "./scope.ts";
import { ANYTHING, always, kindsOf, leavesOf, project, type Spec, specOf } from "./spec.ts";

/** How a value is held, and what a rule may assume about it. */
export interface Layout {
  readonly type: DataType;
  /** A valid record may have null here. */
  readonly allowsNull: boolean;
  /** For a value that is kept as JSON text, the kinds that it may be. */
  readonly textKinds?: ReadonlySet<Kind>;
  /** For a struct. */
  readonly fields?: ReadonlyMap<string, Layout>;
  /** A valid object has no members but its fields. */
  readonly isClosed?: boolean;
  /** The schema says that an object has members besides its fields. */
  readonly isOpen?: boolean;
  /** For an array or a map. */
  readonly element?: Layout;
}

/** Keywords that show which kind of value a schema without `type` was written for. */
const HINTS: Readonly<Partial<Record<Kind, readonly string[]>>> = {
  object: ["properties", "patternProperties", "additionalProperties"],
  array: ["items", "prefixItems"],
  string: ["pattern", "format", "minLength", "maxLength"],
  number: ["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf"],
};

const SPARK_TYPE = "x-spark-type";

function canHold(type: DataType, kinds: readonly Kind[]): boolean {
  const isText = isTemporal(type) || type.kind === "binary";
  const fitting: readonly Kind[] = isNumeric(type)
    ? ["integer", "number"]
    : isText
      ? ["string"]
      : ["boolean"];
  return kinds.some((kind) => fitting.includes(kind));
}

function hintedKinds(schema: Schema): Kind[] {
  return KINDS.filter((kind) => HINTS[kind]?.some((keyword) => schema.has(keyword)));
}

/** Where only some branches speak of a value, as in a `oneOf` of objects, those that do decide its type. */
export function narrowed(spec: Spec): { readonly spec: Spec; readonly kinds: ReadonlySet<Kind> } {
  const kinds = kindsOf(spec);
  if (kinds.size < KINDS.length) return { spec, kinds };
  const leaves = leavesOf(spec);
  const typed = leaves.filter((leaf) => kindsOf(leaf).size < KINDS.length);
  const stated = typed.flatMap((leaf) => [...kindsOf(leaf)]);
  const hinted = stated.length > 0 ? stated : leaves.flatMap(({ schema }) => hintedKinds(schema));
  return {
    spec: typed.length > 0 ? { any: typed } : spec,
    kinds: hinted.length > 0 ? new Set(hinted) : kinds,
  };
}

export class LayoutBuilder {
  readonly #workspace: Workspace;
  readonly #registry: Registry;
  readonly #budget: Budget;
  readonly #specs = new Map<Schema, { readonly scope: Scoped["scope"]; readonly spec: Spec }>();

  constructor(workspace: Workspace, registry: Registry, budget: Budget) {
    this.#workspace = workspace;
    this.#registry = registry;
    this.#budget = budget;
  }

  ofRecord(root: Scoped): Layout {
    return this.#layout(specOf(root, this.#registry), {
      names: [],
      holders: [],
      span: root.schema.span,
    });
  }

  #specIn(child: Schema | undefined, from: Scoped): Spec {
    if (child === undefined) return ANYTHING;
    const known = this.#specs.get(child);
    const spec =
      known?.scope === from.scope ? known.spec : specOf(enter(child, from), this.#registry);
    this.#specs.set(child, { scope: from.scope, spec });
    return spec;
  }

  #layout(spec: Spec, route: Route): Layout {
    const allowsNull = kindsOf(spec).has("null");
    const { spec: telling, kinds } = narrowed(spec);
    const real = KINDS.filter(
      (kind) => kinds.has(kind) && kind !== "null" && (kind !== "integer" || !kinds.has("number")),
    );
    const [kind] = real;
    const asText = (reason?: string): Layout => {
      if (reason !== undefined)
        this.#budget.findings.push(
          finding("kept-as-text", route.span, {
            path: pathText(route),
            reason,
            hint: adviceOn(route, real),
          }),
        );
      return { type: JSON_AS_TEXT, allowsNull, textKinds: kindsOf(spec) };
    };
    const chosen =
      kind === "array" && real.length === 1
        ? undefined
        : (this.#override(route, real) ?? this.#declared(telling, real));
    if (chosen !== undefined)
      return chosen.kind === "string" && real.join() !== "string"
        ? asText()
        : { type: chosen, allowsNull };
    if (kind === undefined) return asText();
    if (real.length > 1)
      return asText(
        kinds.size === KINDS.length ? "it may be any value" : `it may be ${real.join(" or ")}`,
      );
    if (kind !== "object" && kind !== "array") {
      const type = this.#scalar(kind, telling);
      // Where other kinds are valid too, a string column would show them as text. A property
      // that some branch of its object declares as a string is still taken for one.
      const isDeclared =
        route.names.length > 0 &&
        leavesOf(spec)
          .map(kindsOf)
          .some((each) => each.size < KINDS.length && each.has("string"));
      const isGuessed = kindsOf(spec).size === KINDS.length && !isDeclared;
      return type.kind === "string" && isGuessed ? asText() : { type, allowsNull };
    }
    const inner = this.#descend(spec, route);
    if (inner === undefined) return asText();
    const held = kind === "array" ? this.#array(spec, inner) : this.#object(spec, inner);
    return typeof held === "object" ? { ...held, allowsNull } : asText(held);
  }

  #scalar(kind: Kind, spec: Spec): DataType {
    const { settings } = this.#workspace;
    if (kind === "string") return stringType(spec, settings);
    if (kind === "boolean") return BOOLEAN;
    return settings.types.get(kind) ?? (kind === "integer" ? integerType(spec) : numberType(spec));
  }

  /** The type that the schema itself asks for. */
  #declared(spec: Spec, kinds: readonly Kind[]): DataType | undefined {
    const schema = leavesOf(spec).find((leaf) => leaf.schema.raw(SPARK_TYPE) !== undefined)?.schema;
    if (schema === undefined) return undefined;
    const type = parseSparkType(String(schema.raw(SPARK_TYPE)));
    if (type === undefined || (type.kind !== "string" && !canHold(type, kinds))) {
      const problem = `${SPARK_TYPE} must be a scalar Spark type that can hold this value`;
      throw new Refusal(
        finding("invalid-schema", schema.spanOf(SPARK_TYPE), {
          problem,
          hint: "write, for example, decimal(18,2) for a number",
        }),
      );
    }
    return type.kind === "decimal"
      ? { ...type, exact: true }
      : type.kind === "string"
        ? STRING
        : type;
  }

  #override(route: Route, kinds: readonly Kind[]): DataType | undefined {
    const { settings, usedTypes, reporter } = this.#workspace;
    const path = typePath(route);
    const type = settings.types.get(path);
    if (type === undefined || path === "integer" || path === "number") return undefined;
    usedTypes.add(path);
    if (type.kind === "string") return STRING;
    if (canHold(type, kinds)) return type;
    const problem = `${path} is ${kinds.join(" or ") || "null"}, which a ${type.kind} cannot hold`;
    reporter.refuseOption("--type", problem, "choose a type of the same kind, or STRING");
    return undefined;
  }

  /** Nothing, where recursion or size calls for a cut. */
  #descend(spec: Spec, route: Route): Route | undefined {
    const shaping = leavesOf(spec).flatMap(({ schema }) =>
      hintedKinds(schema).some((kind) => kind === "object" || kind === "array") ? [schema] : [],
    );
    // A base that several objects share is no recursion: that needs the same schemas all over again.
    const isSame = (holder: readonly Schema[]): boolean =>
      shaping.length > 0 && shaping.every((schema) => holder.includes(schema));
    if (route.holders.filter(isSame).length > this.#budget.repeats) {
      const name = shaping.at(-1)?.pointer.split("/").at(-1) || "the record";
      this.#budget.findings.push(
        finding("recursion-cut", route.span, { cycle: [name, route.names.at(-1) ?? "[]", name] }),
      );
      return undefined;
    }
    return this.#budget.isTooDeep(route.holders.length)
      ? undefined
      : { ...route, holders: [...route.holders, shaping] };
  }

  /** A tuple is an array of whatever its items have in common. */
  #array(spec: Spec, route: Route): Omit<Layout, "allowsNull"> {
    const items = project(spec, "array", (scoped) => {
      const { schema } = scoped;
      const { prefix, rest = schema.child("unevaluatedItems") } = schema.itemSchemas;
      const isFull = (schema.number("maxItems") ?? Number.POSITIVE_INFINITY) <= prefix.length;
      const parts = [...prefix, ...(isFull && prefix.length > 0 ? [] : [rest])].map((child) =>
        this.#specIn(child, scoped),
      );
      // What `unevaluatedItems` says holds only for the items that other schemas leave.
      const isPartial = schema.itemSchemas.rest === undefined && rest !== undefined;
      return parts.length === 1 && !isPartial
        ? (parts[0] as Spec)
        : { any: isPartial ? [...parts, ANYTHING] : parts };
    });
    const element = this.#layout(items, route);
    return { type: { kind: "array", element: element.type }, element };
  }

  /** Or the reason why it is kept as text, or nothing if that has been reported. */
  #object(spec: Spec, route: Route): Omit<Layout, "allowsNull"> | string | undefined {
    const leaves = leavesOf(spec);
    const places = new Map<string, Span>();
    for (const { schema } of leaves) {
      for (const [name] of schema.entries("properties"))
        if (!places.has(name)) places.set(name, schema.spanOf("properties", name));
    }
    const hasExtras = leaves.some(({ schema }) =>
      extraSchemas(schema).some((child) => child.value !== false && !child.isTrivial),
    );
    if (places.size === 0) return hasExtras ? this.#map(spec, route) : "it names no properties";
    // A member that is only required still has a value to keep.
    for (const { schema } of leaves)
      for (const name of schema.texts("required"))
        if (!places.has(name)) places.set(name, schema.spanOf("required"));
    const isTopLevel = route.holders.length === 1;
    if (this.#hasUnusableName(places, spec, route)) return undefined;
    if (!isTopLevel) this.#budget.spend(places.size);
    const isClosed = always(
      spec,
      "object",
      (schema) => schema.get("additionalProperties") === false && !schema.has("patternProperties"),
    );
    const isOpen = hasExtras || (!isClosed && leaves.some(({ schema }) => invitesMembers(schema)));
    if (isOpen)
      this.#budget.findings.push(
        finding("members-not-stored", route.span, {
          path: pathText(route),
          flag: typeFlag(route, "STRING"),
        }),
      );
    const layouts = new Map<string, Layout>();
    const members = memberSpecs(spec, (scoped, name) => this.#member(scoped, name));
    const required = requiredMembers(spec);
    const fields = [...places].map(([name, span]): Field => {
      const member = members.of(name);
      const layout = this.#layout(member, { ...route, names: [...route.names, name], span });
      const isRequired = required?.has(name) ?? true;
      layouts.set(name, layout);
      return {
        name,
        type: layout.type,
        nullable: layout.allowsNull || !isRequired,
        description: descriptionOf(member),
        span,
      };
    });
    return { type: structOf(fields), fields: layouts, isClosed, isOpen };
  }

  #hasUnusableName(places: ReadonlyMap<string, Span>, spec: Spec, route: Route): boolean {
    // As text, a record that must be an object would lose every column.
    const isFatal = route.holders.length === 1 && kindsOf(spec).size < KINDS.length;
    const findings = unusableNames(places, route, isFatal);
    if (isFatal && findings[0] !== undefined) {
      for (const found of findings) this.#workspace.reporter.add(found);
      throw new Refusal(findings[0]);
    }
    this.#budget.findings.push(...findings);
    return findings.length > 0;
  }

  #member(scoped: Scoped, name: string): Spec {
    const { schema } = scoped;
    const matching = schema
      .entries("patternProperties")
      .filter(([pattern]) =>
        matchesKnownText(pattern, name, schema.spanOf("patternProperties", pattern)),
      )
      .map(([, child]) => child);
    const named = [schema.child("properties", name) ?? [], matching].flat();
    if (named.length > 1) return { all: named.map((child) => this.#specIn(child, scoped)) };
    return this.#specIn(named[0] ?? schema.child("additionalProperties"), scoped);
  }

  #map(spec: Spec, route: Route): Omit<Layout, "allowsNull"> {
    const values = project(spec, "object", (scoped) => {
      const { schema } = scoped;
      const parts = extraSchemas(schema).map((child) => this.#specIn(child, scoped));
      const branches = schema.has("additionalProperties") ? parts : [...parts, ANYTHING];
      return branches.length === 1 ? (branches[0] as Spec) : { any: branches };
    });
    const element = this.#layout(values, route);
    return { type: { kind: "map", element: element.type }, element };
  }
}

/** The schemas for members that `properties` does not name. */
function extraSchemas(schema: Schema): Schema[] {
  return [
    ...schema.list("patternProperties"),
    ...["additionalProperties", "unevaluatedProperties"].flatMap(
      (keyword) => schema.child(keyword) ?? [],
    ),
  ];
}

/** Any object may have further members unless it says otherwise. This one says that it does. */
function invitesMembers(schema: Schema): boolean {
  return (
    schema.raw("x-kubernetes-preserve-unknown-fields") === true ||
    extraSchemas(schema).some((child) => child.value !== false)
  );
}

/** The nearest one: a schema's own comes before that of what it refers to. */
export function descriptionOf(spec: Spec): string | undefined {
  if ("schema" in spec) {
    const description = spec.schema.raw("description");
    return (typeof description === "string" && description) || undefined;
  }
  const parts = "all" in spec ? spec.all.toReversed() : spec.any;
  const nearestFirst = [
    ...parts.filter((part) => "schema" in part),
    ...parts.filter((part) => !("schema" in part)),
  ];
  return nearestFirst.map(descriptionOf).find(Boolean);
}
