/** Each parser is built on first use, and without Chevrotain's own checks, which a test runs instead. */

import type { DataType } from "../../src/ir/types.ts";
import { PythonParser } from "./python-parser.ts";
import type { Snippet } from "./snippet-parser.ts";
import { SqlParser } from "./sql-parser.ts";
import type { Loss, PythonNode, SelectItem, SimpleQuery, SqlNode, TableScript } from "./syntax.ts";
import { TableParser } from "./table-parser.ts";

let sqlParser: SqlParser | undefined;
let pythonParser: PythonParser | undefined;
let typeParser: TableParser | undefined;

export function parseSql(snippet: Snippet): SqlNode {
  sqlParser ??= new SqlParser(true);
  return sqlParser.parseExpression(snippet);
}

/** An expression that may hold aggregates. */
export function parseTotal(snippet: Snippet): SqlNode {
  sqlParser ??= new SqlParser(true);
  return sqlParser.parseTotal(snippet);
}

export function parseQuery(snippet: Snippet): SimpleQuery {
  sqlParser ??= new SqlParser(true);
  return sqlParser.parseQuery(snippet);
}

export function parseItem(snippet: Snippet): SelectItem {
  sqlParser ??= new SqlParser(true);
  return sqlParser.parseItem(snippet);
}

/** A type, or a list of fields as `from_json` takes one. */
export function parseType(snippet: Snippet): DataType {
  sqlParser ??= new SqlParser(true);
  return sqlParser.parseType(snippet);
}

export function parsePython(snippet: Snippet): PythonNode {
  pythonParser ??= new PythonParser(true);
  return pythonParser.parseExpression(snippet);
}

export function parseTables(snippet: Snippet): TableScript {
  return new TableParser(true).parseTables(snippet);
}

/** As `parseType`, but a type that purec lacks gives the nearest one, and a loss. */
export function parseColumnType(
  snippet: Snippet,
  name: string,
): { type: DataType; losses: Loss[] } {
  typeParser ??= new TableParser(true);
  return typeParser.parseColumnType(snippet, name);
}
