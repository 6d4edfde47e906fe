/** The Spark type of a number or a string. */
import { type DataType, DOUBLE, decimalType, LONG, MAX_PRECISION, STRING } from "../../ir/types.ts";
import type { Settings } from "../../settings.ts";
import { temporalType } from "./formats.ts";
import { scaleOf, shortDecimal } from "./numbers.ts";
import type { Schema } from "./schema.ts";
import { always, leavesOf, type Spec } from "./spec.ts";

/** The digits before the point of a decimal column, which hold any BIGINT. */
const WHOLE_DIGITS = 20;
const BOUNDS = ["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "const", "enum"];

/** Whether the schema names a whole number that BIGINT cannot hold, and so expects such values. */
function outgrowsLong(schema: Schema): boolean {
  const constants = BOUNDS.flatMap((keyword) => schema.constant(keyword) ?? []).flatMap((each) => [
    each,
    ...each.entries.map(([, item]) => item),
  ]);
  return constants.some(({ value, numberText }) => {
    if (typeof value !== "number" || Math.abs(value) < 2 ** 63) return false;
    const whole = shortDecimal(numberText)?.split(".")[0];
    // Writers whose numbers are doubles give the limits of 64 bits as ±9223372036854776000.
    return (
      whole === undefined ||
      BigInt(whole) > 9223372036854776000n ||
      BigInt(whole) < -9223372036854776000n
    );
  });
}

function stepScale(schema: Schema): number | undefined {
  const step = shortDecimal(schema.constant("multipleOf")?.numberText ?? "none");
  return step === undefined ? undefined : scaleOf(step);
}

export function integerType(spec: Spec): DataType {
  return leavesOf(spec).some(({ schema }) => outgrowsLong(schema))
    ? decimalType(MAX_PRECISION, 0)
    : LONG;
}

/** A decimal if every number has a step, such as 0.01, that a decimal can hold. */
export function numberType(spec: Spec): DataType {
  const scale = leavesOf(spec).reduce(
    (most, { schema }) => Math.max(most, stepScale(schema) ?? 0),
    0,
  );
  const isStepped = always(spec, "number", (schema) => stepScale(schema) !== undefined);
  if (!isStepped || scale === 0 || scale + WHOLE_DIGITS >= MAX_PRECISION) return DOUBLE;
  return { ...decimalType(WHOLE_DIGITS + scale, scale), exact: true };
}

export function stringType(spec: Spec, { formats }: Settings): DataType {
  const format = ["date", "date-time"].find((name) =>
    always(spec, "string", (schema) => schema.text("format") === name),
  );
  return temporalType(format, formats) ?? STRING;
}
