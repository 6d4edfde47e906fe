/** From an entity's input to its stored columns. */

import * as sql from "../ir/build.ts";
import type { Entity, Step } from "../ir/entity.ts";
import type { Plan, Selected } from "../ir/plan.ts";
import * as plans from "../ir/plan.ts";
import { passThrough } from "../ir/plan.ts";
import { byName, columnsOf, keyOf } from "../ir/plan-columns.ts";
import { layersOf } from "../ir/steps.ts";
import { CORRUPT_RECORD, INPUT_VIOLATIONS } from "./columns.ts";
import { failedRules } from "./judge.ts";

/** A row without items is left out, unless its record is malformed: that must still be rejected. */
function exploded(input: Plan, { name, value: list, explodes }: Step): Plan {
  const hasItems = sql.compare(sql.size(list), ">", sql.int(0));
  const isMalformed = sql.isNotNull(sql.column(CORRUPT_RECORD));
  const rows = explodes === "inner" ? plans.filter(input, sql.or(hasItems, isMalformed)) : input;
  return { kind: "explode", input: rows, name, list, keepsEmpty: true };
}

/** The steps of each layer all read the columns as they were before it. */
export function withSteps(input: Plan, layers: readonly (readonly Step[])[]): Plan {
  return layers.reduce(
    (plan, layer) => (layer[0]?.explodes ? exploded(plan, layer[0]) : plans.set(plan, layer)),
    input,
  );
}

/** The verdicts of the rules over the input, as a column, if there are such rules. */
export function inputViolations({ inputRules }: Entity): Selected[] {
  return inputRules.length === 0
    ? []
    : [{ name: INPUT_VIOLATIONS.name, value: failedRules(inputRules) }];
}

/**
 * The stored columns, then `extra`, and then what the input holds besides the entity's own fields, such
 * as `_corrupt_record`. `extra` reads the input as the steps leave it.
 */
export function transform(entity: Entity, input: Plan, extra = inputViolations(entity)): Plan {
  const own = byName(entity.input);
  const carried = (columnsOf(input) ?? []).filter((column) => !own.has(keyOf(column)));
  const layers = layersOf(entity.steps ?? []);
  // A projection that only picks columns can compute the last layer too.
  const onlyPicks =
    extra.length === 0 && entity.fields.every(({ value }) => value.kind === "column");
  const last = byName(onlyPicks && !layers.at(-1)?.[0]?.explodes ? (layers.pop() ?? []) : []);
  const stored = entity.fields.map((column) => {
    const step = column.value.kind === "column" ? last.get(keyOf(column.value)) : undefined;
    return step ? { ...column, value: step.value } : column;
  });
  return plans.project(withSteps(input, layers), [
    ...stored,
    ...extra,
    ...carried.map(passThrough),
  ]);
}
