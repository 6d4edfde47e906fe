/** What the readers of data share. */
import type { Diagnostic } from "../api.ts";
import { CATALOGUE } from "../diagnostics/catalogue.ts";
import { type Finding, finding } from "../diagnostics/reporter.ts";

export interface DataFile {
  readonly path: string;
  /** The path that DuckDB opens. */
  readonly fullPath: string;
  /** From the start, and unpacked, as often as it is called. */
  readonly chunks: () => AsyncIterable<Uint8Array>;
}

/** What settles a file that is ambiguous. */
export interface Reading {
  readonly encoding?: string | undefined;
  readonly delimiter?: string | undefined;
  readonly decimal?: "point" | "comma" | undefined;
  readonly dateOrder?: "dmy" | "mdy" | undefined;
  readonly yearsFrom?: number | undefined;
}

export interface DataRecord {
  /** Where it starts. In a worksheet or in Parquet, the number of its row. */
  readonly line: number;
  readonly text: string;
  /** For each of the input's fields: a cell, a JSON value, or undefined if the record lacks it. */
  readonly values: readonly unknown[];
  /** Why it is malformed, whatever its values are. */
  readonly problem?: string | undefined;
}

/** A file, or one worksheet. */
export interface Table {
  readonly path: string;
  /** Absent if the values are JSON. */
  readonly cells?: { readonly delimiter: string } | undefined;
  /** In batches, from the start, as often as it is called. */
  readonly records: () => AsyncIterable<readonly DataRecord[]>;
}

export const BATCH_SIZE = 20_000;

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
  readonly diagnostic: Diagnostic;

  constructor(
    code: "unreadable-input" | "ambiguous-data",
    file: string,
    line: number,
    problem: string,
    hint: string,
  ) {
    super(problem);
    this.diagnostic = atLine(finding(code, undefined, { problem, hint }), file, line);
  }
}

/** Each thing is said once, of the first file that has it. */
export class Remarks {
  readonly #found = new Map<string, Diagnostic>();

  /** The file was read in a way that the generated Spark reader would not read it. */
  handled(file: string, line: number, what: string, hint: string): void {
    this.#add(finding("data-needs-handling", undefined, { what, hint }), file, line);
  }

  lacks(file: string, line: number, name: string, closest: string | undefined): void {
    this.#add(finding("missing-column", undefined, { name, closest }), file, line);
  }

  foundEmpty(file: string): void {
    this.#add(finding("no-rows", undefined, {}), file, 1);
  }

  #add(found: Finding, file: string, line: number): void {
    if (!this.#found.has(found.message)) this.#found.set(found.message, atLine(found, file, line));
  }

  get diagnostics(): Diagnostic[] {
    return [...this.#found.values()];
  }
}
