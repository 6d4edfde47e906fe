/**
 * A table's rules, as far as diagnostics need them. A class is taken once, and apart from the objects
 * around it, unless its place can change what there is to say about it.
 */
import * as sql from "../../ir/build.ts";
import type { Rule } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { some } from "../../ir/traverse.ts";
import { type DataType, type Field, itemType } from "../../ir/types.ts";
import type { Slot } from "./columns.ts";
import type { Context } from "./context.ts";
import { constraintsOf, propertiesOf } from "./members.ts";
import { constraintRules, descend, heldAt, type Place, propertyRules, rowPlace } from "./rules.ts";
import type { ClassType, Property } from "./types.ts";

/** In a larger table, no class is taken a second time, whatever its place. */
const MAX_FIELDS_IN_FULL = 100;

function isLarge(row: DataType): boolean {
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

/** Whether the test holds for the property and all those inside it that hold objects. A cut one is not stored as a struct. */
function everyObject(
  property: Property,
  stored: DataType,
  test: (property: Property, type: ClassType, isCut: boolean) => boolean,
): boolean {
  const [{ type }, item] = [property, itemType(stored)];
  if (type.kind !== "class") return true;
  const members = propertiesOf(type);
  if (item.kind !== "struct") return members.size === 0 || test(property, type, true);
  return (
    test(property, type, false) &&
    item.fields.every((field) => everyObject(members.get(field.name) as Property, field.type, test))
  );
}

function allowsNoValue({ multiplicity: { lower, upper } }: Property): boolean {
  return lower > upper || upper === 0;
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

class Survey {
  readonly rules: Rule[] = [];
  readonly standIns: Field[] = [];
  readonly #context: Context;
  readonly #isLarge: boolean;

  constructor(context: Context, row: DataType) {
    this.#context = context;
    this.#isLarge = isLarge(row);
  }

  /** `outer` has the names that the constraints of the objects around this one read. */
  visit(place: Place, outer: ReadonlySet<string>): void {
    const { covered, unfit } = this.#context.surveyed;
    const isNested = place.path.length > 0 && place.slots.size === 0;
    // With a mapping or a way back, a class's rules depend on its place.
    const isPlain = isNested && !place.object.back;
    const isRepeat = this.#isLarge && isPlain && covered.has(place.type);
    const tests: Expr[] = [];
    const forRow = (test: Expr): Expr => {
      tests.push(test);
      return place.forRow(test);
    };
    const own = isRepeat ? [] : constraintRules({ ...place, forRow }, this.#context);
    const read = withNamesIn(own, outer);
    for (const property of propertiesOf(place.type).values()) {
      // A declaration can clash only with a constraint that reads its property, or with itself.
      const mayClash =
        !isRepeat && (!isNested || read.has(property.name) || allowsNoValue(property));
      const holdsObjects = property.type.kind === "class";
      const stored = mayClash || holdsObjects ? heldAt(place, property) : undefined;
      if (stored === undefined) continue;
      if (mayClash) this.rules.push(...propertyRules(place, property, stored));
      if (holdsObjects && itemType(stored.type).kind === "struct")
        this.#enter(place, property, stored, read);
    }
    this.rules.push(...own);
    if (!isPlain || own.length < constraintsOf(place.type).length) return;
    covered.add(place.type);
    // A class that no object can be of clashes with each mandatory column that holds it.
    if (tests.some((test) => sql.isLiteral(test, false))) unfit.add(place.type);
  }

  #enter(place: Place, property: Property, stored: Expr, read: ReadonlySet<string>): void {
    const { covered, settled, unfit } = this.#context.surveyed;
    const slot = place.slots.get(property);
    if (slot?.members) {
      this.visit(descend(place, property, stored), read);
      return;
    }
    const isRead = read.has(slot?.column?.name ?? property.name) || allowsNoValue(property);
    const holds = (test: Parameters<typeof everyObject>[2]): boolean =>
      everyObject(property, stored.type, test);
    const isCovered: Parameters<typeof holds>[0] = ({ opposite }, type, isCut) =>
      isCut || (opposite === undefined && covered.has(type));
    if (this.#isLarge && holds(isCovered)) return;
    const isSameEverywhere =
      this.#context.settings.typesAskedFor.length === 0 &&
      holds(({ opposite }, _, isCut) => opposite === undefined && !isCut);
    const type = property.type as ClassType;
    if (isSameEverywhere && !isRead && settled.has(type)) return;
    if (isRead || slot !== undefined || property.opposite !== undefined)
      this.visit(descend(place, property, stored), read);
    else this.visit(this.#apart(place, property, stored), NO_NAMES);
    if (isSameEverywhere && !this.#isLarge && !unfit.has(type) && holds(isCovered))
      settled.add(type);
  }

  /** A column of its own keeps the rules of a deep object as short as those of a row. */
  #apart(place: Place, property: Property, stored: Expr): Place {
    const standIn = { name: `\0${this.standIns.length}`, type: stored.type, nullable: true };
    this.standIns.push(standIn);
    return descend({ ...place, forRow: (test) => test }, property, sql.column(standIn));
  }
}

export function surveyRules(
  object: Expr,
  type: ClassType,
  slots: readonly Slot[],
  context: Context,
): { rules: Rule[]; standIns: Field[] } {
  const survey = new Survey(context, object.type);
  survey.visit(rowPlace(object, type, slots), NO_NAMES);
  return { rules: survey.rules, standIns: survey.standIns };
}
