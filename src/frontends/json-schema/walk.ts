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
