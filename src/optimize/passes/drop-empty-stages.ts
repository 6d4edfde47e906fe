import * as sql from "../../ir/build.ts";
import {
  type Item,
  inputsOf,
  isSelected,
  isUnchanged,
  mapInputs,
  type Plan,
  set,
} from "../../ir/plan.ts";
import { columnsOf } from "../../ir/plan-columns.ts";

function mayHaveMore(plan: Plan): boolean {
  if (plan.kind === "scan") return plan.mayHaveMore === true;
  if (plan.kind === "aggregate" || (plan.kind === "project" && plan.items.every(isSelected)))
    return false;
  return inputsOf(plan).some(mayHaveMore);
}

function changesNothing(items: readonly Item[], input: Plan): boolean {
  if (items.length === 1 && items[0] === "*") return true;
  const columns = mayHaveMore(input) ? undefined : columnsOf(input);
  return (
    columns?.length === items.length &&
    items.every(
      (item, at) => isSelected(item) && isUnchanged(item) && item.name === columns[at]?.name,
    )
  );
}

/** Removes what gives its input as it is: `SELECT a, b` of just those two, `a = a`, or `WHERE TRUE`. */
export function dropEmptyStages(original: Plan): Plan {
  const plan = mapInputs(original, dropEmptyStages);
  if (plan.kind === "project") return changesNothing(plan.items, plan.input) ? plan.input : plan;
  if (plan.kind === "filter") return sql.isLiteral(plan.condition, true) ? plan.input : plan;
  if (plan.kind !== "edit" || !("set" in plan.change)) return plan;
  return set(
    plan.input,
    plan.change.set.filter((column) => !isUnchanged(column)),
  );
}
