/** What the keywords that apply subschemas share: the place in the record, and the limits on expansion. */
import { finding, Refusal } from "../../diagnostics/reporter.ts";
import type { Span } from "../../ir/span.ts";
import { LIMITS } from "../../limits.ts";
import type { Reading } from "./assertions.ts";
import type { Instance } from "./instance.ts";
import type { Registry } from "./registry.ts";
import type { Schema } from "./schema.ts";
import type { Scoped } from "./scope.ts";
import type { Verdict } from "./verdict.ts";

/** One keyword applied at one path. */
export interface Check {
  readonly path: readonly string[];
  readonly keyword: string;
  readonly schema: Schema;
  /** Relative to the value that the enclosing call was given. */
  readonly verdict: Verdict;
}

export interface Place {
  readonly instance: Instance;
  readonly path: readonly string[];
  /** Turns a test of this value into a test of the record. */
  readonly forRecord: (verdict: Verdict) => Verdict;
  /** The schemas entered by reference on the way here, each with the depth of the value then. */
  readonly trail: readonly { readonly schema: Schema; readonly depth: number }[];
  /** Recursion ends here, so nothing inside the value is looked at. */
  readonly isCut: boolean;
}

/** Applying a schema to a place. The keywords call back into this. */
export interface Walker {
  readonly registry: Registry;
  readonly reading: Reading;
  checks(scoped: Scoped, place: Place): Check[];
  verdict(scoped: Scoped, place: Place): Verdict;
  /** The targets of the schema's references, each with the place as it is after following that one. */
  references(scoped: Scoped, place: Place): [Scoped, Place][];
}

export function tooLarge(span: Span): Refusal {
  const limit = `${LIMITS.schemaExpansion.toLocaleString("en-US")} subschemas`;
  return new Refusal(
    finding("limit-exceeded", span, {
      what: "this schema, with its references expanded,",
      limit,
      hint: "compile a part of it with --entity",
    }),
  );
}

export function tooDeep(span: Span): Refusal {
  const limit = `${LIMITS.schemaDepth} levels`;
  return new Refusal(
    finding("limit-exceeded", span, {
      what: "the nesting of subschemas here",
      limit,
      hint: "flatten the schema",
    }),
  );
}

export function cycleAt(schema: Schema, keyword: string): Refusal {
  return new Refusal(
    finding("reference-cycle", schema.spanOf(keyword), { reference: schema.text(keyword) ?? "" }),
  );
}
