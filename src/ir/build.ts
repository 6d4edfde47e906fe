/** Constructors for expressions. Each simplifies only where Spark's result stays the same. */

import type { FunctionName } from "../functions/index.ts";
import type {
  Aggregate,
  Arithmetic,
  Branch,
  Comparison,
  Expr,
  Literal,
  Operator,
  SortKey,
  UserSql,
  Variable,
} from "./expr.ts";
import { isConstant, isPath, nullSources } from "./nulls.ts";
import {
  arrayOf,
  BOOLEAN,
  type DataType,
  DOUBLE,
  decimalType,
  type Field,
  findField,
  INT,
  isInteger,
  itemType,
  LONG,
  mapOf,
  NULL_TYPE,
  STRING,
  type StructType,
  sameType,
  structOf,
} from "./types.ts";

export function literal(value: Literal["value"], type: DataType): Literal {
  return { kind: "literal", value, type };
}

export const TRUE: Expr = literal(true, BOOLEAN);
export const FALSE: Expr = literal(false, BOOLEAN);
export const NULL: Expr = literal(null, NULL_TYPE);

export function bool(value: boolean): Expr {
  return value ? TRUE : FALSE;
}

export function string(value: string): Expr {
  return literal(value, STRING);
}

/** Typed as Spark types a bare number: INT if it fits, then BIGINT, then DECIMAL. */
export function int(value: number | bigint): Expr {
  const exact = BigInt(value);
  if (BigInt.asIntN(32, exact) === exact) return literal(String(exact), INT);
  return BigInt.asIntN(64, exact) === exact ? long(exact) : decimal(String(exact));
}

export function long(value: number | bigint): Expr {
  return literal(String(value), LONG);
}

export function double(value: number): Expr {
  return literal(String(value), DOUBLE);
}

/** `text` is plain digits, with an optional sign and point. */
export function decimal(text: string): Expr {
  const [whole = "", fraction = ""] = text.replace(/^-?0*/, "").split(".");
  return literal(text, decimalType(Math.max(whole.length + fraction.length, 1), fraction.length));
}

export function nullOf(type: DataType): Expr {
  return literal(null, type);
}

export function isLiteral(expr: Expr, value: Literal["value"]): boolean {
  return expr.kind === "literal" && expr.value === value;
}

/** The text of a string literal. */
export function textOf(expr: Expr): string | undefined {
  const isText = expr.kind === "literal" && expr.type.kind === "string";
  return isText && typeof expr.value === "string" ? expr.value : undefined;
}

/** The value of an integer literal. */
export function integerOf(expr: Expr): bigint | undefined {
  const isWhole = expr.kind === "literal" && isInteger(expr.type);
  return isWhole && typeof expr.value === "string" ? BigInt(expr.value) : undefined;
}

export function column({ name, type }: Pick<Field, "name" | "type">): Expr {
  return { kind: "column", name, type };
}

export function field(operand: Expr, name: string): Expr {
  const found = operand.type.kind === "struct" ? findField(operand.type, name) : undefined;
  if (operand.type.kind !== "struct" || found === undefined) {
    throw new Error(`no field ${name} in a ${operand.type.kind}`);
  }
  if (isLiteral(operand, null)) return nullOf(found.type);
  if (operand.kind === "struct") return operand.values[fieldPosition(operand.type, name)] ?? NULL;
  return { kind: "field", operand, name, type: found.type };
}

const fieldPositions = new WeakMap<StructType, ReadonlyMap<string, number>>();

function fieldPosition(type: StructType, name: string): number {
  let positions = fieldPositions.get(type);
  if (positions === undefined) {
    positions = new Map(type.fields.map((entry, index) => [entry.name, index]));
    fieldPositions.set(type, positions);
  }
  return positions.get(name) ?? -1;
}

export function struct(
  entries: readonly (readonly [name: string, value: Expr])[],
  nullWhenEmpty = false,
): Expr {
  const type = structOf(entries.map(([name, { type }]) => ({ name, type, nullable: true })));
  return { kind: "struct", type, values: entries.map(([, value]) => value), nullWhenEmpty };
}

export function array(items: readonly Expr[], element: DataType = NULL_TYPE): Expr {
  return call("array", items, arrayOf(items[0]?.type ?? element));
}

/** The items of an array that is written out. */
export function itemsOf(expr: Expr): readonly Expr[] | undefined {
  return expr.kind === "call" && expr.name === "array" ? expr.args : undefined;
}

export function call(name: FunctionName, args: readonly Expr[], type: DataType): Expr {
  return { kind: "call", name, args, type };
}

/** What the type of a function's result may depend on. */
export function typeAndConstant(expr: Expr): { type: DataType; integer: bigint | undefined } {
  return { type: expr.type, integer: integerOf(expr) };
}

/** Here and below, the null type stands for one that is not known. */
export function unknownCall(name: string, args: readonly Expr[], type: DataType = NULL_TYPE): Expr {
  return { kind: "unknownCall", name, args, type };
}

/** A function of values whose types are known only when a job runs. */
export function untyped(name: string, ...args: readonly Expr[]): Expr {
  return unknownCall(name, args);
}

export function userSql(text: string, type: DataType = NULL_TYPE): UserSql {
  return { kind: "userSql", text, type };
}

export function aggregate(
  name: string,
  args: readonly Expr[],
  type: DataType = NULL_TYPE,
): Aggregate {
  return { kind: "aggregate", name, args, isDistinct: false, type };
}

export function over(
  operand: Expr,
  partitionBy: readonly Expr[],
  orderBy: readonly SortKey[] = [],
): Expr {
  return { kind: "window", operand, partitionBy, orderBy, type: operand.type };
}

export function fromJson(
  text: Expr,
  schema: DataType,
  options?: Readonly<Record<string, string>>,
): Expr {
  const settings = options
    ? [call("map", Object.entries(options).flat().map(string), mapOf(STRING))]
    : [];
  return { kind: "call", name: "from_json", args: [text, ...settings], schema, type: schema };
}

export function coalesce(...operands: readonly Expr[]): Expr {
  const kept = operands.filter((operand) => !isLiteral(operand, null));
  const firstPresent = kept.findIndex((operand) => isLiteral(isNull(operand), false));
  const reachable = firstPresent < 0 ? kept : kept.slice(0, firstPresent + 1);
  const [first = operands[0] ?? NULL] = reachable;
  return reachable.length > 1 ? call("coalesce", reachable, first.type) : first;
}

let variableCount = 0;

/** A variable that no other can be confused with. A pass gives it its final, readable name. */
export function variable(hint: string, type: DataType): Variable {
  variableCount += 1;
  return { kind: "variable", name: `${hint}#${variableCount}`, type };
}

export function lambda(parameters: readonly Variable[], body: Expr): Expr {
  return { kind: "lambda", parameters, body, type: body.type };
}

/** `forall`, `exists`, `filter` or `transform` over the items of an array. */
export function overItems(
  name: "forall" | "exists" | "filter" | "transform",
  list: Expr,
  item: Variable,
  body: Expr,
): Expr {
  const types = { forall: BOOLEAN, exists: BOOLEAN, filter: list.type };
  if (name === "transform" && body === item) return list;
  const type = name === "transform" ? arrayOf(body.type) : types[name];
  return call(name, [list, lambda([item], body)], type);
}

export function eachItem(
  name: "forall" | "exists" | "filter" | "transform",
  list: Expr,
  body: (item: Expr) => Expr,
  hint = "item",
): Expr {
  const item = variable(hint, itemType(list.type));
  return overItems(name, list, item, body(item));
}

/** True for an array that is NULL, and for one whose items all pass. */
export function everyItem(list: Expr, item: Variable, test: Expr): Expr {
  return isLiteral(test, true) ? TRUE : or(isNull(list), overItems("forall", list, item, test));
}

export function size(list: Expr): Expr {
  const items = itemsOf(list);
  // `size(NULL)` is -1 or NULL according to ANSI mode; `array_size(NULL)` is always NULL.
  return items === undefined ? call("array_size", [list], INT) : int(items.length);
}

export function binary(operator: Operator, left: Expr, right: Expr, type: DataType): Expr {
  const a = integerOf(left);
  const b = integerOf(right);
  if (a !== undefined && b !== undefined) {
    const verdicts: Partial<Record<Operator, boolean>> = {
      "=": a === b,
      "<>": a !== b,
      "<": a < b,
      "<=": a <= b,
      ">": a > b,
      ">=": a >= b,
    };
    const verdict = verdicts[operator];
    if (verdict !== undefined) return bool(verdict);
    if (operator === "+" || operator === "-" || operator === "*") {
      const exact = operator === "+" ? a + b : operator === "-" ? a - b : a * b;
      return type.kind === "long" ? long(exact) : int(exact);
    }
  }
  if (b === 0n && (operator === "+" || operator === "-") && sameType(left.type, type)) return left;
  return { kind: "binary", operator, left, right, type };
}

export function compare(left: Expr, operator: Comparison | "<=>", right: Expr): Expr {
  return binary(operator, left, right, BOOLEAN);
}

/** Only for operands whose result cannot overflow, and divisors that cannot be zero. */
export function arithmetic(left: Expr, operator: Arithmetic, right: Expr, type?: DataType): Expr {
  return binary(operator, left, right, type ?? left.type);
}

export function rlike(text: Expr, pattern: string): Expr {
  return binary("RLIKE", text, string(pattern), BOOLEAN);
}

export function isIn(operand: Expr, values: readonly Expr[]): Expr {
  const [only] = values;
  if (only === undefined) return FALSE;
  if (values.length === 1) return compare(operand, "=", only);
  return { kind: "in", operand, values, type: BOOLEAN };
}

function junction(kind: "and" | "or", operands: readonly Expr[]): Expr {
  const decisive = kind === "or";
  const flat: Expr[] = [];
  for (const operand of operands) {
    if (isLiteral(operand, decisive)) return operand;
    if (operand.kind === kind) for (const inner of operand.operands) flat.push(inner);
    else if (!isLiteral(operand, !decisive)) flat.push(operand);
  }
  // Most are short and have no repeats, and then a set would cost more than all the rest.
  const isDistinct = flat.length <= 8 && flat.every((each, index) => flat.indexOf(each) === index);
  const kept = isDistinct ? flat : [...new Set(flat)];
  return kept.length > 1 ? { kind, operands: kept, type: BOOLEAN } : (kept[0] ?? bool(!decisive));
}

export function all(operands: readonly Expr[]): Expr {
  return junction("and", operands);
}

export function any(operands: readonly Expr[]): Expr {
  return junction("or", operands);
}

export function and(...operands: readonly Expr[]): Expr {
  return all(operands);
}

export function or(...operands: readonly Expr[]): Expr {
  return any(operands);
}

export function implies(condition: Expr, consequence: Expr): Expr {
  return isLiteral(consequence, true) ? TRUE : or(not(condition), consequence);
}

// Sound for doubles too: Spark orders NaN above every number, so its order is total.
const OPPOSITES: Readonly<Partial<Record<Operator, Comparison>>> = {
  "=": "<>",
  "<>": "=",
  "<": ">=",
  "<=": ">",
  ">": "<=",
  ">=": "<",
};

/** Pushes the negation down to the leaves, which keeps what is known about NULLs in plain view. */
export function not(operand: Expr): Expr {
  if (operand.kind === "literal") return operand.value === null ? operand : bool(!operand.value);
  if (operand.kind === "not") return operand.operand;
  if (operand.kind === "isNull") return { ...operand, negated: !operand.negated };
  if (operand.kind === "and") return any(operand.operands.map(not));
  if (operand.kind === "or") return all(operand.operands.map(not));
  const opposite = operand.kind === "binary" ? OPPOSITES[operand.operator] : undefined;
  if (operand.kind === "binary" && opposite !== undefined)
    return { ...operand, operator: opposite };
  return { kind: "not", operand, type: BOOLEAN };
}

/** Asks the question of the innermost operands that can answer it. */
export function isNull(operand: Expr): Expr {
  if (operand.kind === "literal") return bool(operand.value === null);
  if (operand.kind === "struct" && operand.nullWhenEmpty) return all(operand.values.map(isNull));
  if (operand.kind === "call" && operand.name === "coalesce") return all(operand.args.map(isNull));
  if (operand.kind === "case" && operand.branches.every(({ value }) => isConstant(value))) {
    // A recoding of one value, as `CASE WHEN x = 1 THEN 'a' ELSE x END`, is NULL when that value is.
    const { otherwise } = operand;
    const source = otherwise.kind === "cast" && !otherwise.lenient ? otherwise.operand : otherwise;
    const recodes = ({ when }: Branch): boolean => nullSources(when).operands[0] === source;
    if (isConstant(otherwise) || operand.branches.every(recodes)) return isNull(otherwise);
  }
  const sources = nullSources(operand);
  if (sources.complete) return any(sources.operands.map(isNull));
  return { kind: "isNull", operand, negated: false, type: BOOLEAN };
}

export function isNotNull(operand: Expr): Expr {
  return not(isNull(operand));
}

export function caseWhen(branches: readonly Branch[], otherwise: Expr = NULL): Expr {
  const type = [...branches.map(({ value }) => value), otherwise]
    .map((value) => value.type)
    .find(({ kind }) => kind !== "null");
  const kept: Branch[] = [];
  let fallback = otherwise;
  for (const branch of branches) {
    if (isLiteral(branch.when, true)) {
      fallback = branch.value;
      break;
    }
    if (!isLiteral(branch.when, false) && !isLiteral(branch.when, null)) kept.push(branch);
  }
  if (kept.length === 0) return isLiteral(fallback, null) ? nullOf(type ?? NULL_TYPE) : fallback;
  if (fallback.kind === "case") {
    return { ...fallback, branches: [...kept, ...fallback.branches] };
  }
  return { kind: "case", branches: kept, otherwise: fallback, type: type ?? NULL_TYPE };
}

/** Unlike AND and OR, this promises that `value` is evaluated only when the condition is true. */
export function when(condition: Expr, value: Expr, otherwise: Expr = NULL): Expr {
  return caseWhen([{ when: condition, value }], otherwise);
}

/** Only for casts that cannot fail. */
export function cast(operand: Expr, type: DataType): Expr {
  if (sameType(operand.type, type)) return operand;
  if (isLiteral(operand, null)) return nullOf(type);
  const whole = integerOf(operand);
  if (whole !== undefined && type.kind === "long") return long(whole);
  if (whole !== undefined && type.kind === "int") return int(whole);
  if (whole !== undefined && type.kind === "double") return double(Number(whole));
  return { kind: "cast", operand, type, lenient: false };
}

export function tryCast(operand: Expr, type: DataType): Expr {
  if (sameType(operand.type, type) || isLiteral(operand, null)) return cast(operand, type);
  return { kind: "cast", operand, type, lenient: true };
}

/**
 * Pins the type of a computed decimal. Spark may give it fewer digits than the IR records, which
 * is harmless inside an expression but not for a column or an accumulator.
 */
export function exactly(expr: Expr): Expr {
  const isComputed = expr.kind !== "cast" && !isPath(expr);
  return isComputed && itemType(expr.type).kind === "decimal"
    ? { kind: "cast", operand: expr, type: expr.type, lenient: true }
    : expr;
}
