/** Breaches of the standard that real schemas have, and that leave no doubt about what is valid. */
import { valueAt } from "../../input/json.ts";
import { type Draft, isAtLeast, KEYWORDS, knows } from "./dialects.ts";
import { isObject, type JsonObject, pointerTo, type Schema, subschemaValues } from "./schema.ts";

export interface Slip {
  readonly pointer: string;
  readonly problem: string;
  readonly reading: string;
}

type IsValid = (schema: JsonObject) => boolean;

/** For `#/`, `#/$defs/a/` and `#$defs/a`, the pointer that was meant. Any other fragment is left as it is. */
export function mendedPointer(root: Schema, fragment: string): string {
  const leadsSomewhere = (pointer: string): boolean => valueAt(root.value, pointer) !== undefined;
  if (fragment === "" || (fragment.startsWith("/") && leadsSomewhere(fragment))) return fragment;
  if (!fragment.includes("/")) return fragment;
  const mended = fragment.replace(/^\/?/, "/").replace(/\/$/, "");
  return leadsSomewhere(mended) ? mended : fragment;
}

/** What may stand in the place of a keyword that the meta-schema refuses. No `value` means that it is left out. */
function mendOf(
  keyword: string,
  value: unknown,
  draft: Draft,
): (Omit<Slip, "pointer"> & { readonly value?: unknown }) | undefined {
  const known = KEYWORDS.get(keyword);
  if (known?.vocabulary === "annotation")
    return { problem: `'${keyword}' has a value of the wrong type`, reading: "it is ignored" };
  if (known !== undefined && !knows({ draft, without: [] }, keyword))
    return { problem: `draft ${draft} does not have '${keyword}'`, reading: "it is ignored" };
  if (keyword === "required" && Array.isArray(value) && value.length === 0)
    return { problem: `in draft ${draft}, 'required' cannot be empty`, reading: "it is ignored" };
  if (["required", "enum", "type"].includes(keyword) && Array.isArray(value))
    return {
      problem: `'${keyword}' lists a value twice`,
      reading: "it counts once",
      value: [...new Map(value.map((item) => [JSON.stringify(item), item])).values()],
    };
  if (keyword === "$id" && typeof value === "string" && isAtLeast(draft, "2019-09"))
    return {
      problem: `in draft ${draft}, '$id' cannot have a fragment`,
      reading: "the fragment is read as an $anchor",
      value: value.replace(/#.*/s, ""),
    };
  return undefined;
}

/** A copy of the schema for the meta-schema to judge, and what was mended in it. */
export function withoutSlips(
  schema: JsonObject,
  pointer: string,
  draft: Draft,
  isValid: IsValid,
): { readonly mended: JsonObject; readonly slips: Slip[] } {
  const slips: Slip[] = [];
  const mend = (copy: object, at: string): void => {
    for (const [keyword, value] of Object.entries(copy)) {
      const found = mendOf(keyword, value, draft);
      if (found === undefined || isValid({ [keyword]: value })) continue;
      if (found.value === undefined) Reflect.deleteProperty(copy, keyword);
      else if (isValid({ [keyword]: found.value })) Reflect.set(copy, keyword, found.value);
      else continue;
      slips.push({ ...found, pointer: pointerTo(at, keyword) });
    }
    for (const [keys, child] of isObject(copy) ? subschemaValues(copy, { draft, without: [] }) : [])
      if (isObject(child)) mend(child, pointerTo(at, ...keys));
  };
  const mended = structuredClone(schema);
  mend(mended, pointer);
  return { mended, slips };
}
