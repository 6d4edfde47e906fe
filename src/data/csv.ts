/** CSV and its kin. */
import { plainName } from "../ir/source.ts";
import type { Field } from "../ir/types.ts";
import { LIMITS } from "../limits.ts";
import { findHeader, type Header } from "./csv-header.ts";
import { isBlank, type Row, rowsOf } from "./csv-rows.ts";
import { headingOf, matchNames, type Subject } from "./names.ts";
import { csvTakers, isPlainSyntax } from "./ordinary/csv.ts";
import { isStretch, type Lines, type Stretch, type Taker, textAt } from "./ordinary/stretch.ts";
import { withoutPadding } from "./respeller.ts";
import {
  DataError,
  type DataRecord,
  declared,
  type Found,
  type OrdinaryReader,
  recordTooLong,
  type Table,
} from "./source.ts";
import { damageIn, linesOf, type Text } from "./text.ts";

const BOM = /^\ufeff/;

function remarkOnHeader({ skipLines, delimiter }: Header, subject: Subject): void {
  const { path, reading, remarks } = subject;
  const place = { path, line: skipLines + 1 };
  const value = JSON.stringify(delimiter);
  remarks.advice.note(place, { key: "sourceDelimiter", subject: "the delimiter", value });
  remarks.advice.note(place, {
    key: "sourceSkipLines",
    subject: "the number of lines above the header",
    value: String(skipLines),
  });
  if (delimiter !== reading.source.delimiter) {
    const what = /. $/.test(delimiter) ? "a space after each delimiter" : `the delimiter ${value}`;
    remarks.needs(place, what, { sourceDelimiter: delimiter });
  }
  if (skipLines !== reading.source.skipLines)
    remarks.needs({ path, line: 1 }, "text above the header", { sourceSkipLines: skipLines });
}

/** A file that Spark may split is read by position. */
function checkOrder(
  names: readonly string[],
  line: number,
  fields: readonly Field[],
  { path, reading: { source }, remarks }: Subject,
): void {
  const expected =
    source.columns.length > 0
      ? source.columns
      : fields.map(({ name }) => headingOf(source.headings, name));
  const value = names.map(plainName).join();
  remarks.advice.note({ path, line }, { key: "sourceColumns", subject: "the header", value });
  if (value === expected.map(plainName).join()) return;
  const what = "a header that is not the expected one, under the layout lines";
  if (names.includes("")) remarks.handled({ path, line }, what, "leave out sourceLayout");
  else remarks.needs({ path, line }, what, { sourceColumns: names });
}

function unclosed(path: string, line: number, problem = "row is never closed"): DataError {
  const hint = "close it, or double it if it is part of the text";
  return new DataError("unreadable-input", path, line, `a quote in this ${problem}`, hint);
}

/** Nothing, if no line looks like its header. In a worksheet, rows are numbered and may be short. */
export function findCsv(text: Text, subject: Subject, isWorksheet = false): Found | undefined {
  const { fields, reading } = subject;
  const wanted = fields.map(({ name }) => headingOf(reading.source.headings, name));
  const header = findHeader(text, wanted, reading);
  return (
    header && { matches: header.matches, open: () => csvTable(text, header, subject, isWorksheet) }
  );
}

function csvTable(text: Text, header: Header, subject: Subject, isWorksheet: boolean): Table {
  const { path, fields, reading, remarks } = subject;
  const { delimiter, skipLines, isAbsent } = header;
  const { quote, layout, columns } = reading.source;
  const isLines = layout === "lines" && !isWorksheet;
  const syntax = { delimiter, quote, isLines };
  const rows = function* (take?: Taker): Generator<Row | Stretch> {
    let breaks = 0;
    // A stretch can start only after the header, and where no quote is open.
    let [hasHeader, isBetween] = [false, false];
    const between: Taker = (chunk, from, line) => {
      const stretch = isBetween ? take?.(chunk, from, line) : undefined;
      isBetween = stretch !== undefined;
      return stretch;
    };
    for (const row of rowsOf<Lines>(linesOf(text, between), syntax, skipLines)) {
      hasHeader ||= isStretch(row) || !isBlank(row);
      isBetween = hasHeader;
      if (isStretch(row)) {
        yield row;
        continue;
      }
      if (row.text.length > LIMITS.recordLength) throw recordTooLong({ path, line: row.line });
      if (row.fault === "open" && !isLines) throw unclosed(path, row.line);
      if (!isBlank(row)) yield isWorksheet ? { ...row, line: row.line - breaks } : row;
      if (isWorksheet) breaks += row.text.split(/\r\n?|\n/).length - 1;
    }
  };
  const [top] = isAbsent ? [] : (rows() as Iterable<Row>);
  if (top?.fault) throw unclosed(path, top.line, "header does not end its cell");
  const names = top?.cells ?? columns;
  const line = top?.line ?? 1;
  const width = names.findLastIndex((name) => name.trim() !== "") + 1;
  if (!isWorksheet) remarkOnHeader(header, subject);
  if (isLines && top) checkOrder(names, line, fields, subject);
  const { indexes, headings } = matchNames(names, line, subject);
  const skipsEmpty = declared(reading, "skipsEmptyRows");
  const said = new Set<string>();
  const remark = (row: Row, what: string, hint?: string): void => {
    if (isWorksheet || said.has(what)) return;
    said.add(what);
    if (hint) remarks.handled({ path, line: row.line }, what, hint);
    else remarks.needs({ path, line: row.line }, what, { sourceSkipEmpty: true });
  };

  const isSpaced = names.length > 1 && names.slice(1).every((name) => name.startsWith(" "));
  const isEmpty = (cell: string): boolean => withoutPadding(cell) === "";

  const isRecord = (row: Row): boolean => {
    const { cells } = row;
    if (row.line === top?.line) return false;
    // Files that were joined repeat their header.
    const mayBeHeader = cells.length === names.length && (names.length > 1 || isLines);
    if (mayBeHeader && cells.every((cell, at) => cell.replace(BOM, "") === names[at])) {
      if (!isLines && row.text.replace(BOM, "") !== (top?.text ?? names.join(delimiter)))
        remark(row, "a repeated header that is quoted otherwise", "remove it");
      return false;
    }
    if (skipsEmpty === false || row.fault || !cells.every(isEmpty)) return true;
    if (!skipsEmpty) remark(row, "rows of empty cells");
    return false;
  };

  const problemOf = ({ cells, fault }: Row): string | undefined => {
    if (fault)
      return fault === "open" ? "a quote in it is never closed" : "text follows a closing quote";
    const isShort = cells.length < width && !isWorksheet;
    if (isShort || !cells.slice(names.length).every(isEmpty))
      return `it has ${cells.length} cells, and the header has ${names.length}`;
    return isSpaced && !isWorksheet && cells.slice(1).some((cell) => cell.startsWith(" "))
      ? "a space follows the delimiter, which --source-delimiter does not say"
      : undefined;
  };

  const inHeader = damageIn(text, top?.text ?? "");
  const recordOf = (row: Row): DataRecord => {
    if (row.fault === "open")
      remark(row, "a cell that spans lines", "close its quote, or leave out sourceLayout");
    const values = indexes.map((index) => row.cells[index]);
    const problem = inHeader ?? damageIn(text, row.text) ?? problemOf(row);
    return { line: row.line, text: row.text, values, problem };
  };
  function* parts(take?: Taker): Generator<DataRecord | Stretch> {
    for (const row of rows(take))
      if (isStretch(row)) yield row;
      else if (isRecord(row)) yield recordOf(row);
  }

  const csv = { ...syntax, names, indexes, isDamaged: text.isDamaged === true };
  const takerOf = csvTakers(csv, fields);
  const ordinary: OrdinaryReader = {
    csv,
    parts: (terms) => parts(takerOf(terms)),
    recordAt: (stretch, index) => {
      const [row] = rowsOf<never>(textAt(stretch, index).split(/(?<=\n)/), syntax);
      return recordOf({ ...(row as Row), line: stretch.lines[index] as number });
    },
  };
  const mayBeOrdinary = isPlainSyntax(syntax) && !isSpaced && !isWorksheet && !inHeader;
  return {
    path,
    format: "csv",
    cells: { delimiter },
    headings,
    records: () => parts() as Iterable<DataRecord>,
    ordinary: mayBeOrdinary ? ordinary : undefined,
  };
}
