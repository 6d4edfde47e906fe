/** The query that parses ordinary records. Its casts are exact only on what `data/ordinary/` lets through. */
import { headingOf } from "../../../data/names.ts";
import type { CsvLayout } from "../../../data/ordinary/csv.ts";
import type { Terms } from "../../../data/ordinary/stretch.ts";
import { decimalRanges } from "../../../data/ordinary/values.ts";
import type { Table } from "../../../data/source.ts";
import {
  constantSql,
  nameSql,
  structSql,
  textSql,
  typeSql,
} from "../../../functions/duckdb/types.ts";
import type { Source } from "../../../ir/source.ts";
import {
  type DataType,
  type DecimalType,
  type Field,
  isTemporal,
  STRING,
} from "../../../ir/types.ts";
import type { Run } from "../batches.ts";

/** A cast from text to a wide decimal takes a hundred times as long. */
function decimalSql(double: string, type: DecimalType): string {
  const branches = decimalRanges(type).map(
    ({ whole, places }) =>
      `WHEN abs(${double}) < 1e${whole} THEN CAST(CAST(${double} AS DECIMAL(18, ${places})) AS ${typeSql(type)})`,
  );
  return `CASE ${branches.join(" ")} END`;
}

/** DuckDB's cast ignores an offset. */
function timestampSql(text: string): string {
  const micros = (local: string): string => `epoch_us(CAST(${local} AS TIMESTAMP))`;
  const zone = `ltrim(substr(${text}, 20), '.0123456789')`;
  const hoursAndMinutes = `CAST(rpad(replace(${zone}, ':', ''), 5, '0') AS BIGINT)`;
  const offset = `(${hoursAndMinutes} // 100 * 60 + ${hoursAndMinutes} % 100) * 60000000`;
  const isUtc = `strlen(${text}) <= 19 OR suffix(${text}, 'Z') OR suffix(${text}, '+00:00')`;
  return `CASE WHEN ${isUtc} THEN ${micros(text)} ELSE ${micros(`left(${text}, strlen(${text}) - strlen(${zone}))`)} - ${offset} END`;
}

/** The type that a value is parsed as, before `finished` gives it its own. */
function parsedType(type: DataType): string {
  if (type.kind === "decimal" || type.kind === "float" || type.kind === "double") return "DOUBLE";
  if (type.kind === "date") return type.spelling ? "VARCHAR" : "DATE";
  return type.kind === "timestamp" ? "VARCHAR" : typeSql(type);
}

function finished(value: string, type: DataType): string {
  if (type.kind === "decimal") return decimalSql(value, type);
  if (type.kind === "float") return `CAST(${value} AS FLOAT)`;
  if (type.kind === "timestamp") return timestampSql(value);
  if (type.kind !== "date") return value;
  const day = type.spelling ? `CAST(left(${value}, 10) AS DATE)` : value;
  return `CAST(${day} - DATE '1970-01-01' AS INTEGER)`;
}

function cellSql(cell: string, type: DataType, { source, mark }: Terms): string {
  const isValue = ["", ...source.nulls].map((word) => `${cell} <> ${textSql(word)}`).join(" AND ");
  const text = `CASE WHEN ${isValue} THEN ${cell} END`;
  if (type.kind === "boolean" && source.trues.length + source.falses.length > 0)
    return `lower(${text}) IN (${["true", ...source.trues].map(textSql).join(", ")})`;
  const parsed = parsedType(type);
  const hasComma = mark === "," && parsed === "DOUBLE";
  if (parsed === "VARCHAR") return text;
  return `CAST(${hasComma ? `replace(${text}, ',', '.')` : text} AS ${parsed})`;
}

const LINES =
  "SELECT unnest(range(first, first + size)) AS n, unnest(string_split(decode(bytes), line_end)) AS line, cell_end FROM stretches";

function isNested(type: DataType): boolean {
  return "element" in type || type.kind === "struct";
}

interface Parsing {
  /** Gives `n`, and a column `v0`, `v1` and so on for each field. */
  readonly query: string;
  readonly values: readonly string[];
}

function csvParsing(fields: readonly Field[], { indexes }: CsvLayout, terms: Terms): Parsing {
  const cells = indexes.map(
    (index, position) => `${index < 0 ? "''" : `cells[${index + 1}]`} AS c${position}`,
  );
  const split = `SELECT n, string_split(line, cell_end) AS cells FROM (${LINES})`;
  const parsed = fields.map(
    ({ type }, index) =>
      `${isNested(type) ? `CAST(NULL AS ${typeSql(type)})` : cellSql(`c${index}`, type, terms)} AS v${index}`,
  );
  return {
    query: `SELECT n, ${parsed.join(", ")} FROM (SELECT n, ${cells.join(", ")} FROM (${split}))`,
    values: fields.map(({ type }, index) => finished(`v${index}`, type)),
  };
}

function jsonParsing(fields: readonly Field[], headings: Source["headings"]): Parsing {
  const keyOf = (name: string, prefix: string): string =>
    nameSql(headingOf(headings, name, prefix));
  const objectType = (members: readonly Field[], prefix: string): string =>
    `STRUCT(${members.map(({ name, type }) => `${keyOf(name, prefix)} ${typeOf(type, prefix + name)}`).join(", ")})`;
  const typeOf = (type: DataType, path: string): string => {
    if (type.kind === "struct") return objectType(type.fields, `${path}.`);
    if (type.kind === "array") return `${typeOf(type.element, path)}[]`;
    return type.kind === "map" ? `MAP(VARCHAR, ${typeOf(type.element, path)})` : parsedType(type);
  };
  const valueSql = (value: string, type: DataType, path: string, depth: number): string => {
    const item = `x${depth}`;
    if (type.kind === "struct") {
      const members = type.fields.map(({ name, type: inner }, index) =>
        valueSql(`struct_extract_at(${value}, ${index + 1})`, inner, `${path}.${name}`, depth),
      );
      return `CASE WHEN ${value} IS NOT NULL THEN ${structSql(members)} END`;
    }
    if (!("element" in type)) return finished(value, type);
    const each = valueSql(
      type.kind === "map" ? `(${item}).value` : item,
      type.element,
      path,
      depth + 1,
    );
    if (type.kind === "map")
      return `list_transform(map_entries(${value}), lambda ${item}: ${structSql([`(${item}).key`, each])})`;
    return each === item ? value : `list_transform(${value}, lambda ${item}: ${each})`;
  };
  const record = `from_json(line, ${textSql(JSON.stringify(objectType(fields, "")))})`;
  const members = fields.map((_, index) => `struct_extract_at(record, ${index + 1}) AS v${index}`);
  return {
    query: `SELECT n, ${members.join(", ")} FROM (SELECT n, ${record} AS record FROM (${LINES}))`,
    values: fields.map(({ name, type }, index) => valueSql(`v${index}`, type, name, 0)),
  };
}

/** Over the table `stretches`, in the form that `withRecords` wants. */
export function ordinaryQuery(
  { ordinary, headings }: Table,
  terms: Terms,
  { entity: { input }, folders, unread }: Run,
): string {
  // An ordinary date or time is known to be sound, and is the slowest value to parse. Its length stands for it.
  const staysText = input.map(({ type }, index) => isTemporal(type) && unread?.has(index));
  const fields = input.map((field, index) =>
    staysText[index] ? { ...field, type: STRING } : field,
  );
  const { query, values } = ordinary?.csv
    ? csvParsing(fields, ordinary.csv, terms)
    : jsonParsing(fields, headings);
  const columns = input.map(({ type }, index) => {
    const [folder, value] = [folders[index]?.typed, values[index]];
    if (folder !== undefined) return constantSql(folder, type);
    return staysText[index] ? `CAST(strlen(${value}) AS ${typeSql(type)})` : value;
  });
  return `SELECT n, false AS malformed, ${columns.map((column, index) => `${column} AS i${index}`).join(", ")} FROM (${query})`;
}
