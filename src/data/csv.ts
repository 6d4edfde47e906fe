/** CSV and its kin. */
import type { Field } from "../ir/types.ts";
import { csv, csvStream } from "../libraries.ts";
import { csvText } from "../text.ts";
import { countMatches, matchNames } from "./names.ts";
import {
  BATCH_SIZE,
  DataError,
  type DataRecord,
  type Reading,
  type Remarks,
  type Table,
} from "./source.ts";
import { headOf, type Text } from "./text.ts";

const DELIMITERS = [",", ";", "\t", "|"];
const MAX_LINES_ABOVE = 100;
const LENIENT = { relax_quotes: true, relax_column_count: true, record_delimiter: "\n" };

interface Header {
  readonly start: number;
  readonly line: number;
  readonly delimiter: string;
  readonly matches: number;
  /** A space follows each delimiter. */
  readonly isSpaced: boolean;
}

/** The line and the delimiter that give the most of the fields' names. */
function findHeader(
  head: string,
  fields: readonly Field[],
  delimiters: readonly string[],
): Header | undefined {
  let best: Header | undefined;
  let start = 0;
  for (const [index, text] of head.split("\n", MAX_LINES_ABOVE).entries()) {
    for (const delimiter of delimiters) {
      const whole = text.split('"').length % 2 === 1 ? text : head.slice(start, start + 65_536);
      const [cells = []] = csv().parse(whole, {
        ...LENIENT,
        delimiter,
        to: 1,
        skip_records_with_error: true,
      });
      const matches = countMatches(
        cells.map((cell) => cell.trim().replace(/^"(.*)"$/, "$1")),
        fields,
      );
      const isSpaced =
        cells.length > 1 && cells.slice(1).every((cell) => /^ \S(.*\S)?$/.test(cell));
      if (matches > (best?.matches ?? 0))
        best = { start, line: index + 1, delimiter, matches, isSpaced };
    }
    if (best?.matches === fields.length) break;
    start += text.length + 1;
  }
  return best;
}

async function* rowsOf(
  text: Text,
  { start, delimiter, isSpaced }: Header,
): AsyncGenerator<string[][]> {
  const parser = csvStream().parse({
    ...LENIENT,
    delimiter: isSpaced ? [`${delimiter} `, delimiter] : delimiter,
  });
  const rows: string[][] = [];
  parser.on("data", (row: string[]) => rows.push(row));
  const ended = new Promise<Error | undefined>((resolve) =>
    parser.on("end", () => resolve(undefined)).on("error", resolve),
  );
  let skipped = 0;
  for await (const chunk of text()) {
    await new Promise((resolve) =>
      parser.write(chunk.slice(Math.max(start - skipped, 0)), resolve),
    );
    skipped += chunk.length;
    if (rows.length >= BATCH_SIZE) yield rows.splice(0);
  }
  parser.end();
  const error = await ended;
  yield rows;
  if (error) throw error;
}

/** Nothing, if no line looks like its header. In a worksheet, rows are numbered and may be short. */
export async function csvTable(
  path: string,
  text: Text,
  fields: readonly Field[],
  reading: Reading,
  remarks: Remarks,
  isWorksheet = false,
): Promise<(Table & Pick<Header, "matches">) | undefined> {
  const head = await headOf(text);
  const declared = /^"?sep=(.)/i.exec(head)?.[1];
  const chosen = isWorksheet ? "," : (reading.delimiter ?? declared);
  const header = findHeader(head, fields, chosen ? [chosen] : DELIMITERS);
  if (header === undefined) return undefined;
  const { delimiter } = header;
  const handled = (line: number, what: string, hint: string): void => {
    if (!isWorksheet) remarks.handled(path, line, what, hint);
  };
  if (delimiter !== ",")
    handled(
      header.line,
      `the delimiter ${JSON.stringify(delimiter)}`,
      "save the file with commas, or pass sep to the module's read",
    );
  if (header.isSpaced) handled(header.line, "a space after each delimiter", "remove the spaces");
  if (head.slice(0, header.start).trim() !== "") handled(1, "text above the header", "remove it");

  async function* records(): AsyncGenerator<DataRecord[]> {
    let [names, indexes, line]: [string[] | undefined, number[], number] = [
      undefined,
      [],
      header?.line ?? 1,
    ];
    let width = 0;
    const recordOf = (cells: string[], at: number): DataRecord[] => {
      if (names === undefined) {
        names = cells.map((cell) => cell.replace(/^\s+"(.*)"\s*$/, "$1"));
        width = names.findLastIndex((name) => name.trim() !== "") + 1;
        indexes = matchNames(
          names,
          fields,
          { path, line: at, remarks },
          (name, field) => name.toLowerCase() === field.toLowerCase(),
        );
        return [];
      }
      const filled = cells.findLastIndex((cell) => cell.trim() !== "") + 1;
      const isHeader =
        cells.length === names.length &&
        cells.every((cell, index) => cell.replace(/^\ufeff/, "") === names?.[index]) &&
        width > 1;
      if (isHeader) handled(at, "a header that is repeated", "remove it");
      else if (filled === 0 && cells.length > 1)
        handled(at, "rows of empty cells, which are passed over", "remove them");
      if (isHeader || filled === 0) return [];
      const isMisshapen = filled > names.length || (cells.length < width && !isWorksheet);
      if (!isMisshapen && cells.length !== names.length)
        handled(
          at,
          "rows that end in more or fewer delimiters than the header",
          "give each row the header's cells",
        );
      return [
        {
          line: at,
          get text(): string {
            return csvText([cells], delimiter).slice(0, -1);
          },
          values: indexes.map((index) => cells[index]),
          problem: isMisshapen
            ? `it has ${cells.length} cells, and the header has ${names.length}`
            : undefined,
        },
      ];
    };
    try {
      for await (const rows of rowsOf(text, header as Header))
        yield rows.flatMap((cells) => {
          const at = line;
          const breaks = isWorksheet
            ? 0
            : cells.reduce(
                (sum, cell) => sum + (cell.includes("\n") ? cell.split("\n").length - 1 : 0),
                0,
              );
          if (breaks > 0)
            handled(
              at,
              "cells of several lines",
              'pass multiLine="true" to the module\'s read, or look for a stray quote',
            );
          line += 1 + breaks;
          return recordOf(cells, at);
        });
    } catch (error) {
      if (!(error instanceof Error && "code" in error && error.code === "CSV_QUOTE_NOT_CLOSED"))
        throw error;
      throw new DataError(
        "unreadable-input",
        path,
        line,
        "a quote in this row is never closed",
        "close it, or double it if it is part of the text",
      );
    }
  }
  return { path, cells: { delimiter }, matches: header.matches, records };
}
