/** From the text of a sheet to rows of located cells. */

import type { Snippet } from "../../../grammar/spark/snippet-parser.ts";
import { finding, Refusal, type Reporter } from "../../diagnostics/reporter.ts";
import { closestName } from "../../diagnostics/suggest.ts";
import type { Document } from "../../input/sources.ts";
import { findHeader, SHEET_COLUMNS, type SheetColumn, squashed } from "../../ir/sheet.ts";
import type { Span } from "../../ir/span.ts";
import { csv } from "../../libraries.ts";

export interface Cell extends Snippet {
  readonly span: Span;
  /** Its row and column, in words. */
  readonly place: string;
}

export type Row = Readonly<Record<SheetColumn, Cell>>;

/** Stands for Markdown's `\|` while cells are split. It is as long, so that places stay right. */
const ESCAPED_PIPE = "\ue000\ue001";

export function invalidSheet(span: Span, problem: string, hint: string): never {
  throw new Refusal(finding("invalid-sheet", span, { problem, hint }));
}

/**
 * The cells of one record, with their places. They are cut from its raw text, because the parser
 * gives no places, and half undoes the quotes of a cell that goes on after its closing one.
 */
function locateCells(
  count: number,
  raw: string,
  offset: number,
  file: string,
  delimiter: string,
): Snippet[] {
  let cursor = 0;
  return Array.from({ length: count }, () => {
    const [opened = "", inside = ""] = /^[ \u00a0]*"((?:[^"]|"")*)"/.exec(raw.slice(cursor)) ?? [];
    const next = raw.indexOf(delimiter, cursor + opened.length);
    const written = raw.slice(cursor, next < 0 ? undefined : next);
    const isQuoted = opened !== "" && written.slice(opened.length).trim() === "";
    const value = isQuoted ? inside.replaceAll('""', '"') : written;
    const start = cursor + (isQuoted ? opened.length - inside.length - 1 : 0);
    cursor += written.length + 1;
    const padding = value.length - value.trimStart().length;
    const text = value.trim().replaceAll(ESCAPED_PIPE, "|");
    const at = (index: number): number =>
      offset +
      start +
      padding +
      index +
      (isQuoted ? text.slice(0, index).split('"').length - 1 : 0);
    return { text, locate: (from, to): Span => ({ file, start: at(from), end: at(to) }) };
  });
}

function readRecords({ path, text }: Document, start: number, delimiter: string): Snippet[][] {
  // In Markdown, a table ends at a blank line, and other text may follow.
  const table = /\.md$/i.test(path)
    ? text.slice(start).replace(/\n\s*\n[\s\S]*/, "\n")
    : text.slice(start);
  const body = delimiter === "|" ? table.replaceAll("\\|", ESCAPED_PIPE) : table;
  const { CsvError, parse } = csv();
  const records: Snippet[][] = [];
  let offset = start;
  const keep = (entry: unknown): null => {
    const { record, raw } = entry as { record: string[]; raw: string };
    records.push(locateCells(record.length, raw, offset, path, delimiter));
    offset += raw.length;
    return null;
  };
  try {
    parse(body, {
      delimiter,
      record_delimiter: "\n",
      raw: true,
      ltrim: true,
      relax_quotes: true,
      relax_column_count: true,
      on_record: keep,
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    invalidSheet(
      { file: path, start: offset, end: offset + 1 },
      "a quote in this row is never closed",
      'inside a quoted cell, write each " twice',
    );
  }
  return records;
}

function spanOf(cell: Snippet): Span {
  return cell.locate(0, cell.text.length);
}

function part({ text, locate }: Snippet, from: number, to: number): Snippet {
  const slice = text.slice(from, to);
  const isQuoted = /^\s*".*"\s*$/s.test(slice);
  const start = from + slice.length - slice.trimStart().length + (isQuoted ? 1 : 0);
  return {
    text: isQuoted ? slice.trim().slice(1, -1).replaceAll('""', '"') : slice.trim(),
    locate: (a, b) => locate(start + a, start + b),
  };
}

/** Two cells with a comma for their separator: it is the one comma outside all quotes and brackets. */
function splitAtStrayComma(cell: Snippet): Snippet[] | undefined {
  let depth = 0;
  for (const { 0: token, index } of cell.text.matchAll(/"[^"]*"|'(?:[^'\\]|\\.)*'|[()[\],]/g)) {
    depth += /^[([]$/.test(token) ? 1 : /^[)\]]$/.test(token) ? -1 : 0;
    if (token === "," && depth === 0)
      return [part(cell, 0, index), part(cell, index + 1, cell.text.length)];
  }
  return undefined;
}

function columnsOf(header: readonly Snippet[]): (SheetColumn | undefined)[] {
  const columns = header.map(({ text }) =>
    SHEET_COLUMNS.find((name) => squashed(name) === squashed(text)),
  );
  for (const [index, cell] of header.entries()) {
    const column = columns[index];
    if (column !== undefined && columns.indexOf(column) < index)
      invalidSheet(spanOf(cell), `the header has ${column} twice`, "remove one of the two");
    const closest =
      column === undefined
        ? closestName(
            cell.text,
            SHEET_COLUMNS.filter((name) => !columns.includes(name)),
          )
        : undefined;
    if (closest !== undefined)
      invalidSheet(
        spanOf(cell),
        `a sheet has no column '${cell.text}'`,
        `did you mean '${closest}'?`,
      );
  }
  const missing = SHEET_COLUMNS.filter((name) => !columns.includes(name));
  // A column under another name may be the one that is missing, and its rules must not be lost.
  const stranger = header.find(({ text }, index) => text !== "" && columns[index] === undefined);
  if (missing.includes("dest_column_name") || (missing.length > 0 && stranger))
    invalidSheet(
      spanOf(stranger ?? (header[0] as Snippet)),
      `the header lacks ${missing.join(", ")}`,
      "add the column, or give one that is there its proper name",
    );
  return columns;
}

export function readRows(document: Document, reporter: Reporter): Row[] {
  const { path, text } = document;
  const { start, delimiter } =
    findHeader(text) ??
    invalidSheet(
      { file: path, start: 0, end: 0 },
      "this sheet has no header",
      `it needs a row with the names ${SHEET_COLUMNS.join(", ")}`,
    );
  const [header = [], ...records] = readRecords(document, start, delimiter);
  const columns = columnsOf(header);
  const firstRow = text.slice(0, start).split("\n").length + 1;
  return records.flatMap((record, index) => {
    if (
      record.every((cell) => cell.text === "") ||
      (index === 0 && record.every((cell) => /^(:?-+:?)?$/.test(cell.text)))
    )
      return [];
    const place = `row ${firstRow + index}`;
    const at = columns.indexOf("transform_function");
    const formula = record.length === columns.length - 1 ? record[at] : undefined;
    const pieces = formula && splitAtStrayComma(formula);
    if (formula && pieces) {
      const problem = `${place} has ${record.length} cells, not ${columns.length}; the comma after its transform_function is read as a separator`;
      reporter.report("doubtful-cell", spanOf(formula), {
        problem,
        hint: "put the sheet's own separator there",
      });
    }
    const cells = pieces ? record.toSpliced(at, 1, ...pieces) : record;
    const extra = cells.slice(columns.length).find((cell) => cell.text !== "");
    if (extra !== undefined)
      invalidSheet(
        spanOf(extra),
        `${place} has more cells than the header`,
        "put a cell that holds the separator in double quotes",
      );
    const absent: Snippet = { text: "", locate: () => spanOf(record[0] as Snippet) };
    const entries = SHEET_COLUMNS.map((name) => {
      const cell = cells[columns.indexOf(name)] ?? absent;
      return [name, { ...cell, span: spanOf(cell), place: `${place}, ${name}` }];
    });
    return [Object.fromEntries(entries) as Row];
  });
}
