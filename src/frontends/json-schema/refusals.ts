/** Why a schema cannot be expanded. */
import { finding, Refusal } from "../../diagnostics/reporter.ts";
import type { Span } from "../../ir/span.ts";
import { LIMITS } from "../../limits.ts";
import type { Schema } from "./schema.ts";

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

export function tooSlow(span: Span, text: string): Refusal {
  return new Refusal(
    finding("limit-exceeded", span, {
      what: `the time that this pattern takes on '${text}'`,
      limit: `${LIMITS.patternSeconds} seconds`,
      hint: "it may hang Spark too; do not repeat a group that can match the same text in several ways",
    }),
  );
}
