import * as sql from "../../ir/build.ts";
import type { Expr, Variable } from "../../ir/expr.ts";
import { columnsIn, hasLambda, mapChildren, sameExpr } from "../../ir/traverse.ts";

/** `outer` has the new names of the variables in whose scope the parameter is. */
type Naming = (parameter: Variable, outer: readonly string[]) => string;

function renamed(
  expr: Expr,
  nameOf: Naming,
  names: ReadonlyMap<string, string> = new Map(),
  outer: readonly string[] = [],
): Expr {
  if (expr.kind === "variable") return { ...expr, name: names.get(expr.name) ?? expr.name };
  if (expr.kind !== "lambda")
    return mapChildren(expr, (child) => renamed(child, nameOf, names, outer));
  const [inner, taken] = [new Map(names), [...outer]];
  const parameters = expr.parameters.map((parameter) => {
    const name = nameOf(parameter, taken);
    inner.set(parameter.name, name);
    taken.push(name);
    return { ...parameter, name };
  });
  return { ...expr, parameters, body: renamed(expr.body, nameOf, inner, taken) };
}

function hintOf({ name }: Variable): string {
  return /^[A-Za-z]\w*(?=#|$)/.exec(name)?.[0] ?? "item";
}

/**
 * Gives each lambda variable a readable name that hides no column or outer variable. Spark
 * ignores case there, so `x -> x > X` would compare an item with itself.
 */
export function nameVariables(root: Expr): Expr {
  if (!hasLambda(root)) return root;
  const columns = new Set(columnsIn(root).map(({ name }) => name.toLowerCase()));
  return renamed(root, (parameter, outer) => {
    const taken = new Set(outer.map((name) => name.toLowerCase()));
    const hint = hintOf(parameter);
    let name = hint;
    for (let count = 2; columns.has(name.toLowerCase()) || taken.has(name.toLowerCase()); count++)
      name = `${hint}${count}`;
    return name;
  });
}

/** Parts of the result can move from one lambda into another, where no name hides another. */
export function withFreshVariables(expr: Expr): Expr {
  return renamed(expr, (parameter) => sql.variable(hintOf(parameter), parameter.type).name);
}

/** The same, whatever their lambdas call their variables. */
export function sameButForNames(a: Expr, b: Expr): boolean {
  const byDepth: Naming = (_, outer) => `#${outer.length}`;
  return a.kind === b.kind && sameExpr(renamed(a, byDepth), renamed(b, byDepth));
}
