/** Failing rows, for people and for files. */

import { jsonTextOf } from "../../../data/json-values.ts";
import { MALFORMED_RULE } from "../../../ir/entity.ts";
import type { Field } from "../../../ir/types.ts";
import { csvText } from "../../../text.ts";
import type { FailedRow, RuleResult } from "../tally.ts";

export function shortened(text: string, length: number): string {
  return text.length > length
    ? `${[...text.slice(0, length - 1)].join("").replace(/\p{Cs}$/u, "")}…`
    : text;
}

export function figure(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** The values that the rule read, or why the record is malformed. */
export function evidenceOf(
  row: FailedRow,
  { name, reads }: RuleResult,
  fields: readonly Field[],
): string {
  if (name === MALFORMED_RULE || reads.length === 0) return row.problem ?? shortened(row.text, 120);
  const shown = (index: number): string => {
    const value = row.values[index];
    return `${fields[index]?.name} ${value === undefined || value === null ? "is missing" : `= ${shortened(jsonTextOf(value), 100)}`}`;
  };
  return reads.slice(0, 6).map(shown).join(", ");
}

/** How a file of rejected rows starts. JSON Lines without a row is empty. */
export const REJECTED_START = /^($|\{"_file":|_file[,\t]_line[,\t]_violations[,\t])/;

export interface RejectedFormat {
  readonly header: string;
  readonly lines: (rows: readonly FailedRow[]) => string;
}

/** A spreadsheet would run a cell that starts like a formula. */
function inert(cell: string): string {
  return /^\s*[=+\-@]|^[\t\r]/.test(cell) && !/^[+-]?\d+([.,]\d+)?$/.test(cell) ? `'${cell}` : cell;
}

/** JSON Lines if the path ends so, and otherwise CSV or TSV. A table that entities share has no columns for fields. */
export function rejectedFormat(
  path: string,
  fields: readonly Field[],
  isShared = false,
): RejectedFormat {
  if (/\.(json|jsonl|ndjson)$/i.test(path)) {
    const line = ({
      path: file,
      line: at,
      violations,
      problem,
      text,
      values,
    }: FailedRow): string => {
      const own = Object.fromEntries(
        fields.flatMap(({ name }, index) =>
          values[index] === undefined ? [] : [[name, values[index]]],
        ),
      );
      const about = JSON.stringify({
        _file: file,
        _line: at,
        _violations: violations,
        _problem: problem,
        _record: text,
      });
      return `${about.slice(0, -1)}${jsonTextOf(own)
        .replace(/^\{(?!\})/, ",")
        .replace(/^\{/, "")}\n`;
    };
    return { header: "", lines: (rows) => rows.map(line).join("") };
  }
  const table = (rows: readonly string[][]): string =>
    csvText(
      rows.map((row) => row.map(inert)),
      /\.tsv$/i.test(path) ? "\t" : ",",
    );
  const cell = (value: unknown): string =>
    typeof value === "string"
      ? value
      : value === undefined || value === null
        ? ""
        : jsonTextOf(value);
  const columns = isShared ? [] : fields;
  return {
    header: table([
      ["_file", "_line", "_violations", "_problem", ...columns.map(({ name }) => name), "_record"],
    ]),
    lines: (rows) =>
      table(
        rows.map((row) => [
          row.path,
          String(row.line),
          row.violations.join("; "),
          row.problem ?? "",
          ...columns.map((_, index) => cell(row.values[index])),
          row.text,
        ]),
      ),
  };
}
