/** The columns that give another value than before for the same record. */
import { canonical } from "../../analysis/implication.ts";
import * as sql from "../../ir/build.ts";
import type { Column, Entity, Step } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { isPath } from "../../ir/nulls.ts";
import { children, columnsIn, mapChildren, sameExpr } from "../../ir/traverse.ts";
import { type Field, isNumeric } from "../../ir/types.ts";
import { constantDefault } from "../../optimize/expression.ts";
import type { Difference } from "./change.ts";
import type { Comparison } from "./comparison.ts";
import { allMatches, type Match, pathOf, structsOf, typeChangeOf } from "./match.ts";
import { Translator } from "./translate.ts";

type Formula = Pick<Step, "value" | "explodes">;

/** The steps that lead to a column, each after those that it reads. */
function stepsTo(column: Column, steps: readonly Step[]): Formula[] {
  const reached = new Set<Step>();
  const visit = (value: Expr, end: number): void => {
    for (const { name } of columnsIn(value)) {
      const index = steps.findLastIndex((step, at) => at < end && step.name === name);
      const step = steps[index];
      if (step === undefined || reached.has(step)) continue;
      visit(step.value, index);
      reached.add(step);
    }
  };
  visit(column.value, steps.length);
  return reached.size > 0 ? [...reached] : [column];
}

/** What an expression that builds objects gives one of their members. Nothing, if it copies them. */
function memberValues(value: Expr, name: string): Expr[] {
  if (value.kind !== "struct") return children(value).flatMap((each) => memberValues(each, name));
  return value.values.filter((_, index) => value.type.fields[index]?.name === name);
}

/** The formulas that lead to a field at any depth. A member that is only copied has none. */
function formulasOf(match: Match, side: "before" | "after", entity: Entity): Formula[] {
  const field = match[side] as Field;
  if (match.parent === undefined) return stepsTo(field as Column, entity.steps ?? []);
  const outer = formulasOf(match.parent, side, entity).at(-1);
  const values = outer ? memberValues(outer.value, field.name) : [];
  return values.filter((value) => !isPath(value)).map((value) => ({ value }));
}

/** So that a formula is the same for an INT and for a BIGINT. */
function withoutWidths(node: Expr): Expr {
  if (node.kind === "cast" && isNumeric(node.type) && isNumeric(node.operand.type))
    return withoutWidths(node.operand);
  if (node.kind === "literal" && isNumeric(node.type))
    return sql.string(
      String(node.value)
        .replace(/(\.\d*?)0*$/, "$1")
        .replace(/\.$/, ""),
    );
  return mapChildren(node, withoutWidths);
}

/** The kept fields that are computed in another way than before. */
export function recomputed({ before, after, columns, inputs, forward }: Comparison): Match[] {
  const derived = new Set<unknown>(after.written.derived);
  const fromInput = new Translator(inputs, "before");
  return allMatches(columns).filter((match) => {
    const change = typeChangeOf(match);
    if (!match.before || !match.after || change === "changed") return false;
    const isDerived = derived.has(match.after);
    // The members of a stored object are compared one by one.
    if (structsOf(match) && !isDerived && after.written.steps === undefined) return false;
    const [old, current] = [
      formulasOf(match, "before", before.written),
      formulasOf(match, "after", after.written),
    ];
    const translators = isDerived
      ? [forward]
      : [fromInput, ...(after.written.steps ? [forward] : [])];
    const plain = (value: Expr): Expr =>
      change ? withoutWidths(canonical(value)) : canonical(value);
    const isSame = ({ value, explodes }: Formula, index: number): boolean =>
      explodes === current[index]?.explodes &&
      [value, ...translators.map((each) => each.translate(value).expr)].some((each) =>
        sameExpr(plain(each), plain(current[index]?.value ?? each)),
      );
    return old.length !== current.length || !old.every(isSame);
  });
}

/** A default for what every valid record had to have changes none of them. */
function onlyGainsDefault(match: Match, { before, after, oldRules }: Comparison): boolean {
  const olds = formulasOf(match, "before", before.written);
  const [current, more] = formulasOf(match, "after", after.written);
  const [source, fallback] =
    current?.value.kind === "call" && current.value.name === "coalesce" ? current.value.args : [];
  return (
    match.before?.nullable === false &&
    oldRules.every(({ rule, reads }) => rule.action !== "log" || !reads.has(match)) &&
    olds.length <= 1 &&
    more === undefined &&
    source !== undefined &&
    fallback !== undefined &&
    constantDefault(fallback) !== undefined &&
    (olds[0] ? sameExpr(olds[0].value, source) : isPath(source))
  );
}

/** A step that repeats the row for each item of a list changes how many rows a record gives. */
function newExplosions({ before, after }: Comparison, changed: readonly Match[]): Difference[] {
  const explosionsOf = ({ steps = [] }: Entity): Step[] => steps.filter((step) => step.explodes);
  const [olds, news] = [explosionsOf(before.written), explosionsOf(after.written)];
  const isIn = (steps: readonly Step[], step: Step): boolean =>
    steps.some((each) => each.explodes === step.explodes && sameExpr(each.value, step.value));
  return [...news.filter((step) => !isIn(olds, step)), ...olds.filter((step) => !isIn(news, step))]
    .filter(({ name }) => !changed.some((match) => match.after?.name === name))
    .map((step) => ({
      path: step.name,
      kind: "value-changed",
      breaking: true,
      reason: "it explodes a list, so a record gives another number of rows",
      span: news.includes(step) ? step.span : undefined,
    }));
}

export function valueDifferences(comparison: Comparison): Difference[] {
  const changed = recomputed(comparison);
  const ofColumns = changed.map((match): Difference => {
    const isHarmless = onlyGainsDefault(match, comparison);
    return {
      path: pathOf(match).join("."),
      kind: "value-changed",
      breaking: !isHarmless,
      reason: isHarmless
        ? "it gains a default, which no valid record needed"
        : "it is computed in another way, so the same record may give another value",
      span: match.after?.span,
    };
  });
  return [...ofColumns, ...newExplosions(comparison, changed)];
}
