/** When a record that passes the typed rules is sure to pass the schema, so that the exact rules need not run. */
import type { SchemaTerms } from "../../../data/ordinary/stretch.ts";
import type { Entity, Rule } from "../../../ir/entity.ts";
import { containsType, type DataType, fieldsByPath, structOf } from "../../../ir/types.ts";

/** A bound with more digits than a double keeps. The exact rules round it, and the typed ones may not. */
const LONG_BOUND = /(?=[\d.]{17})\d+\.|\.\.\.$/;

/** The rules that see no more of a number than a double keeps. */
const TAKES_DOUBLES = /\] (NULLABLE|VALUE|SIZE|MATCH|type|format|additionalProperties)$/;

/** A user chose these types. A float rounds, and such a timestamp takes spellings that its format does not. */
function hidesValue(type: DataType): boolean {
  return type.kind === "float" || (type.kind === "timestamp" && type.spelling === undefined);
}

/** Nothing, if typed columns cannot tell what some rule asks, whatever the record is like. */
export function schemaTermsOf(
  { json, rules, input }: Entity,
  exactRules: readonly Rule[],
): SchemaTerms | undefined {
  const isRough = containsType(structOf(input), hidesValue);
  const hasLongBound = exactRules.some(
    ({ source }) => /imum: /.test(source) && LONG_BOUND.test(source),
  );
  if (json === undefined || isRough || hasLongBound) return undefined;
  const fields = fieldsByPath(input);
  const paths = new Set(fields.map(([path]) => path));
  // A name with a dot in it may have the path of another field.
  if (paths.size < fields.length) return undefined;
  const required = new Set<string>();
  let isClosed = false;
  // The other gaps are sentences about types, which no ordinary record falls into.
  for (const name of json.gaps.filter((gap) => gap.startsWith("["))) {
    const steps = exactRules.find((rule) => rule.name === name)?.path ?? [];
    const path = steps.filter((step) => step !== "[]").join(".");
    // A typed rule of this name would mean that some object may not have all of its fields.
    if (name.endsWith("] additionalProperties") && !rules.some((rule) => rule.name === name))
      isClosed = true;
    else if (name.endsWith("] NULLABLE") && paths.has(path)) required.add(path);
    else return undefined;
  }
  const names = new Set(input.map(({ name }) => name));
  const lossless = exactRules
    .filter(({ name }) => !TAKES_DOUBLES.test(name))
    .flatMap(({ path: [first = ""] }) => (names.has(first) ? [first] : [...names]));
  return { nullable: json.nullPaths, required, isClosed, lossless: new Set(lossless) };
}
