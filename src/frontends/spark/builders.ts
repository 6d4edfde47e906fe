/** The calls whose result type depends on their arguments, or that are rewritten. */
import { parseType } from "../../../grammar/spark/parse.ts";
import { snippetAt } from "../../../grammar/spark/snippet-parser.ts";
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import type { FunctionName } from "../../ir/functions.ts";
import type { Span } from "../../ir/span.ts";
import * as spark from "../../ir/types.ts";
import { asDecimal, convertChecked, isComplex, isUntyped, mismatch, unify } from "./coerce.ts";
import { OPERATORS, type Operation, ofOneType } from "./operators.ts";
import { KINDS, type Signature } from "./parameters.ts";

export type Build = Signature["build"];

const { LONG, STRING, TIMESTAMP } = spark;

export function itemOf({ type }: Expr): spark.DataType {
  return "element" in type ? type.element : spark.NULL_TYPE;
}

export function typed(typeOf: (first: Expr, last: Expr) => spark.DataType, rename?: string): Build {
  return (args, _, name) =>
    sql.opaque(rename ?? name, args, typeOf(args[0] ?? sql.NULL, args.at(-1) ?? sql.NULL));
}

/** For those whose NULLs the passes can reason about, which gives plainer rules. */
export function known(type: spark.DataType, rename?: FunctionName): Build {
  return (args, _, name) => sql.call(rename ?? (name as FunctionName), args, type);
}

export function operator(name: string): Build {
  return (args, span) => (OPERATORS.get(name) as Operation)(args, span);
}

export const same = typed((first) => first.type);
export const now = (): Expr => sql.call("current_timestamp", [], TIMESTAMP);

export const concat: Build = (args, span) => {
  const keepsType =
    args.some(isUntyped) ||
    args.every(({ type }) => type.kind === "binary") ||
    args.some(({ type }) => type.kind === "array");
  if (keepsType)
    return ofOneType(args, span, (values) => sql.opaque("concat", values, values[0]?.type));
  return sql.call(
    "concat",
    args.map((arg) => KINDS.string(arg, span)),
    STRING,
  );
};

export const round: Build = ([value = sql.NULL, places], span, name) => {
  const count =
    places === undefined
      ? 0n
      : (sql.integerOf(places) ??
        mismatch(span, "the number of places", "a constant", places.type));
  const { precision, scale } = asDecimal(value);
  const kept = Math.max(Math.min(scale, Number(count)), 0);
  const type =
    value.type.kind === "decimal"
      ? spark.decimalType(Math.min(precision - scale + 1 + kept, spark.MAX_PRECISION), kept)
      : value.type;
  return sql.opaque(name, places ? [value, places] : [value], type);
};

export const whole = typed(({ type }) =>
  type.kind === "decimal"
    ? spark.decimalType(type.precision - type.scale + Math.sign(type.scale), 0)
    : type.kind === "null"
      ? type
      : LONG,
);

export const fromJson: Build = ([text = sql.NULL, schema = sql.NULL, ...options], span) => {
  const written =
    sql.textOf(schema) ?? mismatch(span, "the schema", "a constant string", schema.type);
  const type = parseType(snippetAt(written, span));
  if (!isComplex(type)) mismatch(span, "the schema", "a struct, an array or a map", type);
  return { kind: "call", name: "from_json", args: [text, ...options], schema: type, type };
};

export function pairs(args: readonly Expr[], span: Span): [Expr, Expr][] {
  return args.flatMap((key, index): [Expr, Expr][] =>
    index % 2 === 0
      ? [[key, args[index + 1] ?? mismatch(span, "the last name", "followed by a value", key.type)]]
      : [],
  );
}

export const map: Build = (args, span) => {
  const entries = pairs(args, span);
  const values = unify(
    entries.map(([, value]) => value),
    span,
  );
  const flat = entries.flatMap(([key], index) => [
    KINDS.string(key, span),
    values[index] ?? sql.NULL,
  ]);
  return sql.opaque(
    "map",
    flat,
    values.some(isUntyped) ? spark.NULL_TYPE : spark.mapOf(values[0]?.type ?? STRING),
  );
};

export function searching(type?: spark.DataType): Build {
  return ([list = sql.NULL, item = sql.NULL], span, name) => {
    const sought =
      itemOf(list).kind === "null"
        ? item
        : unify([sql.opaque("", [], itemOf(list)), item], span)[1];
    return sql.opaque(
      name,
      [
        list,
        item.type.kind === "string" ? convertChecked(item, itemOf(list), span) : (sought ?? item),
      ],
      type ?? list.type,
    );
  };
}
