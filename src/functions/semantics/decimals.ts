/** Spark's decimal arithmetic, on numbers as text. */
import type { DecimalType } from "../../ir/types.ts";

/** `units` times ten to the power of minus `scale`. */
export interface Decimal {
  readonly units: bigint;
  readonly scale: number;
}

/** Past this, a number is zero or too large for every type, and working it out would take long. */
const MAX_EXPONENT = 1000;

/** Java reads the digits of any script. Unicode has each script's in a row, from zero. */
function asciiDigit(digit: string): string {
  let value = 0;
  while (/\p{Nd}/u.test(String.fromCharCode(digit.charCodeAt(0) - value - 1))) value += 1;
  return String(value % 10);
}

export function parseDecimal(written: string): Decimal | undefined {
  const text = written.replace(/(?=\p{Nd})[\u0080-\uffff]/gu, asciiDigit);
  const [, sign, whole = "", fraction = "", exponent = "0"] =
    /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(text) ?? [];
  if (sign === undefined) return undefined;
  const shift = Math.max(-MAX_EXPONENT, Math.min(Number(exponent), MAX_EXPONENT));
  return { units: BigInt(sign + whole + fraction), scale: fraction.length - shift };
}

const ten = (power: number): bigint => 10n ** BigInt(power);
const magnitude = (value: bigint): bigint => (value < 0n ? -value : value);

export type Rounding = "half-up" | "half-even" | "down" | "floor" | "ceiling";

function divided(top: bigint, bottom: bigint, rounding: Rounding): bigint {
  const [quotient, twice] = [top / bottom, 2n * magnitude(top % bottom)];
  const sign = top < 0n !== bottom < 0n ? -1n : 1n;
  const isAway = {
    "half-up": twice >= magnitude(bottom),
    "half-even": twice > magnitude(bottom) || (twice === magnitude(bottom) && quotient % 2n !== 0n),
    down: false,
    floor: twice > 0n && sign < 0n,
    ceiling: twice > 0n && sign > 0n,
  }[rounding];
  return isAway ? quotient + sign : quotient;
}

export function rescaled(
  { units, scale }: Decimal,
  to: number,
  rounding: Rounding = "half-up",
): Decimal {
  return {
    units: to >= scale ? units * ten(to - scale) : divided(units, ten(scale - to), rounding),
    scale: to,
  };
}

export function decimalText(value: Decimal): string {
  const { units, scale } = rescaled(value, Math.max(value.scale, 0));
  const digits = String(magnitude(units)).padStart(scale + 1, "0");
  return `${units < 0n ? "-" : ""}${scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`}`;
}

/** Rounded to the type, or null if it is too large for it. */
export function fitted(
  value: Decimal | undefined,
  { precision, scale }: DecimalType,
): string | null {
  const rounded = value && rescaled(value, scale);
  return rounded && magnitude(rounded.units) < ten(precision) ? decimalText(rounded) : null;
}

export function compared(a: Decimal, b: Decimal): number {
  return Math.sign(Number(calculate(a, "-", b, 0)?.units));
}

/** Exact, but for a quotient, which has `scale` places. Nothing for a divisor of zero. */
export function calculate(
  a: Decimal,
  operator: string,
  b: Decimal,
  scale: number,
): Decimal | undefined {
  if (operator === "*") return { units: a.units * b.units, scale: a.scale + b.scale };
  const common = Math.max(a.scale, b.scale);
  const [x, y] = [rescaled(a, common).units, rescaled(b, common).units];
  if (operator === "+" || operator === "-")
    return { units: operator === "+" ? x + y : x - y, scale: common };
  if (y === 0n) return undefined;
  if (operator === "/") return { units: divided(x * ten(scale), y, "half-up"), scale };
  if (operator === "DIV") return { units: x / y, scale: 0 };
  const rest = x % y;
  return { units: operator === "pmod" && rest < 0n ? (rest + y) % y : rest, scale: common };
}
