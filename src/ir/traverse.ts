import * as sql from "./build.ts";
import type { ColumnRef, Expr } from "./expr.ts";
import { sameType } from "./types.ts";

export function children(expr: Expr): readonly Expr[] {
  switch (expr.kind) {
    case "literal":
    case "column":
    case "variable":
      return [];
    case "field":
    case "not":
    case "isNull":
    case "cast":
      return [expr.operand];
    case "call":
      return expr.args;
    case "lambda":
      return [expr.body];
    case "binary":
      return [expr.left, expr.right];
    case "and":
    case "or":
      return expr.operands;
    case "in":
      return [expr.operand, ...expr.values];
    case "case":
      return [...expr.branches.flatMap(({ when, value }) => [when, value]), expr.otherwise];
    case "struct":
      return expr.values;
    case "opaque":
      return expr.args ?? [];
  }
}

/** Rebuilds a node over mapped children, in normal form. Gives the same node if none changed. */
export function mapChildren(expr: Expr, map: (child: Expr) => Expr): Expr {
  const before = children(expr);
  const after = before.map((child) => map(child));
  if (after.every((child, index) => child === before[index])) return expr;
  let next = 0;
  return rebuild(expr, () => after[next++] as Expr);
}

/** Visits the children in the order of `children`. */
function rebuild(expr: Expr, visit: (child: Expr) => Expr): Expr {
  switch (expr.kind) {
    case "literal":
    case "column":
    case "variable":
      return expr;
    case "field":
      return sql.field(visit(expr.operand), expr.name);
    case "not":
      return sql.not(visit(expr.operand));
    case "isNull":
      return (expr.negated ? sql.isNotNull : sql.isNull)(visit(expr.operand));
    case "cast":
      return { ...expr, operand: visit(expr.operand) };
    case "call":
      return expr.name === "coalesce"
        ? sql.coalesce(...expr.args.map(visit))
        : { ...expr, args: expr.args.map(visit) };
    case "lambda":
      return { ...expr, body: visit(expr.body) };
    case "binary":
      return sql.binary(expr.operator, visit(expr.left), visit(expr.right), expr.type);
    case "and":
      return sql.all(expr.operands.map(visit));
    case "or":
      return sql.any(expr.operands.map(visit));
    case "in":
      return sql.isIn(visit(expr.operand), expr.values.map(visit));
    case "case":
      return sql.caseWhen(
        expr.branches.map(({ when, value }) => ({ when: visit(when), value: visit(value) })),
        visit(expr.otherwise),
      );
    case "struct":
      return { ...expr, values: expr.values.map(visit) };
    case "opaque":
      return { ...expr, args: expr.args?.map(visit) };
  }
}

/** Replaces, from the top down, each node for which `replacement` has an answer. */
export function replace(expr: Expr, replacement: (node: Expr) => Expr | undefined): Expr {
  return replacement(expr) ?? mapChildren(expr, (child) => replace(child, replacement));
}

export function some(expr: Expr, test: (node: Expr) => boolean): boolean {
  return test(expr) || children(expr).some((child) => some(child, test));
}

export function hasLambda(expr: Expr): boolean {
  return some(expr, ({ kind }) => kind === "lambda");
}

/** The columns that the expression reads, each once. */
export function columnsIn(root: Expr): ColumnRef[] {
  const found = new Map<string, ColumnRef>();
  const visit = (expr: Expr): void => {
    if (expr.kind === "column") found.set(expr.name, expr);
    else for (const child of children(expr)) visit(child);
  };
  visit(root);
  return [...found.values()];
}

export function isClock(expr: Expr): boolean {
  return expr.kind === "call" && expr.name === "current_timestamp";
}

export function readsClock(expr: Expr): boolean {
  return some(expr, isClock);
}

/** Caches a measure of a node. Nodes are shared, so plain recursion could take exponential time. */
function memoized(measure: (expr: Expr) => number): (expr: Expr) => number {
  const cache = new WeakMap<Expr, number>();
  return (expr) => {
    if (children(expr).length === 0) return 1;
    const result = cache.get(expr) ?? measure(expr);
    cache.set(expr, result);
    return result;
  };
}

/** The number of nodes that printing the expression would visit. */
export const sizeOf: (expr: Expr) => number = memoized((expr) =>
  children(expr).reduce((total, child) => total + sizeOf(child), 1),
);

export const depthOf: (expr: Expr) => number = memoized(
  (expr) => 1 + children(expr).reduce((deepest, child) => Math.max(deepest, depthOf(child)), 0),
);

/** Equal expressions have equal labels, so this serves as a cheap hash. */
export function labelOf(expr: Expr): string {
  if ("name" in expr) return expr.name;
  if (expr.kind === "binary") return expr.operator;
  if (expr.kind === "isNull") return labelOf(expr.operand);
  return expr.kind === "literal" ? String(expr.value) : expr.kind;
}

export function sameExpr(a: Expr, b: Expr): boolean {
  if (a === b) return true;
  if (a.kind !== b.kind || labelOf(a) !== labelOf(b) || !sameAttributes(a, b)) return false;
  const [left, right] = [children(a), children(b)];
  return (
    left.length === right.length &&
    left.every((child, index) => sameExpr(child, right[index] as Expr))
  );
}

/** What neither the label nor the children show. */
function sameAttributes(a: Expr, b: Expr): boolean {
  if (a.kind === "isNull" && b.kind === "isNull") return a.negated === b.negated;
  if (a.kind === "lambda" && b.kind === "lambda")
    return a.parameters.every((each, index) => each.name === b.parameters[index]?.name);
  if (a.kind === "cast" && b.kind === "cast" && a.lenient !== b.lenient) return false;
  if (a.kind === "struct" && b.kind === "struct" && a.nullWhenEmpty !== b.nullWhenEmpty)
    return false;
  return (
    a.kind === "column" || a.kind === "variable" || a.kind === "field" || sameType(a.type, b.type)
  );
}

/** A map whose keys are expressions, compared by structure. */
export class ExprMap<Value> {
  readonly #buckets = new Map<string, { readonly key: Expr; value: Value }[]>();

  get isEmpty(): boolean {
    return this.#buckets.size === 0;
  }

  get(key: Expr): Value | undefined {
    return this.#buckets.get(labelOf(key))?.find((entry) => sameExpr(entry.key, key))?.value;
  }

  set(key: Expr, value: Value): void {
    const bucket = this.#buckets.get(labelOf(key));
    const entry = bucket?.find((each) => sameExpr(each.key, key));
    if (entry !== undefined) entry.value = value;
    else if (bucket !== undefined) bucket.push({ key, value });
    else this.#buckets.set(labelOf(key), [{ key, value }]);
  }
}
