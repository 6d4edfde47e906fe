import type { Step } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { children, columnsIn, depthOf, replace } from "../../ir/traverse.ts";
import { sameType } from "../../ir/types.ts";
import type { EntityPass } from "../pass.ts";

/** Deeper than this, two steps read better than one. */
const MAX_DEPTH = 8;

function isColumn(node: Expr, key: string): boolean {
  return node.kind === "column" && node.name.toLowerCase() === key;
}

/** A use in a lambda runs for each item, so it counts as many. */
function usesOf(node: Expr, key: string): number {
  const uses = children(node).reduce((total, child) => total + usesOf(child, key), 0);
  return isColumn(node, key) ? 1 : node.kind === "lambda" ? 2 * uses : uses;
}

/**
 * Joins a step to the one that overwrites it, if that is its only reader: `a = trim(s)` and then
 * `a = upper(a)` become `a = upper(trim(s))`. Each step that goes is a projection less to plan.
 */
export const fuseProjections: EntityPass = {
  name: "fuse-projections",
  run: (entity, note) => {
    if (entity.steps === undefined) return entity;
    const steps: (Step | undefined)[] = [];
    const [written, read] = [new Map<string, number>(), new Map<string, number>()];
    let exploded = -1;
    for (const [index, original] of entity.steps.entries()) {
      let step = original;
      const key = step.name.toLowerCase();
      const at = written.get(key) ?? -1;
      const earlier = steps[at];
      const isMovable =
        earlier !== undefined &&
        exploded < at &&
        (read.get(key) ?? -1) <= at &&
        sameType(earlier.type, earlier.value.type) &&
        columnsIn(earlier.value).every(({ name }) => (written.get(name.toLowerCase()) ?? -1) <= at);
      if (isMovable && !step.explodes && usesOf(step.value, key) === 1) {
        const value = replace(step.value, (node) =>
          isColumn(node, key) ? earlier.value : undefined,
        );
        if (depthOf(value) <= MAX_DEPTH) {
          note({ subject: step.name, before: step.value, after: value });
          step = { ...step, value };
          steps[at] = undefined;
        }
      }
      steps.push(step);
      for (const { name } of columnsIn(step.value)) read.set(name.toLowerCase(), index);
      written.set(key, index);
      if (step.explodes) exploded = index;
    }
    const kept = steps.filter((step) => step !== undefined);
    return kept.length === steps.length ? entity : { ...entity, steps: kept };
  },
};
