/** The simple CHECKs, which a model language can state in its own words. */
import * as sql from "../../ir/build.ts";
import type { Entity, Rule } from "../../ir/entity.ts";
import type { Comparison, Expr, Literal } from "../../ir/expr.ts";
import { simplify } from "../../ir/null-flow.ts";
import { MIRRORED } from "../../ir/ranges.ts";
import type { Span } from "../../ir/span.ts";
import { type Field, isNumeric } from "../../ir/types.ts";

/** Says what a model cannot hold. */
export type LeaveOut = (span: Span | undefined, what: string, reason: string) => void;

/** It holds whenever its column has a value. */
export interface Bound {
  readonly column: string;
  readonly isOnLength: boolean;
  readonly operator: Comparison | "in";
  readonly values: readonly Literal[];
}

export interface Checks {
  /** In Delta a CHECK that gives NULL fails, so most also make their columns required. */
  readonly fields: readonly Field[];
  readonly bounds: ReadonlyMap<Rule, readonly Bound[]>;
}

function boundOn(
  subject: Expr,
  operator: Bound["operator"],
  values: readonly Expr[],
): Bound | undefined {
  const isOnLength = subject.kind === "call" && subject.name === "length";
  const column = isOnLength ? subject.args[0] : subject;
  const fits = (value: Expr): value is Literal =>
    value.kind === "literal" &&
    value.value !== null &&
    (isNumeric(subject.type)
      ? isNumeric(value.type)
      : value.type.kind === subject.type.kind && /^(=|<>|in)$/.test(operator));
  const isSimple =
    !isOnLength ||
    (column?.type.kind === "string" &&
      values.every((value) => (sql.integerOf(value) ?? -1n) >= 0n));
  return column?.kind === "column" && column.type.kind !== "float" && isSimple && values.every(fits)
    ? { column: column.name, isOnLength, operator, values }
    : undefined;
}

/** Nothing stands for a part that is not simple. */
function boundsIn(test: Expr): (Bound | undefined)[] {
  if (test.kind === "and") return test.operands.flatMap(boundsIn);
  if (test.kind === "in") return [boundOn(test.operand, "in", test.values)];
  if (test.kind === "not" && test.operand.kind === "in") {
    const { operand, values } = test.operand;
    return values.map((value) => boundOn(operand, "<>", [value]));
  }
  if (test.kind === "binary" && test.operator in MIRRORED) {
    const operator = test.operator as Comparison;
    return [
      boundOn(test.left, operator, [test.right]) ??
        boundOn(test.right, MIRRORED[operator], [test.left]),
    ];
  }
  const [guard, rest, more] =
    test.kind === "or"
      ? test.operands.toSorted((a, b) => Number(b.kind === "isNull") - Number(a.kind === "isNull"))
      : [];
  const column =
    guard?.kind === "isNull" && !guard.negated && guard.operand.kind === "column"
      ? guard.operand.name
      : undefined;
  return rest && !more
    ? boundsIn(rest).map((bound) => (bound?.column === column ? bound : undefined))
    : [undefined];
}

export function simpleChecks({ fields, rules }: Entity, leaveOut: LeaveOut): Checks {
  const required = new Set<string>();
  const bounds = new Map<Rule, Bound[]>();
  for (const rule of rules.filter(({ isWritten }) => isWritten)) {
    const predicate = simplify(rule.predicate);
    const parts = predicate.kind === "and" ? predicate.operands : [predicate];
    const demanded = (part: Expr): string[] =>
      part.kind === "isNull" && part.negated && part.operand.kind === "column"
        ? [part.operand.name]
        : [];
    const found = parts.filter((part) => demanded(part).length === 0).flatMap(boundsIn);
    if (found.every((bound) => bound !== undefined)) {
      for (const name of parts.flatMap(demanded)) required.add(name);
      if (found.length > 0) bounds.set(rule, found);
    } else
      leaveOut(
        rule.span,
        `CHECK (${rule.source})`,
        "only comparisons of a column or its length with constants are; --to pushcart keeps any CHECK",
      );
  }
  return {
    fields: fields.map((field) =>
      required.has(field.name) ? { ...field, nullable: false } : field,
    ),
    bounds,
  };
}
