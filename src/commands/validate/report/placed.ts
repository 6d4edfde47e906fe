import type { Span } from "../../../ir/span.ts";
import type { Validation } from "../all.ts";

/** A validation, with the way to name a place in its model. */
export interface Placed extends Validation {
  readonly placeOf: (span: Span) => string;
}
