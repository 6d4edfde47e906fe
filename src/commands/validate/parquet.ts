/** Parquet, which DuckDB reads itself wherever its types are the model's. */
import type { DuckDBType } from "@duckdb/node-api";
import { isJsonObject, memberOf, parseJsonValue } from "../../data/json-values.ts";
import { KeyMatcher } from "../../data/keys.ts";
import {
  closestTo,
  countMatches,
  headingOf,
  matchNames,
  noFieldError,
  plain,
} from "../../data/names.ts";
import {
  BATCH_LENGTH,
  BATCH_SIZE,
  DataError,
  type DataFile,
  type DataRecord,
} from "../../data/source.ts";
import { spelledSource } from "../../data/spellings.ts";
import { Survey } from "../../data/survey.ts";
import { subjectOf } from "../../data/tables.ts";
import { ValueParser } from "../../data/value-parser.ts";
import { constantSql, nameSql, structSql, textSql, typeSql } from "../../functions/duckdb/types.ts";
import type { Source } from "../../ir/source.ts";
import { type DataType, INTEGER_BITS, isInteger } from "../../ir/types.ts";
import { type Batch, type Run, withFolders } from "./batches.ts";
import type { DuckDb } from "./database.ts";
import { BatchBuilder } from "./text/builder.ts";

/** Whole row groups are judged together until there are this many rows. */
const RANGE_ROWS = 1_000_000;
const SIGNED_BITS: Readonly<Record<string, number>> = {
  TINYINT: 8,
  SMALLINT: 16,
  INTEGER: 32,
  BIGINT: 64,
};

/** Parquet has no lines, so rows are counted from 1. */
function lineOf(n: number): number {
  return n + 1;
}

function isSameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}

interface Widening {
  readonly api: DuckDb;
  readonly headings: Source["headings"];
  /** Only the model's own types and names fit. */
  readonly isExact: boolean;
}

/** The value in the model's type, if every value of its own type has one. */
function widened(
  value: string,
  own: DuckDBType,
  type: DataType,
  path: string,
  widening: Widening,
  depth = 0,
): string | undefined {
  const { api, headings, isExact } = widening;
  const [name, item] = [String(own), `x${depth}`];
  const cast = `CAST(${value} AS ${typeSql(type)})`;
  const bits = SIGNED_BITS[name];
  if (own instanceof api.DuckDBListType && type.kind === "array") {
    const each = widened(item, own.valueType, type.element, path, widening, depth + 1);
    return each && `list_transform(${value}, lambda ${item}: ${each})`;
  }
  if (own instanceof api.DuckDBStructType && type.kind === "struct") {
    const wanted = type.fields.map((field) => headingOf(headings, field.name, `${path}.`));
    const members = type.fields.map((field, position) => {
      const heading = wanted[position] ?? field.name;
      const [index = -1, second] = closestTo(heading, own.entryNames, wanted, [plain]);
      const [entry = "", inner] = [own.entryNames[index], own.entryTypes[index]];
      if (second !== undefined || (isExact && inner && !isSameName(entry, heading)))
        return undefined;
      return inner
        ? widened(
            `(${value}).${nameSql(entry)}`,
            inner,
            field.type,
            `${path}.${field.name}`,
            widening,
            depth,
          )
        : `CAST(NULL AS ${typeSql(field.type)})`;
    });
    return members.includes(undefined)
      ? undefined
      : `CASE WHEN ${value} IS NOT NULL THEN ${structSql(members as string[])} END`;
  }
  if (type.kind === "date")
    return name === "DATE" ? `CAST(${value} - DATE '1970-01-01' AS INTEGER)` : undefined;
  if (type.kind === "timestamp")
    return name.startsWith("TIMESTAMP") ? `epoch_us(${value})` : undefined;
  if (type.kind === "binary") return name === "BLOB" ? `lower(hex(${value}))` : undefined;
  if (isExact) return name === typeSql(type).replace(", ", ",") ? cast : undefined;
  if (type.kind === "decimal")
    return own instanceof api.DuckDBDecimalType &&
      own.scale <= type.scale &&
      own.width - own.scale <= type.precision - type.scale
      ? cast
      : undefined;
  const fits =
    bits !== undefined &&
    (type.kind === "double" || (isInteger(type) && bits <= INTEGER_BITS[type.kind]));
  return fits || name === typeSql(type) ? cast : undefined;
}

export function unreadableParquet(path: string, error: unknown): DataError {
  const reason = error instanceof Error ? error.message.split("\n")[0] : error;
  return new DataError(
    "unreadable-input",
    path,
    1,
    `this Parquet file cannot be read: ${reason}`,
    "it may be cut short or damaged",
  );
}

/** Other types than the model's are judged through JSON, as the generated module's reader does it. */
async function* batchesByValue(
  path: string,
  chunks: () => AsyncIterable<DataRecord[]>,
  headings: Source["headings"],
  run: Run,
): AsyncGenerator<Batch> {
  const { entity, reading, remarks } = run;
  const keys = new KeyMatcher(headings, "match");
  const survey = new Survey({ path }, reading, keys);
  for await (const records of chunks()) {
    for (const record of records) survey.observe(record, entity.input);
    if (survey.respelt.length === 0) break;
  }
  const source = spelledSource(survey, reading, remarks);
  const parser = new ValueParser({ source, keys, takesWholeFloats: true });
  for await (const records of chunks()) {
    const builder = new BatchBuilder({ path }, parser, run);
    for (const record of records) builder.addRecord(record);
    if (builder.size > 0) yield builder.finish();
  }
}

/** The columns with their folders' values, and the text of what is wrong with a row, or NULL. */
function withFolderSql(
  columns: readonly string[],
  { entity, folders }: Run,
): { values: string[]; problem: string } {
  const faults: string[] = [];
  const values = entity.input.map(({ type }, index) => {
    const [column = "", folder] = [columns[index], folders[index]];
    if (folder === undefined) return column;
    const value = folder.typed && constantSql(folder.typed, type);
    faults.push(`WHEN ${value ? `${column} <> ${value}` : "true"} THEN ${textSql(folder.problem)}`);
    return value ? `coalesce(${column}, ${value})` : column;
  });
  return { values, problem: faults.length > 0 ? `CASE ${faults.join(" ")} END` : "NULL" };
}

export async function* parquetBatches(file: DataFile, run: Run): AsyncGenerator<Batch> {
  const { entity, database, reading, remarks, folders } = run;
  const [{ path }, fields] = [file, entity.input];
  const place = textSql(file.fullPath.replace(/[[*?]/g, "[$&]"));
  // DuckDB would let a folder's value replace the file's.
  const scan = `read_parquet(${place}, hive_partitioning = false)`;
  const readable = <Result>(work: Promise<Result>): Promise<Result> =>
    work.catch((error) => Promise.reject(unreadableParquet(path, error)));
  const empty = await readable(database.connection.run(`SELECT * FROM ${scan} LIMIT 0`));
  const [names, types] = [empty.columnNames(), empty.columnTypes()];
  const subject = subjectOf(file, entity, reading, remarks);
  const wanted = fields.map(({ name }) => headingOf(reading.source.headings, name));
  if (countMatches(names, wanted) === 0) throw noFieldError(subject);
  const { indexes, headings } = matchNames(names, 1, subject);
  const json = `CAST(to_json(struct_pack(${names.map((name) => `${nameSql(name)} := ${nameSql(name)}`).join(", ")})) AS VARCHAR)`;
  const within = (first: number, last: number): string =>
    `${scan} WHERE file_row_number BETWEEN ${first} AND ${last}`;
  const recordOf = ([n, text, problem]: readonly unknown[]): DataRecord => {
    const row = parseJsonValue(String(text), "withNaN");
    return {
      line: lineOf(Number(n)),
      text: String(text),
      values: indexes.map((index) => (isJsonObject(row) ? memberOf(row, names[index]) : undefined)),
      problem: typeof problem === "string" ? problem : undefined,
    };
  };
  const columnsOf = (isExact: boolean): (string | undefined)[] =>
    fields.map(({ name, type }, position) => {
      const index = indexes[position] ?? -1;
      const [found = "", own] = [names[index], types[index]];
      if (own === undefined) return `CAST(NULL AS ${typeSql(type)})`;
      if (isExact && !isSameName(found, wanted[position] ?? name)) return undefined;
      return widened(nameSql(found), own, type, name, { api: database.api, headings, isExact });
    });
  const unlike = reading.source.layout === "typed" && fields[columnsOf(true).indexOf(undefined)];
  if (unlike) {
    const what = `${unlike.name}, whose name or type may not be exactly the model's`;
    remarks.handled({ path, line: 1 }, what, "leave out sourceLayout: typed");
  }
  const columns = columnsOf(false).filter((column) => column !== undefined);
  if (columns.length < fields.length) {
    const chunks = async function* (): AsyncGenerator<DataRecord[]> {
      const connection = await database.connect();
      const result = await readable(
        connection.stream(`SELECT file_row_number, ${json} FROM ${scan}`),
      );
      let [batch, length] = [[] as DataRecord[], 0];
      for (
        let chunk = await readable(result.fetchChunk());
        chunk?.rowCount;
        chunk = await readable(result.fetchChunk())
      ) {
        const records = chunk.getRows().map(recordOf);
        length += records.reduce((sum, { text }) => sum + text.length, 0);
        if (batch.push(...records) < BATCH_SIZE && length < BATCH_LENGTH) continue;
        yield batch;
        [batch, length] = [[], 0];
      }
      yield batch;
    };
    yield* batchesByValue(path, chunks, headings, run);
    return;
  }
  const { values, problem } = withFolderSql(columns, run);
  const records: Batch["records"] = async (numbers) => {
    await database.fill(numbers.map((n) => [n, false, ""]));
    const chosen = `${within(numbers[0] ?? 0, numbers.at(-1) ?? 0)} AND file_row_number IN (SELECT n FROM batch) LIMIT ${numbers.length}`;
    const rows = await readable(
      database.rows(`SELECT file_row_number, ${json}, ${problem} FROM ${chosen}`),
    );
    return new Map(rows.map((row) => [Number(row[0]), withFolders(recordOf(row), folders)]));
  };
  const select = `SELECT file_row_number AS n, (${problem}) IS NOT NULL AS malformed, ${values.map((value, index) => `${value} AS i${index}`).join(", ")}`;
  const groups = await readable(
    database.rows(
      `SELECT any_value(row_group_num_rows) FROM parquet_metadata(${place}) GROUP BY row_group_id ORDER BY row_group_id`,
    ),
  );
  let [first, size] = [0, 0];
  for (const [index, [rows]] of groups.entries()) {
    size += Number(rows);
    if (size < RANGE_ROWS && index < groups.length - 1) continue;
    const source = `${select} FROM ${within(first, first + size - 1)}`;
    yield { path, size, source, records, lineOf };
    [first, size] = [first + size, 0];
  }
}
