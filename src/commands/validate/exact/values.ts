/** Spark's operators, casts and functions, as far as the exact rules use them. `undefined` is NULL. */
import {
  calculate,
  compared,
  type Decimal,
  decimalText,
  fitted,
  parseDecimal,
} from "../../../functions/semantics/decimals.ts";
import { javaText, parseDouble } from "../../../functions/semantics/scalars.ts";
import * as texts from "../../../functions/semantics/texts.ts";
import { parseDate } from "../../../functions/semantics/times.ts";
import { unsupported } from "../../../functions/semantics/unsupported.ts";
import type { Binary, Comparison, Literal } from "../../../ir/expr.ts";
import { type DataType, isFloating, isNumeric } from "../../../ir/types.ts";
import { typeOfVariant, type Variant, VariantNumber, variantJson } from "./variant.ts";

/** A DOUBLE or a small integer is a `number`, and any other number is a `Decimal`. */
type Numeric = number | Decimal;

const ZERO: Decimal = { units: 0n, scale: 0 };

function doubleOf(value: Numeric): number {
  return typeof value === "number" ? value : Number(decimalText(value));
}

function decimalOf(value: Numeric): Decimal {
  return typeof value === "number" ? (parseDecimal(String(value)) ?? ZERO) : value;
}

export function literalValue({ value, type }: Literal): unknown {
  if (typeof value !== "string" || !isNumeric(type)) return value ?? undefined;
  const isExact = type.kind !== "decimal" && Number.isSafeInteger(Number(value));
  return isFloating(type) || isExact ? Number(value) : parseDecimal(value);
}

/** Each takes the sign of the left side less the right. */
const COMPARISONS: Readonly<Record<Comparison, (order: number) => boolean>> = {
  "=": (order) => order === 0,
  "<>": (order) => order !== 0,
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};
const ARITHMETIC: Readonly<Record<string, (a: number, b: number) => number>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "%": (a, b) => a % b,
};

/** It is never given NULL. */
export type Operation = (...args: never[]) => unknown;

export function operationOf({ operator, left, right }: Binary): Operation {
  if (operator === "RLIKE") return texts.isFound;
  const [holds, compute] = [COMPARISONS[operator as Comparison], ARITHMETIC[operator]];
  if (!isNumeric(left.type))
    return operator === "=" || operator === "<>"
      ? (a: unknown, b: unknown): boolean => (a === b) === (operator === "=")
      : unsupported(`the operator ${operator}`);
  const hasDouble = isFloating(left.type) || isFloating(right.type);
  const isNative = (a: Numeric, b: Numeric): boolean =>
    hasDouble || (typeof a === "number" && typeof b === "number");
  if (compute)
    return (a: Numeric, b: Numeric): Numeric | undefined =>
      isNative(a, b)
        ? compute(doubleOf(a), doubleOf(b))
        : calculate(decimalOf(a), operator, decimalOf(b), 0);
  if (holds === undefined) return unsupported(`the operator ${operator}`);
  return (a: Numeric, b: Numeric): boolean => {
    if (!isNative(a, b)) return holds(compared(decimalOf(a), decimalOf(b)));
    const [x, y] = [doubleOf(a), doubleOf(b)];
    return holds(x === y ? 0 : x - y);
  };
}

function fittedDecimal(value: Decimal | undefined, type: DataType): Decimal | undefined {
  const text = type.kind === "decimal" ? fitted(value, type) : null;
  return text === null ? undefined : parseDecimal(text);
}

/** A rule tests a value's kind before it uses the cast, so one to another kind may as well be NULL. */
function variantCast(type: DataType): ((value: Variant) => unknown) | undefined {
  switch (type.kind) {
    case "string":
      return (value) =>
        typeof value === "string" ? value : value === null ? undefined : variantJson(value);
    case "boolean":
      return (value) => (typeof value === "boolean" ? value : undefined);
    case "double":
      return (value) => (value instanceof VariantNumber ? value.double : undefined);
    case "decimal":
      return (value) =>
        value instanceof VariantNumber ? fittedDecimal(value.decimal, type) : undefined;
    case "array":
      return (value) => (Array.isArray(value) ? value : undefined);
    case "map":
      return (value) => (value instanceof Map ? value : undefined);
    default:
      return undefined;
  }
}

export function castOf(from: DataType, to: DataType): Operation {
  const casts: Readonly<Record<string, Operation>> = {
    "boolean int": Number,
    "string int": (text: string) => (/^[+-]?\d+$/.test(text) ? Number(text) : undefined),
    "string double": (text: string) => parseDouble(text) ?? undefined,
    "string decimal": (text: string) => fittedDecimal(parseDecimal(text), to),
    "string date": (text: string) => parseDate(text) ?? undefined,
    "decimal double": doubleOf,
    "decimal string": decimalText,
    "double string": (value: number) => javaText(value, false),
  };
  const cast = from.kind === "variant" ? variantCast(to) : casts[`${from.kind} ${to.kind}`];
  return cast ?? unsupported(`a cast from ${from.kind} to ${to.kind}`);
}

/** Those that are NULL if an argument is. */
export const STRICT_FUNCTIONS: Readonly<Record<string, Operation>> = {
  schema_of_variant: typeOfVariant,
  to_json: variantJson,
  try_element_at: (members: Map<string, Variant>, key: string) => members.get(key),
  map_entries: (members: Map<string, Variant>) =>
    Array.from(members, ([key, value]) => ({ key, value })),
  array_size: (items: unknown[]) => items.length,
  get: (items: unknown[], index: number) => items[index],
  array_distinct: (items: unknown[]) => [...new Set(items)],
  length: (text: string) => text.length - (text.match(/[\ud800-\udbff]/g)?.length ?? 0),
  contains: (text: string, part: string) => text.includes(part),
  substring: (text: string, from: number, count: number) =>
    texts.substring(text, String(from), String(count)),
  regexp_extract: (text: string, pattern: string, group: number) =>
    texts.regexpExtract(text, pattern, String(group)),
  regexp_replace: texts.regexpReplace,
  format_string: texts.scientific,
  abs: Math.abs,
  least: Math.min,
  pmod: (a: number, b: number) => ((a % b) + b) % b,
};
