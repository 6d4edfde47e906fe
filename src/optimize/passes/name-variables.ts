import type { Expr } from "../../ir/expr.ts";
import { columnsIn, hasLambda, mapChildren } from "../../ir/traverse.ts";

/**
 * Gives each lambda variable a readable name that hides no column or outer variable. Spark
 * ignores case there, so `x -> x > X` would compare an item with itself.
 */
export function nameVariables(root: Expr): Expr {
  if (!hasLambda(root)) return root;
  const columns = new Set(columnsIn(root).map(({ name }) => name.toLowerCase()));
  const rename = (expr: Expr, names: ReadonlyMap<string, string>): Expr => {
    if (expr.kind === "variable") return { ...expr, name: names.get(expr.name) ?? expr.name };
    if (expr.kind !== "lambda") return mapChildren(expr, (child) => rename(child, names));
    const inner = new Map(names);
    const parameters = expr.parameters.map((parameter) => {
      const taken = new Set([...inner.values()].map((name) => name.toLowerCase()));
      const hint = /^[A-Za-z]\w*(?=#|$)/.exec(parameter.name)?.[0] ?? "item";
      let name = hint;
      for (let count = 2; columns.has(name.toLowerCase()) || taken.has(name.toLowerCase()); count++)
        name = `${hint}${count}`;
      inner.set(parameter.name, name);
      return { ...parameter, name };
    });
    return { ...expr, parameters, body: rename(expr.body, inner) };
  };
  return rename(root, new Map());
}
