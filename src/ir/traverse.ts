import * as sql from "./build.ts";
import type { ColumnRef, Expr } from "./expr.ts";
import { sameType } from "./types.ts";

const NONE: readonly Expr[] = [];

export function children(expr: Expr): readonly Expr[] {
  switch (expr.kind) {
    case "literal":
    case "column":
    case "variable":
    case "userSql":
      return NONE;
    case "field":
    case "not":
    case "isNull":
    case "cast":
      return [expr.operand];
    case "call":
    case "unknownCall":
    case "aggregate":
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
    case "window":
      return [expr.operand, ...expr.partitionBy, ...expr.orderBy.map(({ value }) => value)];
    case "hole":
      return expr.each ? [expr.each] : NONE;
  }
}

/** These nodes make up most of a rule, and a walk need not make a list for each. */
function onlyChild(expr: Expr): Expr | undefined {
  const { kind } = expr;
  return kind === "field" || kind === "isNull" ? expr.operand : undefined;
}

/** Rebuilds a node over mapped children, in normal form. Gives the same node if none changed. */
export function mapChildren(expr: Expr, map: (child: Expr) => Expr): Expr {
  const before = children(expr);
  let changed: Expr[] | undefined;
  for (let index = 0; index < before.length; index++) {
    const child = map(before[index] as Expr);
    if (child !== before[index]) changed ??= before.slice(0, index);
    changed?.push(child);
  }
  if (changed === undefined) return expr;
  const after = changed;
  let next = 0;
  return rebuild(expr, () => after[next++] as Expr);
}

/** Visits the children in the order of `children`. */
function rebuild(expr: Expr, visit: (child: Expr) => Expr): Expr {
  switch (expr.kind) {
    case "literal":
    case "column":
    case "variable":
    case "userSql":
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
    case "unknownCall":
    case "aggregate":
      return { ...expr, args: expr.args.map(visit) };
    case "window":
      return sql.over(
        visit(expr.operand),
        expr.partitionBy.map(visit),
        expr.orderBy.map((key) => ({ ...key, value: visit(key.value) })),
      );
    case "hole":
      return expr.each ? { ...expr, each: visit(expr.each) } : expr;
  }
}

/** Replaces, from the top down, each node for which `replacement` has an answer. */
export function replace(expr: Expr, replacement: (node: Expr) => Expr | undefined): Expr {
  return replacement(expr) ?? mapChildren(expr, (child) => replace(child, replacement));
}

export function conjunctsOf(test: Expr): readonly Expr[] {
  return test.kind === "and" ? test.operands : [test];
}

/** Such as `address.zip`, if the value is a column or a field of one. */
export function dottedPathOf(value: Expr): string | undefined {
  if (value.kind !== "field") return value.kind === "column" ? value.name : undefined;
  const owner = dottedPathOf(value.operand);
  return owner && `${owner}.${value.name}`;
}

export function some(expr: Expr, test: (node: Expr) => boolean): boolean {
  if (test(expr)) return true;
  const only = onlyChild(expr);
  if (only !== undefined) return some(only, test);
  const inner = children(expr);
  for (let index = 0; index < inner.length; index++)
    if (some(inner[index] as Expr, test)) return true;
  return false;
}

/** It may raise, be random or read other rows, so no pass may move it or take two of it for one. */
export function isUnpredictable({ kind }: Expr): boolean {
  return (
    kind === "unknownCall" ||
    kind === "userSql" ||
    kind === "aggregate" ||
    kind === "window" ||
    kind === "hole"
  );
}

/** The columns that the expression reads, each once. */
export function columnsIn(root: Expr): ColumnRef[] {
  const found = new Map<string, ColumnRef>();
  const visit = (expr: Expr): void => {
    if (expr.kind === "column") found.set(expr.name, expr);
    else if (expr.kind === "field") visit(expr.operand);
    else for (const child of children(expr)) visit(child);
  };
  visit(root);
  return [...found.values()];
}

export function isClock(expr: Expr): boolean {
  return expr.kind === "call" && expr.name === "current_timestamp";
}

/** Every target asks this of every rule. */
const clockReaders = new WeakMap<Expr, boolean>();

export function readsClock(expr: Expr): boolean {
  const reads = clockReaders.get(expr) ?? some(expr, isClock);
  clockReaders.set(expr, reads);
  return reads;
}

export function hasLambda(expr: Expr): boolean {
  return some(expr, ({ kind }) => kind === "lambda");
}

interface Extent {
  /** The number of nodes that printing the expression would visit. */
  readonly size: number;
  readonly depth: number;
}

const LEAF: Extent = { size: 1, depth: 1 };
/** Nodes are shared, so plain recursion could take exponential time. A small one is quicker to measure again. */
const largeExtents = new WeakMap<Expr, Extent>();
const MIN_REMEMBERED = 48;

export function extentOf(expr: Expr): Extent {
  const only = onlyChild(expr);
  if (only !== undefined) {
    const { size, depth } = extentOf(only);
    return { size: size + 1, depth: depth + 1 };
  }
  const inner = children(expr);
  const known = inner.length === 0 ? LEAF : largeExtents.get(expr);
  if (known !== undefined) return known;
  const extent = { size: 1, depth: 1 };
  for (const child of inner) {
    const { size, depth } = extentOf(child);
    extent.size += size;
    extent.depth = Math.max(extent.depth, depth + 1);
  }
  if (extent.size >= MIN_REMEMBERED) largeExtents.set(expr, extent);
  return extent;
}

export function sizeOf(expr: Expr): number {
  return extentOf(expr).size;
}

export function depthOf(expr: Expr): number {
  return extentOf(expr).depth;
}

function labelOf(expr: Expr): string {
  switch (expr.kind) {
    case "column":
    case "variable":
    case "field":
    case "call":
    case "unknownCall":
    case "aggregate":
      return expr.name;
    case "userSql":
      return expr.text;
    case "hole":
      return `${expr.form} ${expr.path}`;
    case "binary":
      return expr.operator;
    case "literal":
      return String(expr.value);
    default:
      return expr.kind;
  }
}

/** Equal for equal expressions, and for the same AND or OR in another order. */
export function hashOf(expr: Expr): number {
  const label = labelOf(expr);
  const step = expr.kind === "and" || expr.kind === "or" ? 1 : 31;
  let hash = 0;
  for (const child of children(expr)) hash = (Math.imul(hash, step) + hashOf(child)) | 0;
  for (let at = 0; at < label.length; at++)
    hash = Math.imul(hash ^ label.charCodeAt(at), 0x01000193);
  return hash >> 1;
}

export function sameExpr(a: Expr, b: Expr): boolean {
  if (a === b) return true;
  if (a.kind === "field")
    return b.kind === "field" && a.name === b.name && sameExpr(a.operand, b.operand);
  if (a.kind !== b.kind || labelOf(a) !== labelOf(b)) return false;
  if (a.kind === "column" || a.kind === "variable") return true;
  const left = children(a);
  const right = children(b);
  return (
    left.length === right.length &&
    left.every((child, index) => sameExpr(child, right[index] as Expr)) &&
    sameAttributes(a, b)
  );
}

/** What neither the label nor the children show. */
function sameAttributes(a: Expr, b: Expr): boolean {
  if (a.kind === "isNull" && b.kind === "isNull") return a.negated === b.negated;
  if (a.kind === "lambda" && b.kind === "lambda")
    return a.parameters.every((each, index) => each.name === b.parameters[index]?.name);
  if (a.kind === "aggregate" && b.kind === "aggregate" && a.isDistinct !== b.isDistinct)
    return false;
  if (a.kind === "window" && b.kind === "window")
    return (
      a.orderBy.length === b.orderBy.length &&
      a.orderBy.every((key, index) => key.isDescending === b.orderBy[index]?.isDescending)
    );
  if (a.kind === "cast" && b.kind === "cast" && a.lenient !== b.lenient) return false;
  if (a.kind === "struct" && b.kind === "struct" && a.nullWhenEmpty !== b.nullWhenEmpty)
    return false;
  return sameType(a.type, b.type);
}

interface Entry<Value> {
  readonly key: Expr;
  value: Value;
}

/** Most maps stay smaller than this, and then comparing is quicker than hashing. */
const MAX_UNHASHED = 12;

/** A map whose keys are expressions, compared by structure. It keeps their order. */
export class ExprMap<Value> {
  readonly #entries: Entry<Value>[] = [];
  #buckets: Map<number, Entry<Value>[]> | undefined;

  get isEmpty(): boolean {
    return this.#entries.length === 0;
  }

  get entries(): readonly Readonly<Entry<Value>>[] {
    return this.#entries;
  }

  get(key: Expr): Value | undefined {
    return this.#find(key)?.value;
  }

  set(key: Expr, value: Value): void {
    (this.#find(key) ?? this.#add(key, value)).value = value;
  }

  /** The value of the key, which becomes `fresh` if it has none. */
  ensure(key: Expr, fresh: Value): Value {
    return (this.#find(key) ?? this.#add(key, fresh)).value;
  }

  #find(key: Expr): Entry<Value> | undefined {
    for (const entry of this.#buckets ? this.#bucketOf(key) : this.#entries)
      if (sameExpr(entry.key, key)) return entry;
    return undefined;
  }

  #add(key: Expr, value: Value): Entry<Value> {
    const entry = { key, value };
    this.#entries.push(entry);
    if (this.#buckets) this.#bucketOf(key).push(entry);
    else if (this.#entries.length > MAX_UNHASHED)
      for (const each of this.#entries) this.#bucketOf(each.key).push(each);
    return entry;
  }

  #bucketOf(key: Expr): Entry<Value>[] {
    this.#buckets ??= new Map();
    const hash = hashOf(key);
    const bucket = this.#buckets.get(hash) ?? [];
    this.#buckets.set(hash, bucket);
    return bucket;
  }
}
