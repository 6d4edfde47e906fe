/** Spark's functions. One that has no entry leaves its rules unchecked. */

import { parseJsonValue } from "../../commands/validate/data/json-values.ts";
import { ValueParser } from "../../commands/validate/data/value-parser.ts";
import { type Script, TEXT_FUNCTIONS } from "../../functions/semantics/texts.ts";
import { MICROS_PER_DAY, timeParser } from "../../functions/semantics/times.ts";
import { unsupported } from "../../functions/semantics/unsupported.ts";
import * as ir from "../../ir/build.ts";
import type { Call, Expr, Opaque } from "../../ir/expr.ts";
import { DATE, type DataType, isFloating, isInteger, TIMESTAMP } from "../../ir/types.ts";
import { castSql, floorDivisionSql } from "./casts.ts";
import { COLLECTIONS } from "./collections.ts";
import { arithmeticSql, MATH, mathSql, roundedSql } from "./numbers.ts";
import type { Printer } from "./printer.ts";

interface Site {
  readonly printer: Printer;
  readonly name: string;
  readonly args: readonly Expr[];
  readonly type: DataType;
  /** An argument. */
  readonly sql: (index: number) => string;
  /** NULL if an argument is. `use` may write each several times. */
  readonly strict: (use: (...args: string[]) => string) => string;
}

export type Translation = (call: Site) => string;

const named =
  (name: string): Translation =>
  ({ args, sql }) =>
    `${name}(${args.map((_, index) => sql(index)).join(", ")})`;

const ofAny =
  (name: string): Translation =>
  ({ printer, args, type }) =>
    `${name}(${args.map((arg) => printer.as(arg, type)).join(", ")})`;

const operator =
  (symbol: string): Translation =>
  ({ printer, args: [a = ir.NULL, b = ir.NULL], type }) =>
    arithmeticSql(printer, a, symbol, b, type);

const rounding =
  (mode: "half-up" | "half-even"): Translation =>
  ({ printer, args: [value = ir.NULL, places], sql, type }) =>
    roundedSql(printer, value, places ? sql(1) : "0", mode, type);

/** Java's conversion of a double to a long stops at the ends, and takes NaN for 0. */
function whole(mode: "floor" | "ceiling"): Translation {
  return ({ printer, args: [value = ir.NULL], sql, strict, type }) => {
    if (isInteger(value.type)) return sql(0);
    if (!isFloating(value.type)) return roundedSql(printer, value, "0", mode, type);
    return strict(
      (x) =>
        `CASE WHEN isnan(${x}) THEN 0 ELSE coalesce(TRY_CAST(${mode}(${x}) AS BIGINT), CASE WHEN ${x} > 0 THEN 9223372036854775807 ELSE -9223372036854775808 END) END`,
    );
  };
}

function argumentAs({ printer, args, sql }: Site, index: number, type: DataType): string {
  return castSql(printer, sql(index), args[index]?.type ?? type, type, false);
}

const dateAt = (call: Site, index = 0): string =>
  `(DATE '1970-01-01' + CAST(${argumentAs(call, index, DATE)} AS INTEGER))`;
const daysOf = (date: string): string =>
  `CAST(CAST(${date} AS DATE) - DATE '1970-01-01' AS INTEGER)`;
const datePart =
  (name: string, offset = 0): Translation =>
  (call) =>
    `(${name}(${dateAt(call)}) + ${offset})`;
const clockPart =
  (size: bigint, count: number): Translation =>
  (call) =>
    `(((${floorDivisionSql(call.printer, argumentAs(call, 0, TIMESTAMP), size)}) % ${count} + ${count}) % ${count})`;
const epoch =
  (size: bigint): Translation =>
  (call) =>
    floorDivisionSql(call.printer, argumentAs(call, 0, TIMESTAMP), size);
const sinceEpoch =
  (size: number): Translation =>
  ({ args, sql, name }) =>
    isInteger(args[0]?.type ?? DATE)
      ? `(CAST(${sql(0)} AS BIGINT) * ${size})`
      : unsupported(`${name} of a fraction`);

const DATE_UNITS: Readonly<Record<string, string>> = {
  year: "year",
  yyyy: "year",
  yy: "year",
  quarter: "quarter",
  month: "month",
  mm: "month",
  mon: "month",
  week: "week",
};

function constant({ args, name }: Site, index: number): string {
  return ir.textOf(args[index] ?? ir.NULL) ?? unsupported(`${name} with a format that varies`);
}

const TIMES: Readonly<Record<string, Translation>> = {
  current_timestamp: ({ printer }) => `CAST(${printer.now} AS BIGINT)`,
  unix_date: (call) => argumentAs(call, 0, DATE),
  date_from_unix_date: ({ sql }) => sql(0),
  unix_micros: epoch(1n),
  unix_millis: epoch(1000n),
  unix_seconds: epoch(1_000_000n),
  timestamp_micros: sinceEpoch(1),
  timestamp_millis: sinceEpoch(1000),
  timestamp_seconds: sinceEpoch(1_000_000),
  date_add: (call) => `CAST(${argumentAs(call, 0, DATE)} + ${call.sql(1)} AS INTEGER)`,
  date_sub: (call) => `CAST(${argumentAs(call, 0, DATE)} - ${call.sql(1)} AS INTEGER)`,
  datediff: (call) => `(${argumentAs(call, 0, DATE)} - ${argumentAs(call, 1, DATE)})`,
  add_months: (call) => daysOf(`${dateAt(call)} + to_months(CAST(${call.sql(1)} AS INTEGER))`),
  last_day: (call) => daysOf(`last_day(${dateAt(call)})`),
  trunc: (call) =>
    daysOf(
      `date_trunc('${DATE_UNITS[constant(call, 1).toLowerCase()] ?? unsupported("this trunc")}', ${dateAt(call)})`,
    ),
  ...Object.fromEntries(
    ["year", "quarter", "month", "day", "dayofmonth", "dayofyear", "weekofyear"].map((name) => [
      name,
      datePart(name),
    ]),
  ),
  dayofweek: datePart("dayofweek", 1),
  weekday: datePart("isodow", -1),
  hour: clockPart(MICROS_PER_DAY / 24n, 24),
  minute: clockPart(60_000_000n, 60),
  second: clockPart(1_000_000n, 60),
  try_to_timestamp: (call) => {
    if (call.args.length === 1) return argumentAs(call, 0, TIMESTAMP);
    const parse = timeParser(constant(call, 1));
    return call.printer.script((text) => parse(text)?.toString() ?? null, [call.sql(0)], TIMESTAMP);
  },
};

const isBytes = ({ args }: Site): boolean => args[0]?.type.kind === "binary";

const byteCount: Translation = (call) => {
  const [value] = call.args;
  // Pure counts a string's length in UTF-16, which is worth doing without a call to JavaScript.
  if (
    value?.kind === "call" &&
    value.name === "encode" &&
    /16be/i.test(ir.textOf(value.args[1] ?? ir.NULL) ?? "")
  )
    return `(2 * length(regexp_replace(${call.printer.print(value.args[0] ?? ir.NULL)}, '[\\x{10000}-\\x{10FFFF}]', '..', 'g')))`;
  return isBytes(call) ? `(length(${call.sql(0)}) // 2)` : `strlen(${call.sql(0)})`;
};

const length: Translation = (call) => (isBytes(call) ? byteCount(call) : `length(${call.sql(0)})`);
const digest =
  (name: string): Translation =>
  (call) =>
    isBytes(call) ? `${name}(unhex(${call.sql(0)}))` : `${name}(${call.sql(0)})`;

const OTHERS: Readonly<Record<string, Translation>> = {
  coalesce: ofAny("coalesce"),
  greatest: ofAny("greatest"),
  least: ofAny("least"),
  abs: named("abs"),
  isnan: ({ sql }) => `coalesce(isnan(${sql(0)}), false)`,
  try_add: operator("+"),
  try_subtract: operator("-"),
  try_multiply: operator("*"),
  try_divide: operator("/"),
  pmod: operator("pmod"),
  round: rounding("half-up"),
  bround: rounding("half-even"),
  floor: whole("floor"),
  ceil: whole("ceiling"),
  ceiling: whole("ceiling"),
  length,
  char_length: length,
  character_length: length,
  octet_length: byteCount,
  bit_length: (call) => `(8 * ${byteCount(call)})`,
  contains: named("contains"),
  startswith: named("starts_with"),
  endswith: named("ends_with"),
  ...Object.fromEntries(
    ["trim", "ltrim", "rtrim"].map((name) => [
      name,
      ({ sql }: Site): string => `${name}(${sql(0)}, ' ')`,
    ]),
  ),
  locate: ({ printer, args, sql, type }) => {
    const position = (start: string): string =>
      printer.script(TEXT_FUNCTIONS.locate as Script, [sql(0), sql(1), start], type);
    return args[2]
      ? printer.once(
          sql(2),
          (start) => `CASE WHEN ${start} IS NULL THEN 0 ELSE ${position(start)} END`,
        )
      : position("1");
  },
  repeat: named("repeat"),
  replace: ({ args, sql }) => `replace(${sql(0)}, ${sql(1)}, ${args[2] ? sql(2) : "''"})`,
  concat: ({ args, sql }) => `(${args.map((_, index) => sql(index)).join(" || ")})`,
  concat_ws: (call) =>
    call.args.some(({ type }) => type.kind === "array")
      ? unsupported("concat_ws of an array")
      : named("concat_ws")(call),
  md5: digest("md5"),
  sha: digest("sha1"),
  sha1: digest("sha1"),
  sha2: (call) =>
    ir.integerOf(call.args[1] ?? ir.NULL) === 256n
      ? digest("sha256")(call)
      : unsupported("this sha2"),
};

const TRANSLATIONS = new Map(Object.entries({ ...OTHERS, ...TIMES, ...COLLECTIONS }));

function fromJsonCall(printer: Printer, text: string, type: DataType): string {
  const parser = new ValueParser();
  const run = (json: string): string | null => {
    const typed = parser.value(parseJsonValue(json), type, "");
    return parser.takeProblem() === undefined
      ? (typed ?? null)
      : unsupported("from_json on text that does not fit its schema");
  };
  return printer.script(run, [text], type);
}

export function callSql(printer: Printer, expr: Call | Opaque): string {
  const { name, args, type } = expr;
  if (args === undefined) return unsupported(name);
  const sql = (index: number): string => printer.print(args[index] ?? ir.NULL);
  const all = (): string[] => args.map((_, index) => sql(index));
  const strict: Site["strict"] = (use) => {
    const bind = ([next, ...rest]: readonly string[], bound: readonly string[]): string =>
      next === undefined
        ? `CASE WHEN ${bound.map((each) => `${each} IS NOT NULL`).join(" AND ")} THEN ${use(...bound)} END`
        : printer.once(next, (value) => bind(rest, [...bound, value]));
    return bind(all(), []);
  };
  const translation = TRANSLATIONS.get(name);
  if (translation) return translation({ printer, name, args, type, sql, strict });
  if (name === "reverse" && type.kind === "array") return `list_reverse(${sql(0)})`;
  if (name === "from_json" && args.length === 1) return fromJsonCall(printer, sql(0), type);
  const [math, script] = [
    Object.hasOwn(MATH, name) && MATH[name],
    Object.hasOwn(TEXT_FUNCTIONS, name) && TEXT_FUNCTIONS[name],
  ];
  if (math) return mathSql(printer, math, args);
  const isOnText = args.every((arg) => arg.type.kind === "string" || isInteger(arg.type));
  return script && isOnText && type.kind !== "null"
    ? printer.script(script, all(), type)
    : unsupported(`the function ${name}`);
}
