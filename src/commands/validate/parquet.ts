/** Parquet, which DuckDB reads itself wherever its types are the model's. */
import type { DuckDBType } from "@duckdb/node-api";
import { nameSql, structSql, textSql, typeSql } from "../../functions/duckdb/types.ts";
import { type DataType, type Field, INTEGER_BITS, isInteger } from "../../ir/types.ts";
import { type Batch, batchesOf } from "./batches.ts";
import { isJsonObject, memberOf, parseJsonValue } from "../../data/json-values.ts";
import { countMatches, matchNames, noFieldError } from "../../data/names.ts";
import {
  BATCH_SIZE,
  DataError,
  type DataFile,
  type DataRecord,
  type Reading,
  type Remarks,
} from "../../data/source.ts";
import type { Database, DuckDb } from "./database.ts";

/** Whole row groups are judged together until there are this many rows. */
const RANGE_ROWS = 1_000_000;
const SIGNED_BITS: Readonly<Record<string, number>> = {
  TINYINT: 8,
  SMALLINT: 16,
  INTEGER: 32,
  BIGINT: 64,
};

/** The value in the model's type, if every value of its own type has one. */
function widened(
  value: string,
  own: DuckDBType,
  type: DataType,
  api: DuckDb,
  depth = 0,
): string | undefined {
  const [name, item] = [String(own), `x${depth}`];
  const plain = `CAST(${value} AS ${typeSql(type)})`;
  const bits = SIGNED_BITS[name];
  if (own instanceof api.DuckDBListType && type.kind === "array") {
    const each = widened(item, own.valueType, type.element, api, depth + 1);
    return each && `list_transform(${value}, lambda ${item}: ${each})`;
  }
  if (own instanceof api.DuckDBStructType && type.kind === "struct") {
    const members = type.fields.map((field) => {
      const index = own.entryNames.indexOf(field.name);
      const inner = own.entryTypes[index];
      return inner
        ? widened(`(${value}).${nameSql(field.name)}`, inner, field.type, api, depth)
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
  if (type.kind === "decimal")
    return own instanceof api.DuckDBDecimalType &&
      own.scale <= type.scale &&
      own.width - own.scale <= type.precision - type.scale
      ? plain
      : undefined;
  const fits =
    bits !== undefined &&
    (type.kind === "double" || (isInteger(type) && bits <= INTEGER_BITS[type.kind]));
  return fits || name === typeSql(type) ? plain : undefined;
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

export async function* parquetBatches(
  file: DataFile,
  fields: readonly Field[],
  database: Database,
  reading: Reading,
  remarks: Remarks,
): AsyncGenerator<Batch> {
  const { path } = file;
  const place = textSql(file.fullPath.replace(/[[*?]/g, "[$&]"));
  const readable = <Result>(work: Promise<Result>): Promise<Result> =>
    work.catch((error) => Promise.reject(unreadableParquet(path, error)));
  const empty = await readable(
    database.connection.run(`SELECT * FROM read_parquet(${place}) LIMIT 0`),
  );
  const [names, types] = [empty.columnNames(), empty.columnTypes()];
  if (countMatches(names, fields) === 0) throw noFieldError(path, fields);
  const indexes = matchNames(
    names,
    fields,
    { path, line: 1, remarks },
    (name, field) => name.toLowerCase() === field.toLowerCase(),
  );
  const json = `CAST(to_json(struct_pack(${names.map((name) => `${nameSql(name)} := ${nameSql(name)}`).join(", ")})) AS VARCHAR)`;
  const within = (first: number, last: number): string =>
    `read_parquet(${place}) WHERE file_row_number BETWEEN ${first} AND ${last}`;
  const recordOf = ([n, text]: readonly unknown[]): DataRecord => {
    const row = parseJsonValue(String(text), "withNaN");
    return {
      line: Number(n) + 1,
      text: String(text),
      values: indexes.map((index) => (isJsonObject(row) ? memberOf(row, names[index]) : undefined)),
    };
  };
  const columns = fields.map(({ type }, position) => {
    const index = indexes[position] ?? -1;
    const own = types[index];
    return own
      ? widened(nameSql(names[index] ?? ""), own, type, database.api)
      : `CAST(NULL AS ${typeSql(type)})`;
  });
  if (columns.includes(undefined)) {
    // Other types are judged through JSON, as the generated module's reader does it.
    const records = async function* (): AsyncGenerator<DataRecord[]> {
      const connection = await database.connect();
      const result = await readable(
        connection.stream(`SELECT file_row_number, ${json} FROM read_parquet(${place})`),
      );
      let batch: DataRecord[] = [];
      for (
        let chunk = await readable(result.fetchChunk());
        chunk?.rowCount;
        chunk = await readable(result.fetchChunk())
      ) {
        if (batch.push(...chunk.getRows().map(recordOf)) < BATCH_SIZE) continue;
        yield batch;
        batch = [];
      }
      yield batch;
    };
    yield* batchesOf({ path, records }, fields, database, reading, remarks);
    return;
  }
  const records: Batch["records"] = async (numbers) => {
    await database.fill(numbers.map((n) => [n, false, ""]));
    const chosen = `${within(numbers[0] ?? 0, numbers.at(-1) ?? 0)} AND file_row_number IN (SELECT n FROM batch) LIMIT ${numbers.length}`;
    const rows = await readable(database.rows(`SELECT file_row_number, ${json} FROM ${chosen}`));
    return new Map(rows.map((row) => [Number(row[0]), recordOf(row)]));
  };
  const select = `SELECT file_row_number AS n, false AS malformed, ${columns.map((column, index) => `${column} AS i${index}`).join(", ")}`;
  const groups = await readable(
    database.rows(
      `SELECT any_value(row_group_num_rows) FROM parquet_metadata(${place}) GROUP BY row_group_id ORDER BY row_group_id`,
    ),
  );
  let [first, size] = [0, 0];
  for (const [index, [rows]] of groups.entries()) {
    size += Number(rows);
    if (size < RANGE_ROWS && index < groups.length - 1) continue;
    yield { path, size, source: `${select} FROM ${within(first, first + size - 1)}`, records };
    [first, size] = [first + size, 0];
  }
}
