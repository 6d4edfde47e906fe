/** `multipleOf`, in decimal arithmetic at any scale, so that 0.3 is a multiple of 0.1 and 12.5 of 1e-38. */
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import { DOUBLE, decimalType, INT, isFloating, MAX_PRECISION, STRING } from "../../ir/types.ts";
import { dividesEvenly, literalFor, scaleOf, shortDecimal } from "./numbers.ts";

const WHOLE = decimalType(MAX_PRECISION, 0);
/** A double keeps any number of this many digits, and is written with at most two more. */
const SAFE_DIGITS = 15;

/** `digits` times ten to the power of `exponent`. The digits do not end in 0. */
interface Step {
  readonly digits: bigint;
  readonly exponent: number;
}

function stepOf(text: string): Step {
  const [, whole = "", fraction = "", power = "0"] = /^(\d*)\.?(\d*)(?:e(.*))?$/i.exec(text) ?? [];
  const digits = (whole + fraction).replace(/0+$/, "");
  const exponent = Number(power) + whole.length - digits.length;
  return { digits: BigInt(digits), exponent: Math.max(-1000, Math.min(exponent, 1000)) };
}

/** Before Java 19, a large double may be written with digits that are only noise: 2e23 as 1.9999999999999998E23. */
function textOf(value: Expr, double: Expr): Expr {
  const plain = sql.tryCast(value, STRING);
  if (!isFloating(value.type) && value.type.kind !== "variant") return plain;
  const short = sql.call("format_string", [sql.string(`%.${SAFE_DIGITS - 1}E`), double], STRING);
  const isDouble = isFloating(value.type)
    ? sql.TRUE
    : sql.compare(sql.call("schema_of_variant", [value], STRING), "=", sql.string("DOUBLE"));
  return sql.when(
    sql.and(isDouble, sql.compare(sql.tryCast(short, DOUBLE), "=", double)),
    short,
    plain,
  );
}

/** What a number's own digits must be a multiple of, if none, one or more zeros follow them. */
function divisorsOf(digits: bigint): bigint[] {
  const factor = [2n, 5n].find((each) => digits % each === 0n);
  return factor === undefined ? [digits] : [digits, ...divisorsOf(digits / factor)];
}

/** From the digits of a number that is not 0, which works at any size but is slow. */
function byDigits(text: Expr, step: Step): Expr {
  const length = (part: Expr): Expr => sql.call("length", [part], INT);
  const extract = (pattern: string): Expr =>
    sql.call("regexp_extract", [text, sql.string(pattern), sql.int(1)], STRING);
  const insignificant = sql.string(String.raw`[.0]*(E.*)?\z|[-.]`);
  const digits = sql.call("regexp_replace", [text, insignificant, sql.string("")], STRING);
  const power = sql.coalesce(sql.tryCast(extract("E(.+)"), INT), sql.int(0));
  // The power of ten of the last digit that is not 0.
  const exponent = sql.arithmetic(
    sql.arithmetic(power, "+", length(extract(String.raw`(\d+)`))),
    "-",
    length(digits),
  );
  const divisors = divisorsOf(step.digits).flatMap((divisor, zeros) =>
    String(divisor).length > MAX_PRECISION ? [] : { divisor, zeros },
  );
  const [first] = divisors;
  if (first === undefined) return sql.FALSE;
  const least = sql.int(step.exponent + first.zeros);
  if (first.divisor === 1n) return sql.compare(exponent, ">=", least);
  const choices = sql.array(divisors.map(({ divisor }) => sql.decimal(String(divisor))));
  const zeros = sql.arithmetic(exponent, "-", least);
  const position = sql.call("least", [zeros, sql.int(divisors.length - 1)], INT);
  // A position below 0 gives NULL: the number has a digit that is finer than the step.
  const divisor = sql.call("get", [choices, position], sql.decimal(String(first.divisor)).type);
  return sql.coalesce(dividesEvenly(sql.tryCast(digits, WHOLE), divisor), sql.FALSE);
}

/** `value` is a number or a VARIANT. A double counts as the shortest text that gives it. */
export function isMultiple(value: Expr, text: string): Expr {
  const isVariant = value.type.kind === "variant";
  const isExactType = !isFloating(value.type) && !isVariant;
  const literal = literalFor(value, text);
  if (isExactType && !isFloating(literal.type)) return dividesEvenly(value, literal);
  const double = isVariant ? sql.tryCast(value, DOUBLE) : sql.cast(value, DOUBLE);
  const size = sql.call("abs", [double], DOUBLE);
  const [step, divisor] = [stepOf(text), shortDecimal(text)];
  const general = byDigits(textOf(value, double), step);
  const fitsDecimal =
    divisor !== undefined &&
    Math.max(SAFE_DIGITS, divisor.replace(/\..*/, "").length) + scaleOf(divisor) <= MAX_PRECISION;
  if (isExactType || !fitsDecimal) {
    const digits = isFloating(value.type) ? SAFE_DIGITS + 2 : MAX_PRECISION;
    const bound = Number(`1e${step.exponent + digits}`);
    // A number this large has no digit as fine as the step.
    const isCoarse =
      step.digits === 1n && bound < Number.MAX_VALUE
        ? sql.compare(size, ">=", sql.double(bound))
        : sql.FALSE;
    return sql.when(sql.or(sql.compare(size, "=", sql.int(0)), isCoarse), sql.TRUE, general);
  }
  const isShort = isVariant
    ? sql.compare(sql.call("length", [sql.tryCast(value, STRING)], INT), "<=", sql.int(SAFE_DIGITS))
    : sql.TRUE;
  const rounded = sql.tryCast(value, decimalType(MAX_PRECISION, scaleOf(divisor)));
  const inDecimal = sql.and(
    sql.compare(sql.cast(rounded, DOUBLE), "=", double),
    dividesEvenly(rounded, divisor.includes(".") ? sql.decimal(divisor) : sql.int(BigInt(divisor))),
  );
  const isSmall = sql.compare(size, "<", sql.double(10 ** SAFE_DIGITS));
  return sql.when(sql.and(isSmall, isShort), inDecimal, general);
}
