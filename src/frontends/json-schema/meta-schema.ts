import type { ErrorObject, ValidateFunction } from "ajv";
import type { Reporter } from "../../diagnostics/reporter.ts";
import { closestName } from "../../diagnostics/suggest.ts";
import { type JsonDocument, pointerKeys, valueAt } from "../../input/json.ts";
import { metaSchemas } from "../../libraries.ts";
import { LIMITS } from "../../limits.ts";
import type { Draft } from "./dialects.ts";
import { tooDeep } from "./refusals.ts";
import { isObject, pointerTo, subschemaValues } from "./schema.ts";
import { withoutSlips } from "./slips.ts";

const ready = new Map<Draft, ValidateFunction>();

function validatorOf(draft: Draft): ValidateFunction {
  const validate = ready.get(draft) ?? metaSchemas().validators[draft]?.();
  if (validate === undefined) throw new Error(`no meta-schema for draft ${draft}`);
  ready.set(draft, validate);
  return validate;
}

/** Of the branches of an `anyOf`, the one that got furthest says the most. */
function mostTelling(errors: readonly ErrorObject[]): ErrorObject | undefined {
  return errors.toSorted((a, b) => b.instancePath.length - a.instancePath.length)[0];
}

function report(
  error: ErrorObject,
  value: unknown,
  json: JsonDocument,
  pointer: string,
  draft: Draft,
  reporter: Reporter,
): void {
  const keys = pointerKeys(error.instancePath);
  const found = valueAt(value, error.instancePath);
  const subject = keys.findLast((key) => !/^\d+$/.test(key));
  const allowed: unknown = error.params.allowedValues;
  const closest =
    Array.isArray(allowed) && typeof found === "string"
      ? closestName(found, allowed.map(String))
      : undefined;
  const demand = Array.isArray(allowed)
    ? `must be one of ${allowed.join(", ")}`
    : (error.message ?? "is not valid").replace("object,boolean", "a schema");
  reporter.report("invalid-schema", json.spanAt(pointer + error.instancePath), {
    problem: `${subject === undefined ? "this schema" : `'${subject}'`} ${demand}`,
    hint:
      closest === undefined
        ? `it is read as draft ${draft}; $schema or --draft names another`
        : `did you mean '${closest}'?`,
  });
}

/** Ajv's validators recurse, so they are not shown more levels than the stack holds. */
function isTooDeep(value: unknown, draft: Draft, depth = 0): boolean {
  if (depth > LIMITS.schemaDepth) return true;
  const inner = isObject(value) ? subschemaValues(value, { draft, without: [] }) : [];
  return inner.some(([, child]) => isTooDeep(child, draft, depth + 1));
}

/** Ajv stops at its first error, so each faulty subschema is checked on its own, and one run shows them all. */
function reportFaults(
  value: unknown,
  json: JsonDocument,
  pointer: string,
  draft: Draft,
  reporter: Reporter,
): boolean {
  const validate = validatorOf(draft);
  const isValid: boolean = validate(value);
  if (isValid) return true;
  const error = mostTelling(validate.errors ?? []);
  if (error !== undefined) report(error, value, json, pointer, draft, reporter);
  const inner = isObject(value) ? subschemaValues(value, { draft, without: [] }) : [];
  for (const [keys, child] of inner) {
    if (typeof child === "object")
      reportFaults(child, json, pointerTo(pointer, ...keys), draft, reporter);
  }
  return false;
}

/** Whether the schema can be read. A slip that leaves its meaning clear gets a warning. */
export function checkAgainstMetaSchema(
  value: unknown,
  json: JsonDocument,
  pointer: string,
  draft: Draft,
  reporter: Reporter,
): boolean {
  if (isTooDeep(value, draft)) {
    reporter.add(tooDeep(json.spanAt(pointer)).found);
    return false;
  }
  const isValid = (schema: unknown): boolean => validatorOf(draft)(schema);
  if (isValid(value)) return true;
  const { mended, slips } = isObject(value)
    ? withoutSlips(value, pointer, draft, isValid)
    : { mended: value, slips: [] };
  const hint = "correct it, since other validators may refuse the schema";
  for (const slip of slips)
    reporter.report("not-standard", json.spanAt(slip.pointer), { ...slip, hint });
  return reportFaults(mended, json, pointer, draft, reporter);
}

export function isValidSchema(value: unknown, draft: Draft): boolean {
  return !isTooDeep(value, draft) && validatorOf(draft)(value);
}
