import {
  expressionsOf,
  isSelected,
  mapInputs,
  type Plan,
  type Selected,
  set,
} from "../../ir/plan.ts";
import { keyOf } from "../../ir/plan-columns.ts";
import { columnsIn, some } from "../../ir/traverse.ts";

/** In lower case. Undefined for all columns. */
type Wanted = ReadonlySet<string> | undefined;

function withoutUnread(plan: Plan, wanted: Wanted): Plan {
  if (wanted === undefined) return plan;
  const isRead = (column: Selected): boolean => wanted.has(keyOf(column));
  if (plan.kind === "edit" && "set" in plan.change) {
    const kept = plan.change.set.filter(isRead);
    return kept.length === 0 ? withoutUnread(plan.input, wanted) : set(plan.input, kept);
  }
  if (plan.kind !== "project") return plan;
  const items = plan.items.filter((item) => !isSelected(item) || isRead(item));
  // Rows can be counted without reading a column, but a projection needs one.
  return { ...plan, items: items.length > 0 ? items : plan.items.slice(0, 1) };
}

/** What an operator passes on from its input. Undefined if that may be any column. */
function passedOn(plan: Plan, wanted: Wanted): string[] | undefined {
  const apartFrom = (made: readonly { readonly name: string }[]): string[] | undefined => {
    const names = new Set(made.map(keyOf));
    return wanted && [...wanted].filter((name) => !names.has(name));
  };
  switch (plan.kind) {
    case "project":
      return plan.items.every(isSelected) ? [] : undefined;
    case "aggregate":
      return [];
    case "edit":
      return "set" in plan.change ? apartFrom(plan.change.set) : undefined;
    case "explode":
      return apartFrom([plan]);
    case "window":
      return apartFrom([plan.column]);
    case "filter":
    case "sort":
    case "limit":
      return apartFrom([]);
    default:
      return undefined;
  }
}

function prune(original: Plan, wanted: Wanted): Plan {
  const plan = withoutUnread(original, wanted);
  const [passed, own] = [passedOn(plan, wanted), expressionsOf(plan)];
  const readsAny = own.some((expr) => some(expr, ({ kind }) => kind === "userSql"));
  const needed =
    passed && !readsAny ? new Set([...passed, ...own.flatMap(columnsIn).map(keyOf)]) : undefined;
  return mapInputs(plan, (input) => prune(input, needed));
}

/** Removes the columns that nothing above reads. An explosion decides how many rows there are, and stays. */
export function dropUnreadColumns(plan: Plan): Plan {
  return prune(plan, undefined);
}
