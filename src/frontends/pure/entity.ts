/** Builds the entity of one class, with or without a mapping. */
import { DEFAULT_SCHEMA } from "../../../grammar/pure/syntax.ts";
import * as sql from "../../ir/build.ts";
import type { Attachment, Column, Entity, Rule, TableName, Tag } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import type { DeclaredReference } from "../../ir/table-rule.ts";
import { readsClock } from "../../ir/traverse.ts";
import { itemType, sameType } from "../../ir/types.ts";
import { snakeCase } from "../../text.ts";
import { columnsOf, inputObject, rowObject, type Slot } from "./columns.ts";
import type { Context } from "./context.ts";
import { convert } from "./convert.ts";
import { relationName } from "./databases.ts";
import { Evaluator } from "./evaluate.ts";
import type { MappedClass, PureTable } from "./mapped.ts";
import { derivedOf, qualifiedName } from "./members.ts";
import { attempt, Stop } from "./problems.ts";
import { MANDATORY, NOT_ALLOWED, WRONG_TYPE } from "./property-rules.ts";
import { collectRules, propertyRule, ruleName } from "./rules.ts";
import { scalarType, shaped } from "./storage.ts";
import { surveyRules } from "./survey.ts";
import { extentRules } from "./tables/constraints.ts";
import { qualityRules } from "./tables/quality.ts";
import { joinRules, keyMayRepeat, keyRules } from "./tables/relations.ts";
import { slotsOf } from "./tables/tables.ts";
import { Any, AnyDate, AnyNumber, type ClassType, type Routine, shortName } from "./types.ts";
import { single, storedShape, type Value } from "./value.ts";

export function buildEntity(own: PureTable, context: Context): Entity | undefined {
  const { name, type, mapped } = own;
  const span = mapped?.span ?? type.span;
  const slots = slotsOf(own, context);
  if (slots.length === 0) {
    context.reporter.report("nothing-to-compile", span, { reason: `${name} has no column` });
    return undefined;
  }
  const row = rowObject(slots);
  const fields = columnsOf(slots, context);
  const classKey = leavesOf(slots).flatMap(({ slot, path }) =>
    path.length === 1 && slot.property.isKey ? [slot.column?.name ?? ""] : [],
  );
  const key = (mapped && mappedKey(mapped, fields, context)) ?? classKey;
  const tags = [...(type.tags ?? []), ...tagsOf(slots)];
  const { rules, ...rest } = context.needs.everyPlace
    ? { rules: collectRules(row, type, slots, context) }
    : surveyRules(row, type, slots, context);
  const quality = qualityRules(own, slots, context);
  return {
    name,
    description: type.doc,
    table: tableOf(type, mapped),
    input: slots.map(({ input }) => input),
    fields,
    derived: derivedOf(type).flatMap((derived) =>
      derivedColumn(derived, name, single(type, row), fields, context),
    ),
    key,
    keyMayRepeat: keyMayRepeat(own, key, slots, context),
    attachments: attachmentsOf(slots),
    tags,
    rules: [...rules, ...quality.rules],
    ...rest,
    tableRules: [
      ...keyRules(own, slots),
      ...joinRules(own, slots, context),
      ...extentRules(own, row, fields, context),
      ...quality.tableRules,
    ],
    references: referencesIn(tags),
    inputRules: mapped ? inputRules(type, slots, fields, context) : [],
    onMalformed: "drop",
    span,
  };
}

/** A profile may also have a tag of that name for prose. */
function referencesIn(tags: readonly Tag[]): DeclaredReference[] {
  return tags.flatMap(({ name, column, value, span }) =>
    name === "references" && column && /^[\w$:@]+(\.[\w$]+)+$/.test(value)
      ? { path: [column], target: value, span }
      : [],
  );
}

function attachmentsOf(slots: readonly Slot[]): Attachment[] {
  const columnOf = (name: string): string =>
    slots.find(({ property }) => property.name === name)?.column?.name ?? name;
  return slots.flatMap(({ column, property: { attachedTo, span } }) =>
    column && attachedTo ? { column: column.name, dimensions: attachedTo.map(columnOf), span } : [],
  );
}

/** An embedded object's tags hold for each of its columns. */
function tagsOf(slots: readonly Slot[], outer: readonly Tag[] = []): Tag[] {
  return slots.flatMap(({ column, members = [], property }) => {
    const tags = [...outer, ...(property.tags ?? [])];
    return column ? tags.map((tag) => ({ ...tag, column: column.name })) : tagsOf(members, tags);
  });
}

export function tableOf(type: ClassType, mapped: MappedClass | undefined): TableName {
  if (mapped?.relation === undefined) return { name: snakeCase(shortName(type.name)) || "entity" };
  const { schema, name } = mapped.relation;
  return { schema: schema === DEFAULT_SCHEMA ? undefined : schema, name: name.text };
}

function mappedKey(
  { key, relation, span }: MappedClass,
  fields: readonly Column[],
  { reporter }: Context,
): string[] | undefined {
  const names = key.map(({ name }) => name.text);
  const missing = names.filter((name) => !fields.some((field) => field.name === name));
  if (relation !== undefined && missing.length > 0) {
    const effect = `no property is mapped to ${missing.join(" or ")}, so the generated table lacks it`;
    reporter.report("mapping-not-applied", span, {
      what: `the primary key of ${relationName(relation)}`,
      effect,
    });
  }
  return names.length > 0 && missing.length === 0 ? names : undefined;
}

function leavesOf(
  slots: readonly Slot[],
  outer: readonly string[] = [],
): { slot: Slot; path: string[] }[] {
  return slots.flatMap((slot) => {
    const path = [...outer, slot.property.name];
    return slot.members ? leavesOf(slot.members, path) : [{ slot, path }];
  });
}

/** What the columns no longer show: whether an embedded object was there, and a value that did not convert. */
function inputRules(
  type: ClassType,
  slots: readonly Slot[],
  fields: readonly Column[],
  context: Context,
): Rule[] {
  const input = inputObject(slots, context);
  const leaves = leavesOf(slots);
  const lossy = leaves.flatMap(({ slot, path }, index) => {
    const column = fields[index];
    if (column === undefined || sameType(slot.input.type, column.type)) return [];
    const converts = sql.or(sql.isNull(path.reduce(sql.field, input)), sql.isNotNull(column.value));
    return [
      propertyRule(
        path,
        slot.property,
        slot.property.type.kind === "enum" ? NOT_ALLOWED : WRONG_TYPE,
        converts,
      ),
    ];
  });
  const embedded = new Set(
    slots.flatMap(({ members, property }) => (members ? [property.name] : [])),
  );
  if (embedded.size === 0) return lossy;
  const leafPaths = new Set(leaves.map(({ path }) => path.join(".")));
  const isLost = ({ name, path }: Rule): boolean =>
    embedded.has(path[0] ?? "") &&
    (name === ruleName(path, MANDATORY) || !leafPaths.has(path.join(".")));
  return [...lossy, ...collectRules(input, type, [], context).filter(isLost)];
}

/** NULL where Pure would raise. A derived property with parameters is a function, not a column. */
function derivedColumn(
  derived: Routine,
  entity: string,
  row: Value,
  fields: readonly Column[],
  context: Context,
): Column[] {
  const { name, type, doc, span } = derived;
  const leaveOut = (reason: string): Column[] => {
    context.reporter.report("column-left-out", span, {
      property: qualifiedName(derived),
      entity,
      reason,
    });
    return [];
  };
  if (derived.parameters.length > 0) return [];
  if (fields.some((field) => field.name.toLowerCase() === name.toLowerCase()))
    return leaveOut("a stored column has its name");
  const value = attempt((): Expr => {
    const result = new Evaluator(context).inline(derived, [], row);
    const expr = storedShape(result, derived);
    const keepsType = type.kind !== "primitive" || [AnyDate, AnyNumber, Any].includes(type);
    const isTyped = itemType(expr.type).kind !== "null";
    const key = [
      qualifiedName(derived),
      `${shortName(derived.owner?.name ?? "")}.${name}`,
      name,
    ].find((key) => context.settings.types.has(key));
    if (key !== undefined) context.usedTypes.add(key);
    const item =
      context.settings.types.get(key ?? "") ??
      (keepsType && isTyped ? itemType(expr.type) : scalarType(type, context.settings.types));
    return sql.when(result.defined, sql.exactly(convert(expr, shaped(derived, item))));
  });
  if (value instanceof Stop)
    return leaveOut(value.beyondRow ?? value.findings[0]?.message ?? "it has errors");
  if (readsClock(value))
    context.reporter.report("stored-clock", span, { property: qualifiedName(derived) });
  return [{ name, type: value.type, nullable: true, description: doc, value, span }];
}
