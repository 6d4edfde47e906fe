/** A schema together with the way that led to it, which decides where dynamic references go. */
import type { Registry } from "./registry.ts";
import type { Resource, Schema } from "./schema.ts";

export const REFERENCES = ["$ref", "$dynamicRef", "$recursiveRef"] as const;

export interface Scoped {
  readonly schema: Schema;
  /** The resources entered so far, the outermost first. */
  readonly scope: readonly Resource[];
}

export function enter(schema: Schema, from?: Scoped): Scoped {
  const scope = from?.scope ?? [];
  return { schema, scope: scope.includes(schema.resource) ? scope : [...scope, schema.resource] };
}

function dynamicTarget({ schema, scope }: Scoped, keyword: string, target: Schema): Schema {
  if (keyword === "$dynamicRef") {
    const name = schema.text(keyword)?.split("#")[1] ?? "";
    if (target.text("$dynamicAnchor") !== name) return target;
    return scope.map(({ dynamicAnchors }) => dynamicAnchors.get(name)).find(Boolean) ?? target;
  }
  if (keyword !== "$recursiveRef" || target.get("$recursiveAnchor") !== true) return target;
  return (
    scope
      .map(({ file, pointer }) => file.schemas.get(pointer))
      .find((root) => root?.get("$recursiveAnchor") === true) ?? target
  );
}

/** The schemas that this one's references lead to, each with its keyword. */
export function referencesOf(
  from: Scoped,
  registry: Registry,
): [keyword: string, target: Scoped][] {
  return REFERENCES.flatMap((keyword) => {
    const target = from.schema.has(keyword) ? registry.target(from.schema, keyword) : undefined;
    return target === undefined
      ? []
      : [[keyword, enter(dynamicTarget(from, keyword, target), from)]];
  });
}
