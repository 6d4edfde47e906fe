/** The calls that do not reach the IR as they were written. */
import { parseType } from "../../../grammar/spark/parse.ts";
import { snippetAt } from "../../../grammar/spark/snippet-parser.ts";
import type { FunctionName } from "../../functions/index.ts";
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Span } from "../../ir/span.ts";
import * as spark from "../../ir/types.ts";
import { comparable, convert, isComplex, isUntyped, mismatch, unify } from "./coerce.ts";
import { OPERATORS, type Operator, ofOneType } from "./operators.ts";
import { type Build, KINDS } from "./parameters.ts";
import { parseTime } from "./times.ts";

const { DATE, LONG, STRING, TIMESTAMP } = spark;

function operator(name: string): Build {
  return OPERATORS.get(name) as Operator;
}

const concat: Build = (args, span) => {
  const keepsType =
    args.some(isUntyped) ||
    args.every(({ type }) => type.kind === "binary") ||
    args.some(({ type }) => type.kind === "array");
  if (keepsType)
    return ofOneType(args, span, (values) => sql.unknownCall("concat", values, values[0]?.type));
  return sql.call(
    "concat",
    args.map((arg) => KINDS.string(arg, span)),
    STRING,
  );
};

const fromJson: Build = ([text = sql.NULL, schema = sql.NULL, ...options], span) => {
  const written =
    sql.textOf(schema) ?? mismatch(span, "the schema", "a constant string", schema.type);
  const type = parseType(snippetAt(written, span));
  if (!isComplex(type)) mismatch(span, "the schema", "a struct, an array or a map", type);
  return { kind: "call", name: "from_json", args: [text, ...options], schema: type, type };
};

function pairs(args: readonly Expr[], span: Span): [Expr, Expr][] {
  return args.flatMap((key, index): [Expr, Expr][] =>
    index % 2 === 0
      ? [[key, args[index + 1] ?? mismatch(span, "the last name", "followed by a value", key.type)]]
      : [],
  );
}

const map: Build = (args, span) => {
  const entries = pairs(args, span);
  const values = unify(
    entries.map(([, value]) => value),
    span,
  );
  const flat = entries.flatMap(([key], index) => [
    KINDS.string(key, span),
    values[index] ?? sql.NULL,
  ]);
  return sql.unknownCall(
    "map",
    flat,
    values.some(isUntyped) ? spark.NULL_TYPE : spark.mapOf(values[0]?.type ?? STRING),
  );
};

const coalesce: Build = (args, span) => ofOneType(args, span, (values) => sql.coalesce(...values));

/** Functions of the table that are operators, or that the IR has a normal form for. */
export const REWRITES: Readonly<Partial<Record<FunctionName, Build>>> = {
  try_add: operator("+"),
  try_subtract: operator("-"),
  try_multiply: operator("*"),
  try_divide: operator("/"),
  pmod: operator("PMOD"),
  get: operator("[]"),
  concat,
  coalesce,
  from_json: fromJson,
  map,
  array: (args, span) => ofOneType(args, span, (items) => sql.array(items)),
  struct: (args) =>
    sql.struct(
      args.map((arg, index) => [
        arg.kind === "column" || arg.kind === "field" ? arg.name : `col${index + 1}`,
        arg,
      ]),
    ),
  array_size: ([list = sql.NULL]) =>
    sql.size(list.type.kind === "map" ? sql.call("map_keys", [list], spark.arrayOf(STRING)) : list),
};

/** Another name for a function, or its parameters and what it stands for. */
type Spelling = string | { readonly parameters: string; readonly build: Build };

/** Spark's names for what the IR says in other words. */
export const SPELLINGS: ReadonlyMap<string, Spelling> = new Map(
  Object.entries<Spelling>({
    "||": "concat",
    create_map: "map",
    size: "array_size",
    cardinality: "array_size",
    element_at: "try_element_at",
    now: "current_timestamp",
    current_date: {
      parameters: "",
      build: () => sql.cast(sql.call("current_timestamp", [], TIMESTAMP), DATE),
    },
    rlike: { parameters: "string string", build: operator("RLIKE") },
    regexp: "rlike",
    regexp_like: "rlike",
    negative: { parameters: "number", build: operator("NEGATE") },
    mod: { parameters: "number number", build: operator("%") },
    if: { parameters: "any any any", build: operator("CASE") },
    isnull: { parameters: "any", build: ([value = sql.NULL]) => sql.isNull(value) },
    isnotnull: { parameters: "any", build: ([value = sql.NULL]) => sql.isNotNull(value) },
    nvl: { parameters: "any any", build: coalesce },
    ifnull: "nvl",
    nullif: {
      parameters: "any any",
      build: ([a = sql.NULL, b = sql.NULL], span) =>
        sql.when(operator("=")(comparable(a, b, span), span), sql.NULL, a),
    },
    named_struct: {
      parameters: "any any*",
      build: (args, span) =>
        sql.struct(
          pairs(args, span).map(([key, value]) => [
            sql.textOf(key) ?? mismatch(span, "a field's name", "a constant string", key.type),
            value,
          ]),
        ),
    },
    to_timestamp: {
      parameters: "any format:text?",
      build: ([value = sql.NULL, format], span) => parseTime(value, format, span),
    },
    to_date: {
      parameters: "any format:text?",
      build: ([value = sql.NULL, format], span) =>
        convert(format ? parseTime(value, format, span) : value, DATE, span),
    },
    unix_timestamp: {
      parameters: "any? format:text?",
      build: (
        [
          value = sql.call("current_timestamp", [], TIMESTAMP),
          format = sql.string("yyyy-MM-dd HH:mm:ss"),
        ],
        span,
      ) => sql.call("unix_seconds", [parseTime(value, format, span)], LONG),
    },
  }),
);
