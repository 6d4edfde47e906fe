import { MAX_PRECISION } from "./types.ts";

/** `1.5e3` as `1500`, or nothing if a DECIMAL cannot hold it. */
export function plainDecimal(text: string): string | undefined {
  const [, sign, whole = "", fraction = "", exponent = "0"] =
    /^(-?)(\d*)\.?(\d*)(?:e([+-]?\d+))?$/i.exec(text) ?? [];
  const point = whole.length + Number(exponent);
  if (sign === undefined || Math.abs(Number(exponent)) > 2 * MAX_PRECISION) return undefined;
  const digits = "0".repeat(Math.max(-point, 0)) + (whole + fraction).padEnd(point, "0");
  const before = digits.slice(0, Math.max(point, 0)).replace(/^0+/, "");
  const after = digits.slice(Math.max(point, 0));
  if (before.length + after.length > MAX_PRECISION) return undefined;
  return `${sign}${before || "0"}${after && `.${after}`}`;
}
