import type { FunctionDefinition } from "../../functions/definition.ts";
import { typeOfItem } from "../../functions/definition.ts";
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Span } from "../../ir/span.ts";
import * as spark from "../../ir/types.ts";
import {
  asCondition,
  asNumber,
  convert,
  convertChecked,
  isComplex,
  isUntyped,
  mismatch,
  unify,
} from "./coerce.ts";

/** `before` holds the arguments that come earlier in the call. */
type Converter = (value: Expr, span: Span, before?: readonly Expr[]) => Expr;

function to(type: spark.DataType): Converter {
  return (value, span) =>
    isComplex(value.type)
      ? mismatch(span, "this argument", "a single value", value.type)
      : convertChecked(value, type, span);
}

function holding(...kinds: string[]): Converter {
  return (value, span) =>
    kinds.includes(value.type.kind) || isUntyped(value)
      ? value
      : mismatch(span, "this argument", kinds.join(" or "), value.type);
}

const asItIs: Converter = (value) => value;

const STRINGS = spark.arrayOf(spark.STRING);

/** What is looked for in the array that is the first argument. */
const soughtItem: Converter = (value, span, before = []) => {
  const type = typeOfItem(before.map(sql.typeAndConstant));
  if (value.type.kind === "string") return convertChecked(value, type, span);
  return type.kind === "null" ? value : (unify([sql.nullOf(type), value], span)[1] ?? value);
};

const places: Converter = (value, span) => {
  const count = to(spark.INT)(value, span);
  return sql.integerOf(count) === undefined
    ? mismatch(span, "the number of places", "a constant", count.type)
    : count;
};

export const KINDS = {
  any: asItIs,
  lambda: asItIs,
  /** A lambda that gives a Boolean. */
  test: (value, span): Expr =>
    value.type.kind === "boolean" || value.type.kind === "null"
      ? value
      : mismatch(span, "the lambda's result", "boolean", value.type),
  value: asItIs,
  item: soughtItem,
  places,
  text: to(spark.STRING),
  string: to(spark.STRING),
  bytes: (value, span): Expr =>
    value.type.kind === "binary" ? value : to(spark.STRING)(value, span),
  int: to(spark.INT),
  long: to(spark.LONG),
  double: to(spark.DOUBLE),
  number: asNumber,
  boolean: (value, span): Expr => asCondition(value, span, "this argument"),
  date: to(spark.DATE),
  timestamp: to(spark.TIMESTAMP),
  array: holding("array"),
  map: holding("map"),
  collection: holding("array", "map"),
  /** Text or an array. */
  sequence: (value, span): Expr =>
    value.type.kind === "array" ? value : to(spark.STRING)(value, span),
  /** Text or an array of text. */
  strings: (value, span): Expr =>
    value.type.kind === "array" ? convert(value, STRINGS, span) : to(spark.STRING)(value, span),
  /** An array of text. */
  texts: (value, span): Expr => convert(holding("array")(value, span), STRINGS, span),
} satisfies Record<string, Converter>;

export interface Parameter {
  /** PySpark's keyword for it, where calls commonly use one. */
  readonly keyword: string | undefined;
  readonly kind: keyof typeof KINDS;
  readonly isOptional: boolean;
  readonly repeats: boolean;
}

export type Build = (args: readonly Expr[], span: Span) => Expr;

export interface Signature {
  /** Absent for a name that the IR says in other words. */
  readonly definition?: FunctionDefinition;
  readonly parameters: readonly Parameter[];
  readonly build: Build;
}

/** In Python, a bare string is a constant for these, and the name of a column for any other. */
export function takesConstant({ kind }: Parameter): boolean {
  return kind === "text" || kind === "value" || kind === "item";
}

export function parameterAt({ parameters }: Signature, index: number): Parameter | undefined {
  return parameters[index] ?? parameters.find(({ repeats }) => repeats);
}

export function takes(signature: Signature, count: number): boolean {
  const least = signature.parameters.filter(({ isOptional }) => !isOptional).length;
  return count >= least && (count === 0 || parameterAt(signature, count - 1) !== undefined);
}

export function convertArgument(
  value: Expr,
  { kind }: Parameter,
  span: Span,
  before: readonly Expr[],
): Expr {
  const converter: Converter = KINDS[kind];
  return converter(value, span, before);
}

/** From the notation of the table of functions. */
export function parametersOf(text: string): Parameter[] {
  return Array.from(text.matchAll(/(?:(\w+):)?(\w+)([?*]?)/g), ([, keyword, kind, mark]) => ({
    keyword,
    kind: kind as Parameter["kind"],
    isOptional: mark !== "",
    repeats: mark === "*",
  }));
}
