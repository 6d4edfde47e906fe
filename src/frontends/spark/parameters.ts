import type { Expr } from "../../ir/expr.ts";
import type { Span } from "../../ir/span.ts";
import * as spark from "../../ir/types.ts";
import { asCondition, asNumber, convertChecked, isComplex, isUntyped, mismatch } from "./coerce.ts";

type Converter = (value: Expr, span: Span) => Expr;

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

export const KINDS = {
  any: asItIs,
  lambda: asItIs,
  value: asItIs,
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
} satisfies Record<string, Converter>;

export interface Parameter {
  /** PySpark's keyword for it, where calls commonly use one. */
  readonly keyword: string | undefined;
  readonly kind: keyof typeof KINDS;
  readonly isOptional: boolean;
  readonly repeats: boolean;
}

export interface Signature {
  readonly parameters: readonly Parameter[];
  readonly build: (args: readonly Expr[], span: Span, name: string) => Expr;
}

/** In Python, a bare string is a constant for these, and the name of a column for any other. */
export function takesConstant({ kind }: Parameter): boolean {
  return kind === "text" || kind === "value";
}

export function parameterAt({ parameters }: Signature, index: number): Parameter | undefined {
  return parameters[index] ?? parameters.find(({ repeats }) => repeats);
}

export function convertArgument(value: Expr, { kind }: Parameter, span: Span): Expr {
  return KINDS[kind](value, span);
}

/** `start:date days:int?`: a keyword and a kind, with `?` if it is optional and `*` if it repeats. */
export function parametersOf(text: string): Parameter[] {
  return Array.from(text.matchAll(/(?:(\w+):)?(\w+)([?*]?)/g), ([, keyword, kind, mark]) => ({
    keyword,
    kind: kind as Parameter["kind"],
    isOptional: mark !== "",
    repeats: mark === "*",
  }));
}
