/** Collects the rules of a row and of every object inside it. */
import * as sql from "../../ir/build.ts";
import type { Rule } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { simplify } from "../../ir/null-flow.ts";
import { itemType } from "../../ir/types.ts";
import { NamePool } from "../../text.ts";
import { compileConstraint, reportStop } from "./check.ts";
import type { Slot } from "./columns.ts";
import type { Context } from "./context.ts";
import { Evaluator } from "./evaluate.ts";
import { constraintsOf, propertiesOf } from "./members.ts";
import { printBlock, printName } from "./print.ts";
import { attempt, Stop } from "./problems.ts";
import { MANDATORY, propertyTests } from "./property-rules.ts";
import { storedValue } from "./storage.ts";
import { type ClassType, type Constraint, formatTyped, type Property, shortName } from "./types.ts";
import { single, type Value } from "./value.ts";

export interface Place {
  readonly object: Value;
  readonly type: ClassType;
  readonly path: readonly string[];
  /** Turns a test of this object into a test of the row. An absent object passes. */
  readonly forRow: (test: Expr) => Expr;
  /** What the table adds to the class: NOT NULL columns and enum codes. */
  readonly slots: ReadonlyMap<Property, Slot>;
}

export function ruleName(path: readonly string[], label: string): string {
  return path.length === 0 ? label : `[${path.join(".")}] ${label}`;
}

export function propertyRule(
  path: readonly string[],
  property: Property,
  label: string,
  predicate: Expr,
): Rule {
  const source = `${printName(property.name)}: ${formatTyped(property)}`;
  return {
    name: ruleName(path, label),
    path,
    predicate,
    action: "drop",
    source,
    span: property.span,
  };
}

function byProperty(slots: readonly Slot[] = []): Place["slots"] {
  return new Map(slots.map((slot) => [slot.property, slot]));
}

export function rowPlace(object: Expr, type: ClassType, slots: readonly Slot[]): Place {
  const forRow = (test: Expr): Expr => test;
  return { object: single(type, object), type, path: [], forRow, slots: byProperty(slots) };
}

/** Nothing, if the table has no place for the property. */
export function heldAt({ object, slots }: Place, property: Property): Expr | undefined {
  const column = slots.get(property)?.column;
  return column === undefined ? storedValue(object.expr, property) : sql.column(column);
}

export function propertyRules(place: Place, property: Property, stored: Expr): Rule[] {
  const slot = place.slots.get(property);
  const path = [...place.path, property.name];
  const rules: Rule[] = [];
  for (const [label, test] of Object.entries(propertyTests(stored, property, slot?.codes))) {
    if (label === MANDATORY && slot?.isRequired)
      rules.push(propertyRule(path, property, label, sql.isNotNull(stored)));
    else if (!sql.isLiteral(test, true)) {
      // A test of one column's value already passes when that column is NULL.
      const isOfValue = slot?.column !== undefined && label !== MANDATORY;
      const predicate = isOfValue ? test : place.forRow(test);
      const canFail = slot === undefined || !sql.isLiteral(simplify(predicate), true);
      if (canFail) rules.push(propertyRule(path, property, label, predicate));
    }
  }
  return rules;
}

export function collectRules(
  object: Expr,
  type: ClassType,
  slots: readonly Slot[],
  context: Context,
): Rule[] {
  const rules: Rule[] = [];
  const visit = (place: Place): void => {
    for (const property of propertiesOf(place.type).values()) {
      const stored = heldAt(place, property);
      if (stored === undefined) continue;
      rules.push(...propertyRules(place, property, stored));
      if (property.type.kind === "class" && itemType(stored.type).kind === "struct")
        visit(descend(place, property, stored));
    }
    rules.push(...constraintRules(place, context));
  };
  visit(rowPlace(object, type, slots));
  return rules;
}

/** The place of the objects that a property holds. */
export function descend(place: Place, property: Property, stored: Expr): Place {
  const type = property.type as ClassType;
  const item = stored.type.kind === "array" ? sql.variable("item", stored.type.element) : undefined;
  const back =
    property.opposite === undefined
      ? undefined
      : { property: property.opposite, value: place.object };
  const forRow = (test: Expr): Expr => {
    const guarded = sql.or(sql.isNull(item ?? stored), test);
    const whole = item === undefined ? guarded : sql.everyItem(stored, item, guarded);
    return place.forRow(whole);
  };
  return {
    object: { ...single(type, item ?? stored), back },
    type,
    path: [...place.path, property.name],
    forRow,
    slots: byProperty(place.slots.get(property)?.members),
  };
}

const DATE_DIFF_NOTES = {
  pure: "a->dateDiff(b) is b minus a.",
  reversed:
    "a->dateDiff(b) is a minus b here, as in the 2021 legend-delta; in Pure it is b minus a.",
};

/** An inherited rule keeps its name; a subclass that repeats the name gets its own beside it. */
export function namedConstraints(type: ClassType): (readonly [string, Constraint])[] {
  const names = new NamePool((name, count) => `${name} (${count})`);
  return constraintsOf(type).map((constraint) => {
    const { text } = constraint.name;
    const name = names.has(text) ? `${text} (${shortName(constraint.owner.name)})` : text;
    return [names.take(name), constraint];
  });
}

export function constraintRules({ object, type, path, forRow }: Place, context: Context): Rule[] {
  return namedConstraints(type).flatMap(([label, constraint]): Rule[] => {
    // For the row's own class, such a constraint is a table rule.
    if (path.length === 0 && context.surveyed.acrossRows.has(constraint)) return [];
    const [{ text, span }, name] = [constraint.name, ruleName(path, label)];
    const evaluator = new Evaluator(context);
    const test = attempt(() => compileConstraint(constraint, object, evaluator));
    if (test instanceof Stop) {
      if (reportStop(test, context)) return [];
      context.reporter.report("rule-not-enforced", span, {
        rule: name,
        reason: test.beyondRow ?? "it has errors",
      });
      return [];
    }
    const note = evaluator.called.has("dateDiff")
      ? DATE_DIFF_NOTES[context.settings.reverseDateDiff ? "reversed" : "pure"]
      : undefined;
    return [
      {
        name,
        path,
        predicate: forRow(test),
        action: constraint.warns ? "log" : "drop",
        // No diagnostic quotes it.
        ...(context.needs.everyPlace ? wordingOf(constraint) : { source: text }),
        isWritten: true,
        note,
        span,
      },
    ];
  });
}

const wordings = new WeakMap<Constraint, Pick<Rule, "source" | "message">>();

export function wordingOf(constraint: Constraint): Pick<Rule, "source" | "message"> {
  const { body, message } = constraint;
  const wording = wordings.get(constraint) ?? {
    source: printBlock(body),
    message: message && printBlock([message]),
  };
  wordings.set(constraint, wording);
  return wording;
}
