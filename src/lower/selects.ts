/** The shared stages as SQL queries. */

import type { Query, Selected } from "../emit/spark/format.ts";
import { string } from "../emit/spark/quote.ts";
import * as sql from "../ir/build.ts";
import type { Entity } from "../ir/entity.ts";
import { layersOf } from "../ir/steps.ts";
import type { Field } from "../ir/types.ts";
import { LINE, linesQuery, readsLines } from "./json-lines.ts";
import {
  CORRUPT_RECORD,
  computedOnce,
  decodeStage,
  exactColumns,
  isTextFormat,
  needsItems,
  passThrough,
  READ_OPTIONS,
  rawFields,
  rejectedColumns,
  sourcePathOf,
  stepValue,
  transformStage,
  VIOLATIONS,
  violationsOf,
} from "./stages.ts";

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
    const unpacked = (from: string): Query => linesQuery(entity, from);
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

/** A query for each layer of steps, the last of which also picks the stored columns where it can. */
export function transformQuery(
  entity: Entity,
  source: string,
  carried: readonly Field[] = [],
): Query {
  const helpers = [CORRUPT_RECORD, ...exactColumns(entity), ...carried];
  const columns = new Map(
    [...entity.input, ...helpers].map((field) => [field.name.toLowerCase(), field]),
  );
  const layers = layersOf(entity.steps ?? []);
  const last = layers.at(-1)?.[0]?.explodes ? [] : (layers.pop() ?? []);
  let from: Query["from"] = source;
  for (const layer of layers) {
    const replaces = layer.filter(({ name }) => columns.delete(name.toLowerCase())).length > 0;
    const kept = replaces ? [...columns.values()].map(passThrough) : ["*" as const];
    const hasItems = needsItems(layer);
    // A malformed record must still reach the rejected rows.
    const where = hasItems && sql.or(hasItems, sql.isNotNull(sql.column(CORRUPT_RECORD)));
    from = { select: [...kept, ...layer.map(stepValue)], from, where };
    for (const step of layer) columns.set(step.name.toLowerCase(), step);
  }
  const values = new Map(last.map((step) => [step.name, step]));
  const stored = transformStage(entity).map((column) => values.get(column.name) ?? column);
  return { select: [...stored, ...helpers.map(passThrough)], from };
}

export function checkQuery(entity: Entity, from: Query["from"]): Query {
  return {
    select: ["*", ...entity.derived, { name: VIOLATIONS.name, value: violationsOf(entity) }],
    from,
  };
}

/** From what a reader gives to the entity's rows, with the names of the rules that each fails. */
export function judgingQueries(entity: Entity, format: string): Query[] {
  const once = [...rejectedColumns(entity).slice(0, -1).map(passThrough), computedOnce(VIOLATIONS)];
  return [
    describeSource(entity, format).query(""),
    transformQuery(entity, ""),
    { select: once, from: checkQuery(entity, "") },
  ];
}

/** Without a path, a variable that the session or the pipeline's configuration fills in. */
export function sourcePathLiteral(stem: string, sourcePath: string | undefined): string {
  return sourcePath === undefined
    ? `'\${${stem}.source_path}'`
    : string(sourcePathOf(stem, sourcePath));
}
