/**
 * The rules of a large table, as far as diagnostics need them. A class is taken at the first place
 * that holds it, and apart from the objects around it unless one of their constraints reads it.
 */
import * as sql from "../../ir/build.ts";
import type { Rule } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { some } from "../../ir/traverse.ts";
import { type DataType, type Field, itemType } from "../../ir/types.ts";
import type { Slot } from "./columns.ts";
import type { Context } from "./context.ts";
import { constraintsOf, propertiesOf } from "./members.ts";
import { constraintRules, descend, heldAt, isPlain, type Place, propertyRules, rowPlace } from "./rules.ts";
import type { ClassType, Property } from "./types.ts";

/** A check builds all the rules of a table up to this size. */
const MAX_FIELDS_IN_FULL = 100;

export function isLarge(row: DataType): boolean {
  let count = 0;
  const exceeds = (type: DataType): boolean => {
    const item = itemType(type);
    return (
      item.kind === "struct" &&
      item.fields.some((field) => ++count > MAX_FIELDS_IN_FULL || exceeds(field.type))
    );
  };
  return exceeds(row);
}

function withNamesIn(rules: readonly Rule[], outer: ReadonlySet<string>): ReadonlySet<string> {
  if (rules.length === 0) return outer;
  const names = new Set(outer);
  for (const { predicate } of rules)
    some(predicate, (node) => {
      if (node.kind === "field" || node.kind === "column") names.add(node.name);
      return false;
    });
  return names;
}

const NO_NAMES: ReadonlySet<string> = new Set();

export function surveyRules(
  object: Expr,
  type: ClassType,
  slots: readonly Slot[],
  context: Context,
): { rules: Rule[]; standIns: Field[] } {
  const { covered } = context;
  const rules: Rule[] = [];
  const standIns: Field[] = [];
  const holdsNothingNew = ({ type, opposite }: Property, stored: DataType): boolean => {
    const item = itemType(stored);
    if (type.kind !== "class" || item.kind !== "struct") return true;
    if (opposite !== undefined || !covered.has(type)) return false;
    const members = propertiesOf(type);
    return item.fields.every((field) =>
      holdsNothingNew(members.get(field.name) as Property, field.type),
    );
  };
  /** A column of its own keeps the rules of a deep object as short as those of a row. */
  const apart = (place: Place, property: Property, stored: Expr): Place => {
    const standIn = { name: `\0${standIns.length}`, type: stored.type, nullable: true };
    standIns.push(standIn);
    return descend({ ...place, forRow: (test) => test }, property, sql.column(standIn));
  };
  /** `outer` has the names that the constraints of the objects around this one read. */
  const visit = (place: Place, outer: ReadonlySet<string>): void => {
    const isNested = place.path.length > 0 && place.slots.size === 0;
    const isRepeat = isPlain(place) && covered.has(place.type);
    const own = isRepeat ? [] : constraintRules(place, context);
    const read = withNamesIn(own, outer);
    for (const property of propertiesOf(place.type).values()) {
      const isRead = !isNested || read.has(property.name);
      const { lower, upper } = property.multiplicity;
      // A declaration can clash only with a constraint that reads its property, or with itself.
      const mayClash = !isRepeat && (isRead || lower > upper || upper === 0);
      const stored = mayClash || property.type.kind === "class" ? heldAt(place, property) : undefined;
      if (stored === undefined) continue;
      if (mayClash) rules.push(...propertyRules(place, property, stored));
      if (property.type.kind !== "class" || itemType(stored.type).kind !== "struct") continue;
      if (!place.slots.get(property)?.members && holdsNothingNew(property, stored.type)) continue;
      if (isRead || property.opposite !== undefined) visit(descend(place, property, stored), read);
      else visit(apart(place, property, stored), NO_NAMES);
    }
    if (isPlain(place) && own.length === constraintsOf(place.type).length) covered.add(place.type);
    rules.push(...own);
  };
  visit(rowPlace(object, type, slots), NO_NAMES);
  return { rules, standIns };
}
