/** The passes over plans, in order. Each plan goes through them before it is printed. */
import type { Plan } from "../ir/plan.ts";
import { verified } from "../ir/verify.ts";
import { dropEmptyStages } from "./passes/drop-empty-stages.ts";
import { dropUnreadColumns } from "./passes/drop-unread-columns.ts";

const PLAN_PASSES: Readonly<Record<string, (plan: Plan) => Plan>> = {
  "drop-unread-columns": dropUnreadColumns,
  "drop-empty-stages": dropEmptyStages,
};

export function optimizePlan(plan: Plan): Plan {
  return Object.entries(PLAN_PASSES).reduce(
    (current, [name, pass]) => verified(name, pass(current)),
    verified("lowering", plan),
  );
}
