/** What the readers of data share. */
import type { Diagnostic, Options } from "../api.ts";
import { CATALOGUE } from "../diagnostics/catalogue.ts";
import { type Finding, finding } from "../diagnostics/reporter.ts";
import { PLAIN_SOURCE, type Source } from "../ir/source.ts";
import { startOf } from "../ir/span.ts";
import { inMebibytes, LIMITS } from "../limits.ts";
import type { CsvLayout } from "./ordinary/csv.ts";
import type { Stretch, Terms } from "./ordinary/stretch.ts";

export interface DataFile {
  readonly path: string;
  /** The path that DuckDB opens, with every folder that may hold a value. */
  readonly fullPath: string;
  /** It was found in a folder, and its name does not say that it is data. */
  readonly isDoubtful: boolean;
  /** From the start, and unpacked, as often as it is called. A chunk may lie in `scratch`, until the next does. */
  readonly chunks: (scratch?: Uint8Array) => Iterable<Uint8Array>;
}

/** The flags of `validate` that settle an ambiguous file. The generated reader knows nothing of them. */
export interface ReadingFlags {
  readonly encoding?: string | undefined;
  readonly delimiter?: string | undefined;
  readonly decimal?: "point" | "comma" | undefined;
  readonly dateOrder?: "dmy" | "mdy" | undefined;
  readonly yearsFrom?: number | undefined;
}

/** What is known before a file is opened. The rest is detected. */
export interface Reading extends ReadingFlags {
  readonly source: Source;
  /** As they were written, since `source` cannot tell a default from a choice. */
  readonly options: Options;
  /** The files are those of `--source-like`, for which there are no flags. */
  readonly isSample?: boolean;
}

const OPTION_OF = {
  format: "sourceFormat",
  delimiter: "sourceDelimiter",
  encoding: "sourceEncoding",
  skipLines: "sourceSkipLines",
  skipsEmptyRows: "sourceSkipEmpty",
} as const;

/** Nothing, if the setting has only its default. */
export function declared<Key extends keyof typeof OPTION_OF>(
  { source, options }: Reading,
  key: Key,
): Source[Key] | undefined {
  return options[OPTION_OF[key]] !== undefined || source[key] !== PLAIN_SOURCE[key]
    ? source[key]
    : undefined;
}

export interface Place {
  readonly path: string;
  readonly line: number;
}

export interface DataRecord {
  /** Where it starts. In a worksheet or in Parquet, the number of its row. */
  readonly line: number;
  readonly text: string;
  /** For each of the input's fields: a cell, a JSON value, or undefined if the record lacks it. */
  readonly values: readonly unknown[];
  /** Why it is malformed, whatever its values are. */
  readonly problem?: string | undefined;
  /** Its text is one whole JSON value, in sound bytes. */
  readonly isJson?: boolean;
}

/** A file, or one worksheet. */
export interface Table {
  readonly path: string;
  readonly format: "csv" | "json";
  /** Absent if the values are JSON. */
  readonly cells?: { readonly delimiter: string } | undefined;
  /** What it calls the fields, by their paths. */
  readonly headings: Source["headings"];
  /** From the start, as often as it is called. */
  readonly records: () => Iterable<DataRecord>;
  /** Absent if none of its records can be ordinary. */
  readonly ordinary?: OrdinaryReader | undefined;
}

export interface OrdinaryReader {
  /** The table's records, with the ordinary ones left as text. A CSV table asks for the terms again and again. */
  readonly parts: (terms: () => Terms) => Iterable<DataRecord | Stretch>;
  readonly recordAt: (stretch: Stretch, index: number) => DataRecord;
  readonly csv?: CsvLayout;
}

/** A table that is yet to be chosen. Nothing is remarked on it until it is opened. */
export interface Found {
  /** How many of the fields it names. */
  readonly matches: number;
  readonly open: () => Table;
}

export const BATCH_SIZE = 20_000;
/** Parsed records take many times the memory of their text, so only this much text is held parsed. */
export const BATCH_LENGTH = 2 ** 23;

export function findingAt(found: Finding, { path, line }: Place): Finding {
  return { ...found, span: startOf(path), line };
}

export function atLine(found: Finding, file: string, line: number): Diagnostic {
  const { code, message, hint } = found;
  return {
    code,
    severity: CATALOGUE[code].severity,
    message,
    hint,
    file,
    line,
    column: 1,
    excerpt: null,
  };
}

/** Data that cannot be read at all, or not without a guess. */
export class DataError extends Error {
  readonly found: Finding;
  readonly diagnostic: Diagnostic;

  constructor(
    code: "unreadable-input" | "ambiguous-data" | "limit-exceeded",
    file: string,
    line: number,
    problem: string,
    hint: string,
  ) {
    super(problem);
    this.found = findingAt({ code, span: undefined, message: problem, hint }, { path: file, line });
    this.diagnostic = atLine(this.found, file, line);
  }
}

export function tooLarge(
  { path, line }: Place,
  what: string,
  size: number,
  hint: string,
): DataError {
  const { message } = finding("limit-exceeded", undefined, {
    what,
    limit: inMebibytes(size),
    hint,
  });
  return new DataError("limit-exceeded", path, line, message, hint);
}

export function recordTooLong(place: Place): DataError {
  const hint = "check that records end with a line break, and that each quote is closed";
  return tooLarge(place, "this record", LIMITS.recordLength, hint);
}
