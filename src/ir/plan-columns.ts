/** The columns that each operator of a plan gives. As in Spark, names match in any case. */
import type { Columns, Edit, Item, Plan, Selected, Union } from "./plan.ts";
import { type Field, NULL_TYPE, sameType } from "./types.ts";

export function keyOf({ name }: { readonly name: string }): string {
  return name.toLowerCase();
}

export function byName<Column extends { readonly name: string }>(
  columns: readonly Column[],
): Map<string, Column> {
  return new Map(columns.map((column) => [keyOf(column), column]));
}

function fieldOf({ name, value, type = value.type }: Selected): Field {
  return { name, type, nullable: true };
}

/** Each of `changed` takes the place of the column with its name, or else comes last. */
export function withReplaced<Column extends { readonly name: string }>(
  columns: readonly Column[],
  changed: readonly Column[],
): Column[] {
  const [old, replacements] = [byName(columns), byName(changed)];
  return [
    ...columns.map((column) => replacements.get(keyOf(column)) ?? column),
    ...changed.filter((column) => !old.has(keyOf(column))),
  ];
}

function selected(items: readonly Item[], input: Plan): Columns {
  const parts = items.map((item) =>
    item === "*" ? columnsOf(input) : "text" in item ? item.gives : [fieldOf(item)],
  );
  return parts.every((part) => part !== undefined) ? parts.flat() : undefined;
}

function edited(columns: readonly Field[], change: Edit["change"]): Field[] {
  if ("set" in change) return withReplaced(columns, change.set.map(fieldOf));
  if ("drop" in change) {
    const gone = new Set(change.drop.map((name) => name.toLowerCase()));
    return columns.filter((column) => !gone.has(keyOf(column)));
  }
  const from = change.rename.toLowerCase();
  return columns.map((column) =>
    keyOf(column) === from ? { ...column, name: change.to } : column,
  );
}

/** Where the two sides' types differ, Spark chooses a wider one that depends on ANSI mode. */
function united({ input, other, by }: Union): Columns {
  const [first, second] = [columnsOf(input), columnsOf(other)];
  if (first === undefined || (second === undefined && by === "name-or-null")) return undefined;
  const [own, partners] = [byName(first), byName(second ?? [])];
  const shared = first.map((column, index) => {
    const partner = by === "position" ? second?.[index] : partners.get(keyOf(column));
    const isAlike = partner ? sameType(partner.type, column.type) : by === "name-or-null";
    return isAlike ? column : { ...column, type: NULL_TYPE };
  });
  const added = by === "name-or-null" ? (second ?? []).filter((each) => !own.has(keyOf(each))) : [];
  return [...shared, ...added];
}

/** What an operator's expressions can read. */
export function inputColumnsOf(plan: Plan): Columns {
  if (!("input" in plan)) return [];
  const [first, second] = [
    columnsOf(plan.input),
    plan.kind === "join" ? columnsOf(plan.other) : [],
  ];
  return first && second && (second.length === 0 ? first : [...first, ...second]);
}

function compute(plan: Plan): Columns {
  const changing = (input: Plan, change: (columns: readonly Field[]) => Field[]): Columns => {
    const columns = columnsOf(input);
    return columns && change(columns);
  };
  switch (plan.kind) {
    case "scan":
      return plan.columns;
    case "userQuery":
      return undefined;
    case "project":
      return selected(plan.items, plan.input);
    case "edit":
      return changing(plan.input, (columns) => edited(columns, plan.change));
    case "explode": {
      const { name, list } = plan;
      const type = list.type.kind === "array" ? list.type.element : NULL_TYPE;
      return changing(plan.input, (columns) =>
        withReplaced(columns, [{ name, type, nullable: true }]),
      );
    }
    case "window":
      return changing(plan.input, (columns) => withReplaced(columns, [fieldOf(plan.column)]));
    case "join":
      return plan.type === "semi" || plan.type === "anti"
        ? columnsOf(plan.input)
        : inputColumnsOf(plan);
    case "union":
      return united(plan);
    case "aggregate":
      return [...plan.keys, ...plan.values.map(fieldOf)];
    case "filter":
    case "distinct":
    case "sort":
    case "limit":
      return columnsOf(plan.input);
  }
}

const known = new WeakMap<Plan, { readonly columns: Columns }>();

export function columnsOf(plan: Plan): Columns {
  const entry = known.get(plan) ?? { columns: compute(plan) };
  known.set(plan, entry);
  return entry.columns;
}
