/** Finds what is wrong with a piece of IR. A fault is a bug in the stage that made it. */

import { FUNCTIONS } from "../functions/index.ts";
import { groupBy } from "../text.ts";
import type { Column, Entity, Rule } from "./entity.ts";
import { PARSED_JSON } from "./entity.ts";
import type { Call, Expr } from "./expr.ts";
import { mayBeNull } from "./null-flow.ts";
import { expressionsOf, inputsOf, isSelected, type Plan } from "./plan.ts";
import { byName, columnsOf, inputColumnsOf, keyOf } from "./plan-columns.ts";
import { children, columnsIn, some } from "./traverse.ts";
import { typeText } from "./type-text.ts";
import { arrayOf, BOOLEAN, type DataType, findField, isNumeric, NULL_TYPE } from "./types.ts";

type Typed = { readonly name: string; readonly type: DataType };

interface Scope {
  /** By lower-case name. A name with several columns is ambiguous. Undefined if any name may exist. */
  readonly columns: ReadonlyMap<string, readonly Typed[]> | undefined;
  readonly variables: ReadonlyMap<string, DataType> | undefined;
  /** The kind of node over many rows that may stand here. */
  readonly allows?: "aggregate" | "window" | undefined;
}

function scopeOf(columns: readonly Typed[] | undefined, allows?: Scope["allows"]): Scope {
  return { columns: columns && groupBy(columns, keyOf), variables: new Map(), allows };
}

/** The null type is one that is not known. Spark chooses the digits of a computed decimal itself. */
function fits(a: DataType, b: DataType): boolean {
  if (a === b || a.kind === "null" || b.kind === "null") return true;
  if ("element" in a && "element" in b) return a.kind === b.kind && fits(a.element, b.element);
  if (a.kind !== "struct" || b.kind !== "struct") return a.kind === b.kind;
  return (
    a.fields.length === b.fields.length &&
    a.fields.every((field, index) => fits(field.type, b.fields[index]?.type ?? field.type))
  );
}

/** Spark widens numbers by itself. */
function mixes(a: DataType, b: DataType): boolean {
  if ("element" in a && "element" in b) return a.kind === b.kind && mixes(a.element, b.element);
  return fits(a, b) || (isNumeric(a) && isNumeric(b));
}

function unless(isSound: boolean, fault: () => string): string[] {
  return isSound ? [] : [fault()];
}

function mustBe(wanted: DataType, found: DataType, what: string, test = fits): string[] {
  return unless(
    test(wanted, found),
    () => `${what} is ${typeText(found)}, not ${typeText(wanted)}`,
  );
}

function arityFaults({ name, args, schema }: Call): string[] {
  const { parameters, hasOtherForms } = FUNCTIONS[name];
  if (parameters === undefined || hasOtherForms) return [];
  const marks = parameters.split(" ").filter(Boolean);
  const least = marks.filter((each) => !/[?*]$/.test(each)).length;
  const count = args.length + (schema ? 1 : 0);
  const isSound = count >= least && (count <= marks.length || parameters.endsWith("*"));
  return unless(isSound, () => `${name} has ${count} arguments`);
}

function ownFaults(node: Expr, { columns, variables, allows }: Scope): string[] {
  switch (node.kind) {
    case "column": {
      if (columns === undefined) return [];
      const [found, second] = columns.get(keyOf(node)) ?? [];
      if (!found || second)
        return [`the column ${node.name} is ${found ? "ambiguous" : "unknown"}`];
      return mustBe(found.type, node.type, `the column ${node.name}`);
    }
    case "variable": {
      const type = variables ? variables.get(node.name) : node.type;
      return type ? mustBe(type, node.type, node.name) : [`the variable ${node.name} is unbound`];
    }
    case "field": {
      const { type } = node.operand;
      if (type.kind === "null") return [];
      const field = type.kind === "struct" ? findField(type, node.name) : undefined;
      return field
        ? mustBe(field.type, node.type, `the field ${node.name}`)
        : [`${typeText(type)} has no field ${node.name}`];
    }
    case "and":
    case "or":
    case "not":
      return children(node).flatMap(({ type }) =>
        mustBe(BOOLEAN, type, `an operand of ${node.kind}`),
      );
    case "case":
      return [
        ...node.branches.flatMap(({ when }) => mustBe(BOOLEAN, when.type, "a condition")),
        ...[...node.branches.map(({ value }) => value), node.otherwise].flatMap(({ type }) =>
          mustBe(node.type, type, "a branch", mixes),
        ),
      ];
    case "struct":
      return unless(node.values.length === node.type.fields.length, () => "a struct lacks values");
    case "call":
      return arityFaults(node);
    case "aggregate":
    case "window":
    case "hole":
      return unless(node.kind === allows, () => `no ${node.kind} can stand here`);
    default:
      return [];
  }
}

function faultsIn(node: Expr, scope: Scope, faults: string[] = []): string[] {
  faults.push(...ownFaults(node, scope));
  let inner = scope;
  if (node.kind === "window" || node.kind === "aggregate")
    inner = { ...scope, allows: node.kind === "window" ? "aggregate" : undefined };
  if (node.kind === "lambda" && scope.variables) {
    const bound = node.parameters.map(({ name, type }) => [name, type] as const);
    inner = { ...scope, variables: new Map([...scope.variables, ...bound]) };
  }
  for (const child of children(node)) faultsIn(child, inner, faults);
  return faults;
}

/** A pass keeps an expression's type, and reads no column that the expression did not. */
export function faultsOfRewrite(before: Expr, after: Expr): string[] {
  // A pass may be given a part of a lambda, whose variables are bound further out.
  const allows = some(before, ({ kind }) => kind === "aggregate") ? "aggregate" : undefined;
  const isOpen = faultsIn(before, scopeOf(undefined, allows)).length > 0;
  const scope = scopeOf([...byName(columnsIn(before)).values()], allows);
  return [
    ...mustBe(before.type, after.type, "the result", mixes),
    ...faultsIn(after, isOpen ? { ...scope, variables: undefined } : scope),
  ];
}

function operatorFaults(plan: Plan): string[] {
  switch (plan.kind) {
    case "filter":
    case "join":
      return mustBe(BOOLEAN, plan.condition.type, "the condition");
    case "explode":
      return mustBe(arrayOf(NULL_TYPE), plan.list.type, "what is exploded");
    case "project":
      return [
        ...unless(plan.items.length > 0, () => "nothing is selected"),
        ...plan.items
          .filter(isSelected)
          .flatMap(({ name, value, type = value.type }) => mustBe(type, value.type, name, mixes)),
      ];
    case "aggregate": {
      const keys = byName(plan.keys);
      const isLoose = (node: Expr): boolean =>
        node.kind === "column"
          ? !keys.has(keyOf(node))
          : node.kind !== "aggregate" && children(node).some(isLoose);
      return plan.values.flatMap(({ name, value }) =>
        unless(!isLoose(value), () => `${name} reads a column that is no key`),
      );
    }
    case "union": {
      const [first, second] = [columnsOf(plan.input), columnsOf(plan.other)];
      const isEven = !first || !second || first.length === second.length;
      return unless(isEven || plan.by === "name-or-null", () => "the sides differ in width");
    }
    default:
      return [];
  }
}

export function faultsOfPlan(plan: Plan): string[] {
  const allows = plan.kind === "aggregate" || plan.kind === "window" ? plan.kind : undefined;
  const scope = scopeOf(inputColumnsOf(plan), allows);
  const own = [
    ...operatorFaults(plan),
    ...expressionsOf(plan).flatMap((expr) => faultsIn(expr, scope)),
  ];
  return [...inputsOf(plan).flatMap(faultsOfPlan), ...own.map((fault) => `${plan.kind}: ${fault}`)];
}

/** `isFinal` is for an entity that has been through the passes, after which no rule may be NULL. */
export function faultsOfEntity(entity: Entity, isFinal: boolean): string[] {
  const faults: string[] = [];
  const check = (name: string, expr: Expr, scope: Scope, more: readonly string[]): void => {
    for (const fault of [...faultsIn(expr, scope), ...more]) faults.push(`${name}: ${fault}`);
  };
  const checkColumns = (columns: readonly Column[], scope: Scope): void => {
    for (const { name, type, value } of columns)
      check(name, value, scope, mustBe(type, value.type, "its value", mixes));
  };
  const checkRules = (rules: readonly Rule[], scope: Scope): void => {
    for (const { name, predicate } of rules)
      check(name, predicate, scope, [
        ...mustBe(BOOLEAN, predicate.type, "the rule"),
        ...unless(!isFinal || !mayBeNull(predicate), () => "the rule may be NULL"),
      ]);
  };
  const working = groupBy<Typed, string>(entity.input, keyOf);
  const input: Scope = { columns: working, variables: new Map() };
  for (const step of entity.steps ?? []) {
    checkColumns([step.explodes ? { ...step, type: arrayOf(step.type) } : step], input);
    working.set(keyOf(step), [step]);
  }
  checkColumns(entity.fields, input);
  checkRules(entity.inputRules, input);
  checkColumns(entity.derived, scopeOf(entity.fields));
  checkRules(entity.rules, scopeOf([...entity.fields, ...(entity.standIns ?? [])]));
  if (entity.json) {
    const parsed = scopeOf([PARSED_JSON, ...entity.json.shared]);
    checkColumns(entity.json.shared, parsed);
    checkRules(entity.json.rules, parsed);
  }
  return faults;
}

let isVerifying = false;

/** The tests call this. Users do not pay for the verifier. */
export function verifyEveryStage(): void {
  isVerifying = true;
}

/** Raises, and names the stage, if what it made has faults. */
export function verify(stage: string, findFaults: () => readonly string[]): void {
  const faults = isVerifying ? findFaults() : [];
  if (faults.length > 0) throw new Error(`${stage} made bad IR: ${faults.slice(0, 5).join("; ")}`);
}

export function verified(stage: string, plan: Plan): Plan {
  verify(stage, () => faultsOfPlan(plan));
  return plan;
}
