/** The shared stages as SQL queries. */
import * as sql from "../../ir/build.ts";
import type { Entity } from "../../ir/entity.ts";
import type { Field } from "../../ir/types.ts";
import {
  CORRUPT_RECORD,
  decodeStage,
  isTextFormat,
  passThrough,
  READ_OPTIONS,
  rawFields,
  sourcePathOf,
  transformStage,
  VIOLATIONS,
  violationsOf,
} from "../stages.ts";
import type { Query, Selected } from "./query.ts";
import { string } from "./quote.ts";

export interface SourceDescription {
  /** What the reader is asked for. */
  readonly fields: readonly Field[];
  readonly options: Readonly<Record<string, string>>;
  /** From those fields to the input's types. */
  readonly select: readonly Selected[];
}

export function describeSource(entity: Entity, format: string): SourceDescription {
  if (isTextFormat(format)) {
    return {
      fields: [...rawFields(entity, format), CORRUPT_RECORD],
      options: READ_OPTIONS[format],
      select: decodeStage(entity, format),
    };
  }
  const select = [
    ...entity.input.map(passThrough),
    { name: CORRUPT_RECORD.name, value: sql.nullOf(CORRUPT_RECORD.type) },
  ];
  return { fields: entity.input, options: {}, select };
}

export function transformQuery(
  entity: Entity,
  from: string,
  carried: readonly Field[] = [],
): Query {
  return {
    select: [...transformStage(entity), ...[CORRUPT_RECORD, ...carried].map(passThrough)],
    from,
  };
}

export function checkQuery(entity: Entity, from: Query["from"]): Query {
  return {
    select: ["*", ...entity.derived, { name: VIOLATIONS.name, value: violationsOf(entity) }],
    from,
  };
}

/** Without a path, a variable that the session or the pipeline's configuration fills in. */
export function sourcePathLiteral(stem: string, sourcePath: string | undefined): string {
  return sourcePath === undefined
    ? `'\${${stem}.source_path}'`
    : string(sourcePathOf(stem, sourcePath));
}
