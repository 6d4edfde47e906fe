/** Which field of the old model is which of the new, at any depth. */
import { typeText } from "../../ir/type-text.ts";
import {
  type DataType,
  type Field,
  INTEGER_BITS,
  isInteger,
  type StructType,
  sameType,
} from "../../ir/types.ts";

export interface Match {
  /** An added field has no `before`, and a removed one no `after`. */
  readonly before: Field | undefined;
  readonly after: Field | undefined;
  readonly parent: Match | undefined;
  /** A declaration gives the old field the new one's name. */
  readonly isDeclared?: boolean;
  /** The added and kept fields of a struct in their new order, and then the removed ones. */
  readonly members: Match[];
}

/** The new name that is declared for the field at an old path, if any. */
export type Renaming = (path: readonly string[]) => string | undefined;

/** The types inside the arrays and maps that both sides have, and Delta's name for each step. */
export function innerTypes(
  before: DataType,
  after: DataType,
): { before: DataType; after: DataType; steps: string[] } {
  if (!("element" in before && "element" in after && before.kind === after.kind))
    return { before, after, steps: [] };
  const inner = innerTypes(before.element, after.element);
  return { ...inner, steps: [before.kind === "map" ? "value" : "element", ...inner.steps] };
}

export function structsOf({ before, after }: Match): [StructType, StructType] | undefined {
  const inner = before && after && innerTypes(before.type, after.type);
  return inner?.before.kind === "struct" && inner.after.kind === "struct"
    ? [inner.before, inner.after]
    : undefined;
}

export function pathOf(match: Match | undefined, side: "before" | "after" = "after"): string[] {
  const field = match && (match[side] ?? match.before ?? match.after);
  return field ? [...pathOf(match.parent, side), field.name] : [];
}

export function matchFields(
  olds: readonly Field[],
  news: readonly Field[],
  renaming: Renaming,
  parent?: Match,
): Match[] {
  const keyOf = ({ name }: Field): string => name.toLowerCase();
  const [oldNames, newNames] = [new Set(olds.map(keyOf)), new Set(news.map(keyOf))];
  const unmatched = new Map<string, Field>();
  for (const field of olds) {
    // Once the old side has the new name, the declaration is left over from an earlier change.
    const declared = renaming([...pathOf(parent, "before"), field.name])?.toLowerCase() ?? "";
    const applies = newNames.has(declared) && !oldNames.has(declared) && !unmatched.has(declared);
    unmatched.set(applies ? declared : keyOf(field), field);
  }
  const matches = news.map((after) => {
    const before = unmatched.get(keyOf(after));
    const declared = before && renaming([...pathOf(parent, "before"), before.name]);
    const isDeclared = declared?.toLowerCase() === keyOf(after);
    const match: Match = { before, after, parent, isDeclared, members: [] };
    unmatched.delete(keyOf(after));
    const structs = structsOf(match);
    for (const member of structs
      ? matchFields(structs[0].fields, structs[1].fields, renaming, match)
      : [])
      match.members.push(member);
    return match;
  });
  const removed = [...unmatched.values()].map((before) => ({
    before,
    after: undefined,
    parent,
    members: [],
  }));
  return [...matches, ...removed];
}

/** Each before its members. */
export function allMatches(matches: readonly Match[]): Match[] {
  return matches.flatMap((match) => [match, ...allMatches(match.members)]);
}

export function isRenamed({ before, after }: Match): boolean {
  return Boolean(before && after && before.name !== after.name);
}

/** Those that Delta widens in place, each of which keeps every value. */
function widens(from: DataType, to: DataType): boolean {
  if (isInteger(from) && isInteger(to)) return INTEGER_BITS[from.kind] < INTEGER_BITS[to.kind];
  if (to.kind === "double")
    return from.kind === "float" || (isInteger(from) && from.kind !== "long");
  if (to.kind !== "decimal") return false;
  if (isInteger(from)) return to.precision - to.scale >= (from.kind === "long" ? 20 : 10);
  return (
    from.kind === "decimal" &&
    to.scale >= from.scale &&
    to.precision - to.scale >= from.precision - from.scale
  );
}

/** What became of the field's own type, whatever became of its members. */
export function typeChangeOf(match: Match): "widened" | "changed" | undefined {
  if (!match.before || !match.after || structsOf(match)) return undefined;
  const { before, after } = innerTypes(match.before.type, match.after.type);
  return sameType(before, after) ? undefined : widens(before, after) ? "widened" : "changed";
}

export function briefType(type: DataType): string {
  return typeText(type).replace(/struct<.{40,}?>(?=>*$)/s, "struct<…>");
}
