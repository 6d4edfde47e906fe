/** Rows that are ready to be judged, a batch at a time. */

import { jsonKeys } from "../../data/keys.ts";
import type { Remarks } from "../../data/remarks.ts";
import {
  BATCH_LENGTH,
  BATCH_SIZE,
  type DataRecord,
  type Reading,
  type Table,
} from "../../data/source.ts";
import { spelledSource, surveyOf } from "../../data/spellings.ts";
import { type FolderValue, ValueParser } from "../../data/value-parser.ts";
import { fromJsonSql } from "../../functions/duckdb/types.ts";
import type { Entity } from "../../ir/entity.ts";
import { type Field, structOf } from "../../ir/types.ts";
import type { Database } from "./database.ts";

export interface Batch {
  readonly path: string;
  readonly size: number;
  /** A query, in the form that `VerdictQuery` wants of its source. */
  readonly source: string;
  /** By their numbers `n`, which are given in rising order. */
  readonly records: (numbers: readonly number[]) => Promise<ReadonlyMap<number, DataRecord>>;
  /** The records of JSON text, each with the reason why it does not fit the columns. */
  readonly json?: readonly DataRecord[];
}

/** What the tables of one file are read with. */
export interface Run {
  readonly entity: Entity;
  readonly database: Database;
  readonly reading: Reading;
  readonly remarks: Remarks;
  /** For each of the input's fields. */
  readonly folders: readonly (FolderValue | undefined)[];
}

/** So that a report shows the value that the rules saw. */
export function withFolders(record: DataRecord, folders: Run["folders"]): DataRecord {
  if (!folders.some(Boolean)) return record;
  const values = folders.map((folder, index) => record.values[index] ?? folder?.text);
  return { ...record, values };
}

export async function typedBatch(
  { path, cells }: Pick<Table, "path" | "cells">,
  records: readonly DataRecord[],
  parser: ValueParser,
  { entity, database, folders }: Run,
): Promise<Batch> {
  const { input } = entity;
  const typed = records.map((record) => ({
    json: parser.record(record, input, cells !== undefined, folders),
    problem: parser.takeProblem(),
  }));
  await database.fill(typed.map(({ json, problem }, n) => [n, problem !== undefined, json]));
  const recordAt = (n: number): DataRecord => ({
    ...withFolders(records[n] as DataRecord, folders),
    problem: typed[n]?.problem,
  });
  return {
    path,
    size: records.length,
    source: batchQuery(input),
    records: async (numbers) => new Map(numbers.map((n) => [n, recordAt(n)])),
    ...(records[0]?.isJson !== undefined &&
      entity.json && { json: records.map((_, n) => recordAt(n)) }),
  };
}

function batchQuery(fields: readonly Field[]): string {
  const columns = fields.map((_, index) => `r.f${index} AS i${index}`).join(", ");
  return `SELECT n, malformed, ${columns} FROM (SELECT n, malformed, ${fromJsonSql("record", structOf(fields))} AS r FROM batch)`;
}

export async function* batchesOf(table: Table, run: Run): AsyncGenerator<Batch> {
  const { entity, reading, remarks } = run;
  const keys = jsonKeys(entity.input, table.headings);
  // To the exact rules, a date in another spelling is a fault, and no setting would change that.
  const source =
    entity.json?.isEnforced && table.format === "json"
      ? reading.source
      : spelledSource(surveyOf(table, entity.input, reading, keys), reading, remarks);
  const takesWholeFloats = entity.json?.takesWholeFloats === true;
  const parser = new ValueParser({ source, keys, takesWholeFloats, isText: true });
  const waiting: DataRecord[] = [];
  let length = 0;
  for (const record of table.records()) {
    length += record.text.length;
    if (waiting.push(record) < BATCH_SIZE && length < BATCH_LENGTH) continue;
    yield await typedBatch(table, waiting.splice(0), parser, run);
    length = 0;
  }
  if (waiting.length > 0) yield await typedBatch(table, waiting, parser, run);
}
