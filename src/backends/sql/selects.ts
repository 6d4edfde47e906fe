/** The shared stages as SQL queries. */
import * as sql from "../../ir/build.ts";
import type { Entity } from "../../ir/entity.ts";
import type { Field } from "../../ir/types.ts";
import {
  IS_NOT_BLANK,
  jsonVerdicts,
  LINE,
  parseStage,
  readsLines,
  unpackStage,
} from "../json-lines.ts";
import {
  CORRUPT_RECORD,
  decodeStage,
  exactColumns,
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
  readonly format: string;
  /** What the reader is asked for. */
  readonly fields: readonly Field[];
  readonly options: Readonly<Record<string, string>>;
  /** From those fields to the input's types. `extra` columns are added at the end. */
  readonly query: (from: string, extra?: readonly Selected[]) => Query;
}

export function describeSource(entity: Entity, format: string): SourceDescription {
  const selecting =
    (
      select: readonly Selected[],
      inner = (from: string): Query["from"] => from,
    ): SourceDescription["query"] =>
    (from, extra = []) => ({ select: [...select, ...extra], from: inner(from) });
  if (readsLines(entity, format)) {
    const unpacked = (from: string): Query => ({
      select: [
        ...unpackStage(entity),
        ...(entity.json?.isEnforced ? [jsonVerdicts(entity.json.rules)] : []),
      ],
      from: { select: parseStage(entity), from, where: IS_NOT_BLANK },
    });
    const select = [...decodeStage(entity, "json"), ...exactColumns(entity).map(passThrough)];
    return { format: "text", fields: [LINE], options: {}, query: selecting(select, unpacked) };
  }
  if (isTextFormat(format)) {
    return {
      format,
      fields: [...rawFields(entity, format), CORRUPT_RECORD],
      options: READ_OPTIONS[format],
      query: selecting(decodeStage(entity, format)),
    };
  }
  const select = [
    ...entity.input.map(passThrough),
    { name: CORRUPT_RECORD.name, value: sql.nullOf(CORRUPT_RECORD.type) },
  ];
  return { format, fields: entity.input, options: {}, query: selecting(select) };
}

export function transformQuery(
  entity: Entity,
  from: string,
  carried: readonly Field[] = [],
): Query {
  return {
    select: [
      ...transformStage(entity),
      ...[CORRUPT_RECORD, ...exactColumns(entity), ...carried].map(passThrough),
    ],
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
