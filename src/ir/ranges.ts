/** Comparisons of a value with constants, and the few sample values that tell them all apart. */
import { rememberingWeakly } from "../remembering.ts";
import type { Binary, Comparison, Expr } from "./expr.ts";
import { isPath } from "./nulls.ts";
import { isUnpredictable, some } from "./traverse.ts";
import { type DataType, INTEGER_BITS, isFloating, isInteger, MAX_PRECISION } from "./types.ts";

/** Text as itself; any ordered value as a whole number, with neighbouring values a step apart. */
export type Point = bigint | string;

/** It is NULL exactly when its subject is. */
export interface Test {
  readonly subject: Expr;
  readonly operator: "in" | "notIn" | "<" | "<=" | ">" | ">=";
  /** Each constant, with the literal that it was written as. */
  readonly points: ReadonlyMap<Point, Expr>;
}

export const MIRRORED = {
  "=": "=",
  "<>": "<>",
  "<": ">",
  "<=": ">=",
  ">": "<",
  ">=": "<=",
} as const satisfies Record<Comparison, Comparison>;

/** Exact numbers count in units of the smallest decimal. */
const ONE = 10n ** BigInt(MAX_PRECISION);

function doublePoint(value: number): bigint {
  const [bits = 0n] = new BigInt64Array(new Float64Array([Math.abs(value)]).buffer);
  return value < 0 ? -bits : bits;
}

/** Spark puts NaN above every number. */
export const NAN: bigint = doublePoint(Number.POSITIVE_INFINITY) + 1n;

function digitsOf(type: DataType): readonly [whole: number, places: number] | undefined {
  if (type.kind === "decimal") return [type.precision - type.scale, type.scale];
  return isInteger(type) ? [type.kind === "long" ? 20 : 10, 0] : undefined;
}

/** Nothing, unless Spark compares a value of `type` with the literal without rounding either. */
export function pointOf(literal: Expr, type: DataType): Point | undefined {
  if (literal.kind !== "literal" || literal.value === null) return undefined;
  const { value, type: own } = literal;
  if (typeof value === "boolean") return type.kind === "boolean" ? BigInt(value) : undefined;
  if (isFloating(type)) {
    const isExact = own.kind === "double" || (isInteger(own) && Math.abs(Number(value)) < 2 ** 24);
    return isExact && Number.isFinite(Number(value)) ? doublePoint(Number(value)) : undefined;
  }
  const [left, right] = [digitsOf(type), digitsOf(own)];
  if (left && right) {
    if (Math.max(left[0], right[0]) + Math.max(left[1], right[1]) > MAX_PRECISION) return undefined;
    if (isInteger(own)) return BigInt(value) * ONE;
    const [whole = "", fraction = ""] = value.split(".");
    return BigInt(whole + fraction.padEnd(MAX_PRECISION, "0"));
  }
  if (own.kind !== type.kind) return undefined;
  // Spark stores a lone surrogate as `?`.
  if (type.kind === "string") return /\p{Cs}/u.test(value) ? undefined : value;
  const [, day, time = "00:00:00", fraction = ""] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d:\d\d)(?:\.(\d{1,6}))?)?$/.exec(value) ?? [];
  const millis = Date.parse(`${day}T${time}Z`);
  if (Number.isNaN(millis)) return undefined;
  return type.kind === "date"
    ? BigInt(millis) / 86_400_000n
    : BigInt(millis) * 1000n + BigInt(fraction.padEnd(6, "0"));
}

function testOn(
  subject: Expr,
  operator: Test["operator"],
  literals: readonly Expr[],
): Test | undefined {
  if (subject.kind === "literal") return undefined;
  const points = new Map<Point, Expr>();
  for (const literal of literals) {
    const point = pointOf(literal, subject.type);
    if (point === undefined) return undefined;
    if (!points.has(point)) points.set(point, literal);
  }
  const isOrdered = operator !== "in" && operator !== "notIn";
  if (isOrdered && subject.type.kind === "string") return undefined;
  // Spark chooses the digits of a computed decimal, and a user's function may be random.
  const isKnown = subject.type.kind !== "decimal" || subject.kind === "cast" || isPath(subject);
  return isKnown && !some(subject, isUnpredictable) ? { subject, operator, points } : undefined;
}

function flagTest(flag: Expr, value: boolean): Test | undefined {
  return flag.type.kind === "boolean" && isPath(flag)
    ? testOn(flag, "in", [{ kind: "literal", value, type: flag.type }])
    : undefined;
}

/** Several passes ask this of each comparison, in every round. */
const testOfComparison = rememberingWeakly((expr: Binary): Test | undefined => {
  if (!Object.hasOwn(MIRRORED, expr.operator)) return undefined;
  const written = expr.operator as Comparison;
  const [subject, operator, literal] =
    expr.left.kind === "literal"
      ? [expr.right, MIRRORED[written], expr.left]
      : [expr.left, written, expr.right];
  return testOn(subject, operator === "=" ? "in" : operator === "<>" ? "notIn" : operator, [
    literal,
  ]);
});

export function testOf(expr: Expr): Test | undefined {
  if (expr.kind === "in") return testOn(expr.operand, "in", expr.values);
  if (expr.kind === "not") {
    const inner = expr.operand;
    return inner.kind === "in"
      ? testOn(inner.operand, "notIn", inner.values)
      : flagTest(inner, false);
  }
  return expr.kind === "binary" ? testOfComparison(expr) : flagTest(expr, true);
}

export function passes({ operator, points }: Omit<Test, "subject">, value: Point): boolean {
  if (operator === "in" || operator === "notIn") return points.has(value) === (operator === "in");
  const [bound = 0n] = points.keys();
  if (value === bound) return operator === "<=" || operator === ">=";
  return value < bound === (operator === "<" || operator === "<=");
}

interface Domain {
  readonly step: bigint;
  readonly least?: bigint;
  readonly most?: bigint;
}

const COUNTS: readonly string[] = ["length", "octet_length", "array_size"];

function domainOf(subject: Expr): Domain {
  const { type } = subject;
  if (type.kind === "boolean") return { step: 1n, least: 0n, most: 1n };
  if (isFloating(type)) return { step: 1n, least: 1n - NAN, most: NAN };
  if (type.kind === "decimal") {
    const step = ONE / 10n ** BigInt(type.scale);
    const most = (10n ** BigInt(type.precision) - 1n) * step;
    return { step, least: -most, most };
  }
  if (!isInteger(type)) return { step: 1n };
  const limit = ONE << BigInt(INTEGER_BITS[type.kind] - 1);
  if (subject.kind === "call" && COUNTS.includes(subject.name))
    return { step: ONE, least: 0n, most: limit - ONE };
  if (subject.kind === "call" && subject.name === "coalesce") {
    const isCount = (each: Expr): boolean =>
      domainOf(each).least === 0n || pointOf(each, type) === 0n;
    if (subject.args.every(isCount)) return { step: ONE, least: 0n };
  }
  if (subject.kind === "cast" && !subject.lenient && isInteger(subject.operand.type))
    return domainOf(subject.operand);
  if (subject.kind === "binary" && subject.operator === "DIV") {
    const divisor = pointOf(subject.right, type);
    const isCount = domainOf(subject.left).least === 0n && typeof divisor === "bigint";
    if (isCount && divisor > 0n) return { step: ONE, least: 0n };
  }
  return isPath(subject) || subject.kind === "cast"
    ? { step: ONE, least: -limit, most: limit - ONE }
    : { step: ONE };
}

/** No literal has this point, since it is a lone surrogate. */
const OTHER_TEXT = "\ud800";

/** Every value that the subject can have passes the same tests as one of these. */
export function samplesOf(subject: Expr, tests: readonly Test[]): Point[] {
  const points = tests.flatMap((test) => [...test.points.keys()]);
  if (subject.type.kind === "string") return [...new Set(points), OTHER_TEXT];
  const { step, least, most } = domainOf(subject);
  const samples = new Set([least, most].filter((end) => end !== undefined));
  for (const point of points) {
    const near = (BigInt(point) / step) * step;
    for (const sample of [near - step, near, near + step]) {
      if (sample >= (least ?? sample) && sample <= (most ?? sample)) samples.add(sample);
    }
  }
  return [...samples];
}
