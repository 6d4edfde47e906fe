/** The table rules of a mapping: its tables' keys, and its joins with the multiplicities of their properties. */
import { countRows } from "../../../ir/aggregates.ts";
import * as sql from "../../../ir/build.ts";
import type { Expr } from "../../../ir/expr.ts";
import { areAlike, canBeKey, reference, unique } from "../../../ir/table-checks.ts";
import {
  type Pairing,
  referenceName,
  type TableCheck,
  type TableRule,
  uniqueName,
} from "../../../ir/table-rule.ts";
import { typeText } from "../../../ir/type-text.ts";
import { type Field, LONG } from "../../../ir/types.ts";
import { type Slot, storedFields } from "../columns.ts";
import type { Context } from "../context.ts";
import type { JoinedEnd, PureTable } from "../mapped.ts";
import { isTemporal, keysOf, propertiesOf } from "../members.ts";
import { printName } from "../print.ts";
import { attempt, beyondRow, Stop } from "../problems.ts";
import { MANDATORY, WRONG_SIZE } from "../property-rules.ts";
import { ruleName } from "../rules.ts";
import { formatTyped, isToMany } from "../types.ts";
import { oppositeEnds } from "./opposite-ends.ts";
import { slotsOfOther } from "./tables.ts";

/** A milestoned object has a row for each of its versions. */
function hasVersions({ type, mapped }: PureTable): boolean {
  return isTemporal(type) || mapped?.relation?.milestoned === true;
}

/** The sets of columns that identify a row: the mapping's key, the table's, and the class's. Each is stored whole. */
function keysOfTable(table: PureTable, slots: readonly Slot[]): string[][] {
  const stored = new Set(storedFields(slots).map(({ name }) => name));
  const { key = [], relation } = table.mapped ?? {};
  const ofClass = keysOf(table.type).map(
    (property) => slots.find((slot) => slot.property === property)?.column?.name ?? "",
  );
  const ofTables = [key, relation?.columns?.filter(({ primaryKey }) => primaryKey) ?? []];
  return [...ofTables.map((columns) => columns.map(({ name }) => name.text)), ofClass].filter(
    (names) => !hasVersions(table) && names.length > 0 && names.every((name) => stored.has(name)),
  );
}

/** Whether rows may rightly share the entity's key. A warning then says that it goes unchecked. */
export function keyMayRepeat(
  table: PureTable,
  key: readonly string[],
  slots: readonly Slot[],
  { reporter, settings }: Context,
): boolean {
  const isWhole = keysOfTable(table, slots).some((names) => `${names}` === `${key}`);
  if (key.length === 0 || isWhole || settings.key.length > 0) return false;
  reporter.report("rule-not-enforced", table.mapped?.span ?? table.type.span, {
    rule: uniqueName(key),
    reason: hasVersions(table)
      ? "a milestoned object has a row for each of its versions"
      : "another part of the key has no column",
    hint: "name the columns that identify a row with --key",
  });
  return true;
}

/** The driver makes the rule of the entity's own key, and drops those that repeat it. */
export function keyRules(table: PureTable, slots: readonly Slot[]): TableRule[] {
  const fields = storedFields(slots);
  return (table.mapped ? keysOfTable(table, slots) : []).flatMap((names) => {
    const columns = names.flatMap((name) => fields.filter((field) => field.name === name));
    if (!columns.every(({ type }) => canBeKey(type))) return [];
    return {
      name: uniqueName(names),
      check: unique(columns.map(sql.column)),
      action: "report",
      source: `a key: ${names.join(", ")}`,
      isImplied: true,
      span: columns[0]?.span ?? table.type.span,
    };
  });
}

function columnNamed(name: string, table: PureTable, slots: readonly Slot[]): Field {
  return (
    storedFields(slots).find((field) => field.name === name) ??
    beyondRow(`no property is mapped to the column ${name} of ${table.mapped?.relation?.name.text}`)
  );
}

function partnersWithin(
  table: string,
  pairings: readonly Pairing[],
  least: number,
  most: number,
): TableCheck {
  const summary = { name: "\0partners", table, aggregate: countRows(), pairings };
  const count = sql.coalesce(sql.column({ name: summary.name, type: LONG }), sql.long(0));
  const bound = (operator: ">=" | "<=", limit: number): Expr =>
    limit > 0 && Number.isFinite(limit) ? sql.compare(count, operator, sql.int(limit)) : sql.TRUE;
  return {
    kind: "rows",
    passes: sql.and(bound(">=", least), bound("<=", most)),
    summaries: [summary],
  };
}

function rulesOfEnd(
  end: JoinedEnd,
  own: PureTable,
  slots: readonly Slot[],
  context: Context,
): TableRule[] {
  const { property, join, span } = end;
  const { lower, upper } = property.multiplicity;
  if (typeof join === "string") beyondRow(join);
  const target =
    context.tables.find(
      ({ mapping, mapped }) => mapping === own.mapping && mapped?.id === join.target,
    ) ?? beyondRow(`${property.type.name} has no table`);
  // The table of an included class mapping is that of the mapping which declares it.
  const isSame = ({ isDefault, mapped }: PureTable): boolean =>
    isDefault && mapped?.span === target.mapped?.span;
  const other =
    target.isDefault || target === own ? target : (context.tables.find(isSame) ?? target);
  const theirs = other === own ? slots : slotsOfOther(other, context);
  const columns = join.columns.map(([from, to]) => {
    const pair = [columnNamed(from, own, slots), columnNamed(to, other, theirs)] as const;
    const [a, b] = pair.map(({ name, type }) => `${name} is ${typeText(type)}`);
    return areAlike(pair[0].type, pair[1].type) ? pair : beyondRow(`${a}, but ${b}`);
  });
  const pairings = columns.map(([from, to]) => ({ own: sql.column(from), other: sql.column(to) }));
  const [from = [], to = []] = [0, 1].map((side) => join.columns.map((pair) => pair[side] ?? ""));
  const isKey = (names: readonly string[], table: PureTable, stored: readonly Slot[]): boolean =>
    keysOfTable(table, stored).some((key) => key.every((name) => names.includes(name)));
  const [isFromKey, isToKey] = [isKey(from, own, slots), isKey(to, other, theirs)];
  const opposite = propertiesOf(other.type).get(property.opposite ?? "");
  const isManyToOne = !isFromKey && (isToKey || (opposite && isToMany(opposite.multiplicity)));
  const rule = (name: string, check: TableCheck): TableRule => ({
    name,
    check,
    action: "report",
    source: `${printName(property.name)}: ${formatTyped(property)}, by the join ${join.name}`,
    isImplied: true,
    span,
  });
  const isToOne = !isToMany(property.multiplicity);
  // A key that is only optionally referred to needs no partner, but a column that points at a key does.
  const refers = isToOne && (lower > 0 || isManyToOne);
  const optional = isToOne && lower > 0 ? columns.filter(([{ nullable }]) => nullable) : [];
  const isFilled = sql.all(optional.map(([column]) => sql.isNotNull(sql.column(column))));
  const least = isToOne ? 0 : lower;
  const most = isToKey || hasVersions(other) ? Number.POSITIVE_INFINITY : upper;
  const path = [property.name];
  return [
    refers &&
      rule(
        referenceName(from, other.mapped?.relation?.name.text ?? ""),
        reference(other.name, pairings),
      ),
    optional.length > 0 &&
      rule(ruleName(path, MANDATORY), { kind: "rows", passes: isFilled, summaries: [] }),
    (least > 0 || Number.isFinite(most)) &&
      rule(ruleName(path, WRONG_SIZE), partnersWithin(other.name, pairings, least, most)),
  ].filter((each) => typeof each === "object");
}

export function joinRules(own: PureTable, slots: readonly Slot[], context: Context): TableRule[] {
  const mapped = own.mapped?.ends ?? [];
  return [...mapped, ...oppositeEnds(own, context.tables)].flatMap((end) => {
    const { property, span } = end;
    // Any number of partners is right.
    if (property.multiplicity.lower === 0 && !Number.isFinite(property.multiplicity.upper))
      return [];
    const rules = attempt(() => rulesOfEnd(end, own, slots, context));
    if (!(rules instanceof Stop)) return rules;
    context.reporter.report("rule-not-enforced", span, {
      rule: `${printName(property.name)}: ${formatTyped(property)}`,
      reason: rules.beyondRow ?? "it has errors",
      hint: "a join is checked if it only asks for equal columns, and a property is mapped to each",
    });
    return [];
  });
}
