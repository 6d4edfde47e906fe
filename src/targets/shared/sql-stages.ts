/** The stages of reading as SQL: a query, and the views that it needs before it. */

import { formatQuery } from "../../emit/spark/format.ts";
import { comment } from "../../emit/spark/quote.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Plan } from "../../ir/plan.ts";
import * as plans from "../../ir/plan.ts";
import { columnsOf } from "../../ir/plan-columns.ts";
import { children } from "../../ir/traverse.ts";
import type { Stage } from "../../lower/read/stage.ts";
import { indent, wrapWords } from "../../text.ts";

export interface Staged {
  readonly views: readonly { readonly name: string; readonly query: string }[];
  readonly query: string;
}

export interface Packing {
  /** It starts the names of the views. */
  readonly stem: string;
  /** The rounds of analysis that one query may take. Spark gives up after 100. */
  readonly maxRounds: number;
  /** How a query reads a view. */
  readonly from: (view: string) => string;
}

/** Spark 3.5 resolves one level of calls in a round. A lambda takes two more. */
function roundsOfExpression(expr: Expr): number {
  const own = expr.kind === "lambda" ? 2 : Number(/call|cast/i.test(expr.kind));
  return own + children(expr).reduce((most, child) => Math.max(most, roundsOfExpression(child)), 0);
}

function roundsOf(plan: Plan): number {
  if (!("input" in plan)) return 0;
  const rounds = plans.expressionsOf(plan).map(roundsOfExpression);
  return roundsOf(plan.input) + 1 + rounds.reduce((most, each) => Math.max(most, each), 0);
}

/** A named and explained part for each stage but the last. */
function queryOf(parts: readonly { stage: Stage; plan: Plan }[]): string {
  const texts = parts.map(({ stage, plan }, at) => {
    const [about, query] = [
      wrapWords(stage.comment, 92).map(comment).join("\n"),
      formatQuery(plan),
    ];
    return `${about}\n${at === parts.length - 1 ? query : `${stage.name} AS (\n${indent(query)}\n)`}`;
  });
  const last = texts.pop() ?? "";
  return texts.length === 0 ? last : `WITH\n${texts.join(",\n")}\n${last}`;
}

export function formatStages(
  source: Plan,
  stages: readonly Stage[],
  { stem, maxRounds, from }: Packing,
): Staged {
  const views: Staged["views"][number][] = [];
  let parts: { stage: Stage; plan: Plan }[] = [];
  let rounds = 0;
  for (const stage of stages) {
    const before = parts.at(-1);
    const reading = (name: string): Plan =>
      stage.apply(plans.scan(name, before && columnsOf(before.plan)));
    let plan = before ? reading(before.stage.name) : stage.apply(source);
    if (before && rounds + roundsOf(plan) > maxRounds) {
      const name = `_${stem}${before.stage.name}`;
      views.push({ name, query: queryOf(parts) });
      [parts, rounds, plan] = [[], 0, reading(from(name))];
    }
    parts.push({ stage, plan });
    rounds += roundsOf(plan);
  }
  return { views, query: queryOf(parts) };
}
