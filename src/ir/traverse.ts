import * as sql from "./build.ts";
import type { ColumnRef, Expr } from "./expr.ts";
import type { DataType } from "./types.ts";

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
  }
}

/** Rebuilds a node over mapped children, in normal form. Gives the same node if none changed. */
export function mapChildren(expr: Expr, map: (child: Expr) => Expr): Expr {
  let changed = false;
  const visit = (child: Expr): Expr => {
    const mapped = map(child);
    changed ||= mapped !== child;
    return mapped;
  };
  const rebuilt = rebuild(expr, visit);
  return changed ? rebuilt : expr;
}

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

/** Caches a function of a node. Nodes are shared, so plain recursion could take exponential time. */
export function memoized<T>(compute: (expr: Expr) => T): (expr: Expr) => T {
  const cache = new WeakMap<Expr, T>();
  return (expr) => {
    let result = cache.get(expr);
    if (result === undefined) {
      result = compute(expr);
      cache.set(expr, result);
    }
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

/** Equal keys mean equal expressions. */
export const keyOf: (expr: Expr) => string = memoized(
  (expr) => `${expr.kind}${ownKey(expr)}(${children(expr).map(keyOf).join()})`,
);

function ownKey(expr: Expr): string {
  switch (expr.kind) {
    case "literal":
      return `${JSON.stringify(expr.value)}${expr.type.kind}`;
    case "column":
    case "variable":
    case "field":
      return JSON.stringify(expr.name);
    case "call":
      return expr.name + (expr.schema === undefined ? "" : typeKey(expr.schema));
    case "lambda":
      return expr.parameters.map(keyOf).join();
    case "binary":
      return expr.operator;
    case "isNull":
      return String(expr.negated);
    case "cast":
      return expr.lenient + typeKey(expr.type);
    case "struct":
      return expr.nullWhenEmpty + JSON.stringify(expr.type.fields.map((field) => field.name));
    case "and":
    case "or":
    case "not":
    case "in":
    case "case":
      return "";
  }
}

function typeKey(type: DataType): string {
  return JSON.stringify(type, ["kind", "precision", "scale", "element", "fields", "name", "type"]);
}
