/** Numbers and Booleans to and from text, as Spark's `try_cast` has them. */
import { INTEGER_BITS, type IntegerKind } from "../../ir/types.ts";

export function trimmed(text: string): string {
  return text.replace(/^[\0- \x7f]+|[\0- \x7f]+$/g, "");
}

export function parseInteger(text: string, kind: IntegerKind): string | null {
  if (!/^[+-]?\d+$/.test(text)) return null;
  const value = BigInt(text);
  return BigInt.asIntN(INTEGER_BITS[kind], value) === value ? String(value) : null;
}

export function parseDouble(text: string): number | null {
  const [, digits] = /^([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)[df]?$/i.exec(text) ?? [];
  if (digits !== undefined) return Number(digits);
  if (/^[+-]?inf(inity)?$/i.test(text))
    return text[0] === "-" ? Number.NEGATIVE_INFINITY : Number.POSITIVE_INFINITY;
  return /^([+-]?NaN|[Nn][Aa][Nn])$/.test(text) ? Number.NaN : null;
}

export function parseBoolean(text: string): boolean | null {
  return /^(t|true|y|yes|1)$/i.test(text) ? true : /^(f|false|n|no|0)$/i.test(text) ? false : null;
}

/** A double as DuckDB writes it. */
export function doubleOf(text: string): number {
  return parseDouble(text) ?? Number.NaN;
}

/** A double as DuckDB reads it. */
export function doubleText(value: number): string {
  return Object.is(value, -0) ? "-0.0" : String(value);
}

/** As Java prints a double or a float. */
export function javaText(value: number, isFloat: boolean): string {
  if (!Number.isFinite(value)) return String(value);
  let shortest = value;
  for (let digits = 9; isFloat && digits > 0; digits--) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value && value !== 0) shortest = candidate;
  }
  const size = Math.abs(shortest);
  const text =
    size === 0 || (size >= 1e-3 && size < 1e7) ? doubleText(shortest) : shortest.toExponential();
  return text.replace(/^(-?\d+)(?=e|$)/, "$1.0").replace(/e\+?/, "E");
}
