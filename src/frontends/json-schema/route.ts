/** The way from a record to one of its values, and how messages and `--type` speak of it. */
import { type Finding, finding } from "../../diagnostics/reporter.ts";
import { faultOfName } from "../../ir/entity.ts";
import type { Span } from "../../ir/span.ts";
import type { Kind } from "./instance.ts";
import type { Schema } from "./schema.ts";

export interface Route {
  /** Property names; an array or a map adds none, so `--type` on it means its items. */
  readonly names: readonly string[];
  /** The schemas that gave each enclosing object or array its shape. */
  readonly holders: readonly (readonly Schema[])[];
  readonly span: Span;
}

/** In `--type`, the record itself is `$`. */
export function typePath({ names }: Route): string {
  return names.length === 0 ? "$" : names.join(".");
}

export function pathText({ names }: Route): string {
  return names.length === 0 ? "the record" : names.join(".");
}

export function typeFlag(route: Route, type: string): string {
  const pair = `${typePath(route)}=${type}`;
  return `--type ${/^[\w.=-]+$/.test(pair) ? pair : `'${pair}'`}`;
}

/** How to have a value checked that is kept as text. */
export function adviceOn(route: Route, kinds: readonly Kind[]): string {
  const type = { "string,number": "DECIMAL(38,9)", "string,integer": "BIGINT" }[
    kinds.toSorted().toReversed().join()
  ];
  return type === undefined
    ? "--type chooses another type for it, and --json exact checks it as it is"
    : `if it always holds a number, ${typeFlag(route, type)} stores and checks it as one; --json exact checks it as it is`;
}

/** For each property of an object that cannot name a column: an error if `isFatal`, and otherwise a warning. */
export function unusableNames(
  places: ReadonlyMap<string, Span>,
  route: Route,
  isFatal: boolean,
): Finding[] {
  const asText = typeFlag(route, "STRING");
  return [...places].flatMap(([written, span]) => {
    const problem = faultOfName(written, route.holders.length === 1);
    if (problem === undefined) return [];
    const name = JSON.stringify(written).slice(1, -1);
    return isFatal
      ? finding("invalid-column-name", span, {
          name,
          problem,
          hint: `rename it, or keep the whole record as JSON text with ${asText}`,
        })
      : finding("column-left-out", span, {
          property: `'${name}'`,
          entity: pathText(route),
          reason: `${problem}, so that object is kept as text`,
          hint: `rename it, or say that text is meant with ${asText}`,
        });
  });
}
