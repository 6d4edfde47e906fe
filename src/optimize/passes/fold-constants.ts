import { FUNCTIONS } from "../../functions/index.ts";
import * as sql from "../../ir/build.ts";
import type { Binary, Call, Expr, In } from "../../ir/expr.ts";
import { nullSources } from "../../ir/nulls.ts";
import { MIRRORED, passes, pointOf } from "../../ir/ranges.ts";
import type { NodePass } from "../pass.ts";

function foldCall(node: Call): Expr | undefined {
  const { fold } = FUNCTIONS[node.name];
  if (fold === undefined || node.args.length === 0) return undefined;
  const texts = node.args.map(sql.textOf);
  if (!texts.every((text): text is string => text !== undefined && /^[ -~]*$/.test(text)))
    return undefined;
  const value = fold(...texts);
  if (typeof value === "string") return sql.string(value);
  return typeof value === "number" ? sql.int(value) : sql.bool(value);
}

function foldComparison({ left, operator, right }: Binary): Expr | undefined {
  if (left.kind !== "literal" || !Object.hasOwn(MIRRORED, operator)) return undefined;
  const [value, bound] = [pointOf(left, left.type), pointOf(right, left.type)];
  if (value === undefined || bound === undefined) return undefined;
  if (operator === "=" || operator === "<>")
    return sql.bool((value === bound) === (operator === "="));
  const isOrder = operator === "<" || operator === "<=" || operator === ">" || operator === ">=";
  return isOrder && typeof value === "bigint"
    ? sql.bool(passes({ operator, points: new Map([[bound, right]]) }, value))
    : undefined;
}

function foldIn({ operand, values }: In): Expr | undefined {
  const value = pointOf(operand, operand.type);
  if (value === undefined) return undefined;
  const points = values.map((each) => pointOf(each, operand.type));
  return points.includes(undefined) ? undefined : sql.bool(points.includes(value));
}

function fold(node: Expr): Expr | undefined {
  if (node.kind !== "binary" && node.kind !== "in" && node.kind !== "call") return undefined;
  const isNull = nullSources(node).operands.some((operand) => sql.isLiteral(operand, null));
  // A NULL of a computed type could have other digits or other nullable parts than Spark gives it.
  if (isNull) return node.type.kind === "boolean" ? sql.nullOf(node.type) : undefined;
  if (node.kind === "call") return foldCall(node);
  return node.kind === "in" ? foldIn(node) : foldComparison(node);
}

/** `upper('eur') = 'EUR'` becomes `TRUE`. */
export const foldConstants: NodePass = {
  name: "fold-constants",
  rewrite: (node) => fold(node) ?? node,
};
