import type { Step } from "../../ir/entity.ts";
import { columnsIn } from "../../ir/traverse.ts";
import type { EntityPass } from "../pass.ts";

/** Removes a step whose column is overwritten before anything reads it. One that explodes changes the rows, and stays. */
export const pruneColumns: EntityPass = {
  name: "prune-columns",
  run: (entity, note) => {
    const { steps, fields, inputRules } = entity;
    if (steps === undefined) return entity;
    const live = new Set<string>();
    const read = (value: Step["value"]): void => {
      for (const { name } of columnsIn(value)) live.add(name.toLowerCase());
    };
    for (const { value } of fields) read(value);
    for (const { predicate } of inputRules) read(predicate);
    const kept = steps.toReversed().filter(({ name, value, explodes }) => {
      const isNeeded = live.delete(name.toLowerCase()) || explodes !== undefined;
      if (isNeeded) read(value);
      else note({ subject: name, before: value });
      return isNeeded;
    });
    return kept.length === steps.length ? entity : { ...entity, steps: kept.reverse() };
  },
};
