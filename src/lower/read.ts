/** From a source to an entity's input, with the text of each malformed record in `_corrupt_record`. */

import * as sql from "../ir/build.ts";
import type { Entity } from "../ir/entity.ts";
import type { Plan, Selected } from "../ir/plan.ts";
import * as plans from "../ir/plan.ts";
import { passThrough } from "../ir/plan.ts";
import type { Field } from "../ir/types.ts";
import { CORRUPT_RECORD, exactColumns, rejectedColumns, VIOLATIONS } from "./columns.ts";
import { decodedColumns, isTextFormat, READ_OPTIONS, rawFields } from "./decode.ts";
import { LINE, parseLines, readsLines } from "./json-lines.ts";
import { computedOnce, judge } from "./judge.ts";
import { transform } from "./transform.ts";

/** What Spark's reader is asked for. */
export interface Reader {
  readonly format: string;
  readonly fields: readonly Field[];
  readonly options: Readonly<Record<string, string>>;
}

export function readerOf(entity: Entity, format: string): Reader {
  if (readsLines(entity, format)) return { format: "text", fields: [LINE], options: {} };
  return isTextFormat(format)
    ? {
        format,
        fields: [...rawFields(entity, format), CORRUPT_RECORD],
        options: READ_OPTIONS[format],
      }
    : { format, fields: entity.input, options: {} };
}

/** The columns that `read` gives. */
export function inputColumns(entity: Entity): Field[] {
  return [...entity.input, CORRUPT_RECORD, ...exactColumns(entity)];
}

/** `source` has the rows of `readerOf`. `extra` columns come last. */
export function read(
  entity: Entity,
  format: string,
  source: string,
  extra: readonly Selected[] = [],
): Plan {
  const rows = plans.scan(source, readerOf(entity, format).fields);
  if (readsLines(entity, format)) {
    const verdicts = exactColumns(entity).map(passThrough);
    return plans.project(parseLines(entity, rows), [
      ...decodedColumns(entity, "json"),
      ...verdicts,
      ...extra,
    ]);
  }
  const columns = isTextFormat(format)
    ? decodedColumns(entity, format)
    : [
        ...entity.input.map(passThrough),
        { name: CORRUPT_RECORD.name, value: sql.nullOf(CORRUPT_RECORD.type) },
      ];
  return plans.project(rows, [...columns, ...extra]);
}

/** The whole way from a reader's rows to rows with `_violations`, which filters can then split. */
export function readAndJudge(entity: Entity, format: string, source: string): Plan {
  const judged = judge(entity, transform(entity, read(entity, format, source)));
  return plans.project(computedOnce(judged, VIOLATIONS), rejectedColumns(entity).map(passThrough));
}
