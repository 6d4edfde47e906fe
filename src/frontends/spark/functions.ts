/** The Spark functions that purec has signatures for. */
import { parseType } from "../../../grammar/spark/parse.ts";
import { snippetAt } from "../../../grammar/spark/snippet-parser.ts";
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import type { FunctionName } from "../../ir/functions.ts";
import type { Span } from "../../ir/span.ts";
import * as spark from "../../ir/types.ts";
import {
  asCondition,
  asDecimal,
  asNumber,
  comparable,
  convert,
  convertChecked,
  isComplex,
  isUntyped,
  mismatch,
  unify,
} from "./coerce.ts";
import { OPERATORS, type Operation, ofOneType } from "./operators.ts";
import { parseTime } from "./times.ts";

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

const KINDS = {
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

type Build = Signature["build"];

const { BOOLEAN, DATE, DOUBLE, INT, LONG, STRING, TIMESTAMP } = spark;
const STRINGS = spark.arrayOf(STRING);

function itemOf({ type }: Expr): spark.DataType {
  return "element" in type ? type.element : spark.NULL_TYPE;
}

function typed(typeOf: (first: Expr, last: Expr) => spark.DataType, rename?: string): Build {
  return (args, _, name) =>
    sql.opaque(rename ?? name, args, typeOf(args[0] ?? sql.NULL, args.at(-1) ?? sql.NULL));
}

/** For those whose NULLs the passes can reason about, which gives plainer rules. */
function known(type: spark.DataType, rename?: FunctionName): Build {
  return (args, _, name) => sql.call(rename ?? (name as FunctionName), args, type);
}

function operator(name: string): Build {
  return (args, span) => (OPERATORS.get(name) as Operation)(args, span);
}

const same = typed((first) => first.type);
const now = (): Expr => sql.call("current_timestamp", [], TIMESTAMP);

const concat: Build = (args, span) => {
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

const round: Build = ([value = sql.NULL, places], span, name) => {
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

const whole = typed(({ type }) =>
  type.kind === "decimal"
    ? spark.decimalType(type.precision - type.scale + Math.sign(type.scale), 0)
    : type.kind === "null"
      ? type
      : LONG,
);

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
  return sql.opaque(
    "map",
    flat,
    values.some(isUntyped) ? spark.NULL_TYPE : spark.mapOf(values[0]?.type ?? STRING),
  );
};

function searching(type?: spark.DataType): Build {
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

/** The names, the parameters, and the result's type or how to build it. `?` is optional and `*` repeats. */
const TABLE: readonly (readonly [
  names: string,
  parameters: string,
  result: spark.DataType | Build,
])[] = [
  ["upper lower", "string", known(STRING)],
  ["length", "bytes", known(INT)],
  ["octet_length bit_length", "bytes", INT],
  ["char_length character_length ascii", "string", INT],
  ["trim ltrim rtrim initcap soundex ucase lcase url_encode", "string", STRING],
  ["md5 sha1 sha base64", "bytes", STRING],
  ["sha2", "bytes numBits:int", STRING],
  ["crc32", "bytes", LONG],
  ["hash", "any any*", INT],
  ["xxhash64", "any any*", LONG],
  ["unbase64", "string", spark.BINARY],
  ["encode", "string charset:text", spark.BINARY],
  ["concat ||", "any any*", concat],
  [
    "concat_ws",
    "sep:text any*",
    (args, span): Expr =>
      sql.opaque(
        "concat_ws",
        args.map((arg) =>
          arg.type.kind === "array" ? convert(arg, STRINGS, span) : KINDS.string(arg, span),
        ),
        STRING,
      ),
  ],
  ["format_string", "format:text any*", STRING],
  ["format_number", "number d:int", STRING],
  ["substring substr", "string pos:int len:int?", STRING],
  ["substring_index", "string delim:text count:int", STRING],
  ["left right repeat", "string int", STRING],
  ["lpad rpad", "string len:int pad:text?", STRING],
  ["replace", "string search:string replace:string?", STRING],
  ["translate", "string matching:text replace:text", STRING],
  ["regexp_replace", "string pattern:text replacement:text", STRING],
  ["regexp_extract", "string pattern:text idx:int?", STRING],
  ["split", "string pattern:text limit:int?", STRINGS],
  ["instr", "string substr:text", INT],
  ["locate", "substr:text str:string pos:int?", INT],
  ["levenshtein", "string string", INT],
  ["startswith endswith contains", "string string", known(BOOLEAN)],
  ["like", "string string", operator("LIKE")],
  ["ilike", "string string", operator("ILIKE")],
  ["rlike regexp regexp_like", "string string", operator("RLIKE")],
  ["get_json_object", "string path:text", STRING],
  ["from_json", "string schema:text map?", fromJson],
  ["to_json", "any", STRING],
  [
    "reverse",
    "any",
    (args, span): Expr =>
      args[0]?.type.kind === "array"
        ? same(args, span, "reverse")
        : sql.opaque(
            "reverse",
            args.map((arg) => KINDS.string(arg, span)),
            STRING,
          ),
  ],

  ["abs", "number", same],
  ["negative", "number", operator("NEGATE")],
  ["round bround", "number scale:int?", round],
  ["ceil ceiling floor", "number", whole],
  [
    "sqrt cbrt exp ln log2 log10 sin cos tan asin acos atan signum degrees radians",
    "double",
    DOUBLE,
  ],
  ["log", "double double?", DOUBLE],
  ["pow power atan2", "double double", DOUBLE],
  ["pmod", "number number", operator("PMOD")],
  ["mod", "number number", operator("%")],
  ["try_add", "any any", operator("+")],
  ["try_subtract", "any any", operator("-")],
  ["try_multiply", "any any", operator("*")],
  ["try_divide", "any any", operator("/")],
  ["isnan", "double", known(BOOLEAN)],

  ["isnull", "any", ([value = sql.NULL]): Expr => sql.isNull(value)],
  ["isnotnull", "any", ([value = sql.NULL]): Expr => sql.isNotNull(value)],
  [
    "coalesce",
    "any any*",
    (args, span): Expr => ofOneType(args, span, (values) => sql.coalesce(...values)),
  ],
  [
    "nvl ifnull",
    "any any",
    (args, span): Expr => ofOneType(args, span, (values) => sql.coalesce(...values)),
  ],
  [
    "nullif",
    "any any",
    ([a = sql.NULL, b = sql.NULL], span): Expr =>
      sql.when(operator("=")(comparable(a, b, span), span, ""), sql.NULL, a),
  ],
  ["if", "any any any", operator("CASE")],
  [
    "greatest least",
    "any any any*",
    (args, span, name): Expr =>
      ofOneType(args, span, (values) => sql.opaque(name, values, values[0]?.type)),
  ],

  ["current_timestamp now", "", now],
  ["current_date", "", (): Expr => sql.cast(now(), DATE)],
  [
    "to_timestamp",
    "any format:text?",
    ([value = sql.NULL, format], span): Expr => parseTime(value, format, span),
  ],
  ["try_to_timestamp", "string format:string?", TIMESTAMP],
  [
    "to_date",
    "any format:text?",
    ([value = sql.NULL, format], span): Expr =>
      convert(format ? parseTime(value, format, span) : value, DATE, span),
  ],
  [
    "unix_timestamp",
    "any format:text?",
    ([value = sql.NULL, format = sql.string("yyyy-MM-dd HH:mm:ss")], span): Expr =>
      sql.call("unix_seconds", [parseTime(value, format, span)], LONG),
  ],
  ["from_unixtime", "long format:text?", STRING],
  ["date_format", "timestamp format:text", STRING],
  [
    "year quarter month day dayofmonth dayofweek dayofyear weekday weekofyear unix_date",
    "date",
    INT,
  ],
  ["hour minute second", "timestamp", INT],
  ["unix_seconds unix_millis unix_micros", "timestamp", LONG],
  ["timestamp_seconds", "number", TIMESTAMP],
  ["timestamp_millis timestamp_micros", "long", TIMESTAMP],
  ["date_from_unix_date", "int", DATE],
  ["date_add date_sub", "start:date days:int", DATE],
  ["add_months", "start:date months:int", DATE],
  ["datediff", "end:date start:date", INT],
  ["months_between", "timestamp timestamp roundOff:boolean?", DOUBLE],
  ["last_day", "date", DATE],
  ["trunc", "date format:text", DATE],
  ["date_trunc", "format:text timestamp", TIMESTAMP],
  ["to_utc_timestamp from_utc_timestamp", "timestamp tz:text", TIMESTAMP],

  ["array", "any*", (args, span): Expr => ofOneType(args, span, (items) => sql.array(items))],
  ["map create_map", "any*", map],
  [
    "named_struct",
    "any any*",
    (args, span): Expr =>
      sql.struct(
        pairs(args, span).map(([key, value]) => [
          sql.textOf(key) ?? mismatch(span, "a field's name", "a constant string", key.type),
          value,
        ]),
      ),
  ],
  [
    "struct",
    "any any*",
    (args): Expr =>
      sql.struct(
        args.map((arg, index) => [
          arg.kind === "column" || arg.kind === "field" ? arg.name : `col${index + 1}`,
          arg,
        ]),
      ),
  ],
  [
    "size cardinality array_size",
    "collection",
    ([list = sql.NULL]): Expr =>
      sql.size(list.type.kind === "map" ? sql.call("map_keys", [list], STRINGS) : list),
  ],
  ["get", "array index:int", operator("[]")],
  ["element_at try_element_at", "collection extraction:value", typed(itemOf, "try_element_at")],
  ["array_contains", "array value:value", searching(BOOLEAN)],
  ["array_position", "array value:value", searching(LONG)],
  ["array_remove", "array element:value", searching()],
  ["array_distinct array_compact", "array", same],
  ["sort_array", "array asc:boolean?", same],
  ["slice", "array start:int length:int", same],
  ["array_union array_except array_intersect", "array array", same],
  ["arrays_overlap", "array array", BOOLEAN],
  ["array_min array_max flatten", "array", typed(itemOf)],
  [
    "array_join",
    "array delimiter:text null_replacement:text?",
    ([list = sql.NULL, ...rest], span): Expr =>
      sql.opaque("array_join", [convert(list, STRINGS, span), ...rest], STRING),
  ],
  ["map_keys", "map", STRINGS],
  ["map_values", "map", typed((first) => spark.arrayOf(itemOf(first)))],
  [
    "map_entries",
    "map",
    typed((first) =>
      spark.arrayOf(
        sql.struct([
          ["key", sql.string("")],
          ["value", sql.nullOf(itemOf(first))],
        ]).type,
      ),
    ),
  ],
  ["forall exists", "array f:lambda", known(BOOLEAN)],
  ["filter", "array f:lambda", same],
  ["transform", "array f:lambda", typed((_, last) => spark.arrayOf(last.type))],
  ["transform_values", "map f:lambda", typed((_, last) => spark.mapOf(last.type))],
  ["aggregate", "array any lambda", typed((_, last) => last.type)],
];

/** The types of a lambda's parameters, from the arguments before it. */
export function lambdaTypes(
  name: string,
  [holder = sql.NULL, start = sql.NULL]: readonly Expr[],
): spark.DataType[] {
  if (name === "aggregate") return [start.type, itemOf(holder)];
  if (name === "transform_values") return [STRING, itemOf(holder)];
  return name === "transform" || name === "filter" ? [itemOf(holder), INT] : [itemOf(holder)];
}

function parametersOf(text: string): Parameter[] {
  return Array.from(text.matchAll(/(?:(\w+):)?(\w+)([?*]?)/g), ([, keyword, kind, mark]) => ({
    keyword,
    kind: kind as Parameter["kind"],
    isOptional: mark !== "",
    repeats: mark === "*",
  }));
}

export function signedNames(): string[] {
  return TABLE.flatMap(([names]) => names.split(" "));
}

let signatures: ReadonlyMap<string, Signature> | undefined;

export function signatureOf(name: string): Signature | undefined {
  signatures ??= new Map(
    TABLE.flatMap(([names, parameters, result]) => {
      const build = typeof result === "function" ? result : typed(() => result);
      return names
        .split(" ")
        .map((each) => [each, { parameters: parametersOf(parameters), build }] as const);
    }),
  );
  return signatures.get(name);
}
