import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import * as spark from "../../ir/types.ts";
import {
  type Build,
  concat,
  fromJson,
  itemOf,
  known,
  map,
  now,
  operator,
  pairs,
  round,
  same,
  searching,
  typed,
  whole,
} from "./builders.ts";
import { comparable, convert, mismatch } from "./coerce.ts";
import { ofOneType } from "./operators.ts";

import { KINDS, parametersOf, type Signature } from "./parameters.ts";
import { parseTime } from "./times.ts";

const { BOOLEAN, DATE, DOUBLE, INT, LONG, STRING, TIMESTAMP } = spark;
const STRINGS = spark.arrayOf(STRING);

/** The names, the parameters, and the result's type or how to build it. */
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
