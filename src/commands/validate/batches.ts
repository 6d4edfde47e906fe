/** Rows that are ready to be judged, a batch at a time. */

import { fromJsonSql } from "../../functions/duckdb/types.ts";
import { type Field, structOf } from "../../ir/types.ts";
import type { DataRecord, Reading, Remarks, Table } from "../../data/source.ts";
import { Survey } from "../../data/spellings.ts";
import { ValueParser } from "../../data/value-parser.ts";
import type { Database } from "./database.ts";

export interface Batch {
  readonly path: string;
  readonly size: number;
  /** A query, in the form that `VerdictQuery` wants of its source. */
  readonly source: string;
  /** By their numbers `n`, which are given in rising order. */
  readonly records: (numbers: readonly number[]) => Promise<ReadonlyMap<number, DataRecord>>;
}

/** Enough to know a column's spelling, if nothing about it is left open. */
const SURVEYED = 2000;

export async function* batchesOf(
  table: Table,
  fields: readonly Field[],
  database: Database,
  reading: Reading,
  remarks: Remarks,
): AsyncGenerator<Batch> {
  const isCells = table.cells !== undefined;
  const survey = new Survey(table, reading);
  const observer = new ValueParser(survey.observe);
  let count = 0;
  surveying: for await (const records of table.records())
    for (const record of records) {
      observer.record(record, fields, isCells);
      if (++count % SURVEYED === 0 && survey.isSettled) break surveying;
    }
  const parser = new ValueParser(survey.respeller(remarks));
  const columns = fields.map((_, index) => `r.f${index} AS i${index}`).join(", ");
  const source = `SELECT n, malformed, ${columns} FROM (SELECT n, malformed, ${fromJsonSql("record", structOf(fields))} AS r FROM batch)`;
  for await (const records of table.records()) {
    if (records.length === 0) continue;
    const typed = records.map((record) => ({
      json: parser.record(record, fields, isCells),
      problem: parser.takeProblem(),
    }));
    await database.fill(typed.map(({ json, problem }, n) => [n, problem !== undefined, json]));
    const recordAt = (n: number): [number, DataRecord] => [
      n,
      { ...(records[n] as DataRecord), problem: typed[n]?.problem },
    ];
    yield {
      path: table.path,
      size: records.length,
      source,
      records: async (numbers) => new Map(numbers.map(recordAt)),
    };
  }
}
