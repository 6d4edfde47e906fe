/** A batch's records, as a plan reads them. */
import type { Entity } from "../../ir/entity.ts";
import type { Plan } from "../../ir/plan.ts";
import * as plans from "../../ir/plan.ts";
import { keyOf } from "../../ir/plan-columns.ts";
import { type Field, LONG } from "../../ir/types.ts";
import { CORRUPT_RECORD } from "../../lower/columns.ts";

/** No model can have this name, since it holds a control character. */
export const ROW_NUMBER: Field = { name: "\0n", type: LONG, nullable: false };

export function recordsOf({ input }: Entity): Plan {
  return plans.scan("records", [...input, ROW_NUMBER, CORRUPT_RECORD]);
}

/** DuckDB's names for the columns of that plan. */
export function recordNames({ input }: Entity): Map<string, string> {
  return new Map([
    ...input.map((field, index) => [keyOf(field), `i${index}`] as const),
    [ROW_NUMBER.name, "n"],
    [CORRUPT_RECORD.name, "corrupt"],
  ]);
}

/** `source` has the row's number `n`, the flag `malformed`, and the input's fields as `i0`, `i1` and so on. */
export function withRecords(source: string): string {
  return `WITH records AS (SELECT * EXCLUDE (malformed), CASE WHEN malformed THEN '' END AS corrupt FROM (${source}))`;
}
