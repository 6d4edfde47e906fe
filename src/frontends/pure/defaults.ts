import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import { type DataType, itemType } from "../../ir/types.ts";
import type { Context } from "./context.ts";
import { convert } from "./convert.ts";
import { Evaluator } from "./evaluate.ts";
import { propertiesOf, qualifiedName } from "./members.ts";
import { checkFits } from "./overloads.ts";
import { attempt, Stop } from "./problems.ts";
import {
  AnyNumber,
  generalized,
  Integer,
  isSubtype,
  type Property,
  type PureType,
} from "./types.ts";
import { storedShape, type Value } from "./value.ts";

/** Legend lets a default of the wrong type pass, so that is a warning; a wrong name is an error there too. */
export function defaultOf(property: Property, context: Context): Value | undefined {
  const { defaultValue, imports, multiplicity } = property;
  if (defaultValue === undefined) return undefined;
  const result = attempt(() => {
    const value = new Evaluator(context).evaluate(defaultValue, { imports, variables: new Map() });
    const type = generalized(property.type);
    const isFraction = (type !== Integer && isSubtype(type, AnyNumber)) || type.kind === "unit";
    checkFits(
      value,
      { type: isFraction ? AnyNumber : type, multiplicity },
      "it",
      defaultValue.span,
    );
    return value;
  });
  if (!(result instanceof Stop)) return result;
  const [first] = result.findings;
  if (first === undefined || first.code === "type-mismatch" || first.code === "unsupported") {
    const reason = first?.message ?? result.beyondRow ?? "it has errors";
    context.reporter.report("default-not-applied", defaultValue.span, {
      property: qualifiedName(property),
      reason,
    });
  } else for (const found of result.findings) context.reporter.add(found);
  return undefined;
}

/** Fills in the defaults of a property and of everything inside it. Gives `input` itself if there are none. */
export function withDefaults(input: Expr, property: Property, context: Context): Expr {
  const filled = fillInside(input, input.type, property, context);
  const fallback = defaultOf(property, context);
  return fallback === undefined
    ? filled
    : sql.coalesce(filled, convert(storedShape(fallback, property), input.type));
}

function holdsDefault(type: PureType, stored: DataType): boolean {
  const item = itemType(stored);
  if (type.kind !== "class" || item.kind !== "struct") return false;
  const members = propertiesOf(type);
  return item.fields.some((field) => {
    const member = members.get(field.name) as Property;
    return member.defaultValue !== undefined || holdsDefault(member.type, field.type);
  });
}

function fillInside(input: Expr, type: DataType, property: Property, context: Context): Expr {
  if (property.type.kind !== "class" || !holdsDefault(property.type, type)) return input;
  if (type.kind === "array")
    return sql.eachItem("transform", input, (item) =>
      fillInside(item, item.type, property, context),
    );
  const members = propertiesOf(property.type);
  let changed = false;
  const entries = (type.kind === "struct" ? type.fields : []).map(({ name }) => {
    const before = sql.field(input, name);
    const after = withDefaults(before, members.get(name) as Property, context);
    changed ||= after !== before;
    return [name, after] as const;
  });
  return changed ? sql.when(sql.isNotNull(input), sql.struct(entries)) : input;
}
