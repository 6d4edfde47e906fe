/** Which of the input's fields a rule depends on. */
import { type Entity, fieldPathOf, type Rule } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { keyOf } from "../../ir/plan-columns.ts";
import { children, columnsIn } from "../../ir/traverse.ts";
import type { Field } from "../../ir/types.ts";

type Path = readonly string[];

/** By their positions. */
export function inputsOf(predicate: Expr, entity: Entity, isOnInput: boolean): number[] {
  const namesIn = (expr: Expr): string[] => columnsIn(expr).map(({ name }) => name.toLowerCase());
  const stored = namesIn(predicate);
  const read = isOnInput
    ? stored
    : entity.fields.flatMap(({ name, value }) =>
        stored.includes(name.toLowerCase()) ? namesIn(value) : [],
      );
  const names = new Set(read);
  for (const { name, value } of entity.steps?.toReversed() ?? [])
    if (names.delete(name.toLowerCase())) for (const each of namesIn(value)) names.add(each);
  return entity.input.flatMap(({ name }, index) => (names.has(name.toLowerCase()) ? [index] : []));
}

/** The positions of the input's fields of which the rules ask at most whether they have a value. `kept` is for table rules. */
export function onlyTestedForNull(entity: Entity, kept: readonly Field[]): Set<number> {
  if (entity.steps?.length) return new Set();
  const read = new Set(kept.map(keyOf));
  const visit = (node: Expr): void => {
    if (node.kind === "column") read.add(node.name.toLowerCase());
    else if (node.kind !== "isNull" || node.operand.kind !== "column")
      for (const child of children(node)) visit(child);
  };
  for (const { predicate } of [...entity.inputRules, ...entity.rules]) visit(predicate);
  for (const { name, value } of [...entity.fields, ...entity.derived])
    if (value.kind !== "column" || value.name !== name) visit(value);
  return new Set(
    entity.input.flatMap(({ name }, index) => (read.has(name.toLowerCase()) ? [] : [index])),
  );
}

/** The paths that an expression reads. An item of a list has the list's path. */
function pathsIn(root: Expr, valueOfColumn: (name: string) => Expr | undefined): Path[] {
  const found: Path[] = [];
  /** Gives the node's own path, if it has one. */
  const visit = (node: Expr, items: ReadonlyMap<string, Path | undefined>): Path | undefined => {
    if (node.kind === "variable") return items.get(node.name);
    if (node.kind === "column") {
      const value = valueOfColumn(node.name);
      const paths = value ? pathsIn(value, () => undefined) : [[node.name]];
      found.push(...paths);
      // A column that rebuilds its object, to fill in defaults, has the object's own path.
      return paths.find((path) => path.join() === node.name) ?? paths.at(-1);
    }
    let first: Path | undefined;
    for (const child of children(node)) {
      const [item] = child.kind === "lambda" ? child.parameters : [];
      const path = visit(child, item ? new Map([...items, [item.name, first]]) : items);
      first ??= path;
    }
    if (node.kind !== "field" || first === undefined) return first;
    found.push([...first, node.name]);
    return found.at(-1);
  };
  visit(root, new Map());
  return found;
}

/** The value or object that the rule is about, and the fields in it that the rule reads. */
export function subjectsOf(rule: Rule, entity: Entity, isOnInput: boolean): Path[] {
  const [{ predicate }, own] = [rule, fieldPathOf(rule)];
  const valueOfColumn = (name: string): Expr | undefined =>
    isOnInput ? undefined : entity.fields.find((field) => field.name === name)?.value;
  // A sheet's steps stand between its columns and its input.
  const read = entity.steps
    ? inputsOf(predicate, entity, isOnInput).map((index) => [entity.input[index]?.name ?? ""])
    : pathsIn(predicate, valueOfColumn);
  const inside = read.filter((each) => own.every((step, index) => each[index] === step));
  return [own, ...(entity.steps ? read : inside)];
}
