/** Reading single cells, with each fault reported under its row and column. */
import { parseType } from "../../../grammar/spark/parse.ts";
import { type Finding, finding, Refusal, type Reporter } from "../../diagnostics/reporter.ts";
import { type DataType, STRING } from "../../ir/types.ts";
import type { Scope } from "../spark/check.ts";
import { splitPath } from "../spark/pyspark.ts";
import type { Cell, Row } from "./rows.ts";

/** A destination is one name, dots and all. Backticks keep padding, or a start that a spreadsheet would compute. */
export function destinationOf({ dest_column_name: { text } }: Row): string {
  const path = text.startsWith("`") ? splitPath(text) : undefined;
  return path?.length === 1 ? (path[0] as string) : text;
}

/** pushcart's own checks allow these words without their parts, and then the value decides. */
export function typeIn(cell: Cell): DataType | undefined {
  if (/^(struct|array|map|)$/i.test(cell.text)) return undefined;
  const type = parseType(cell);
  // Spark's casts ignore the width of a varchar.
  return type.kind === "string" ? STRING : type;
}

export class CellReader {
  hasFailed = false;
  readonly #reporter: Reporter;

  constructor(reporter: Reporter) {
    this.#reporter = reporter;
  }

  report({ place }: Cell, found: Finding): void {
    this.#reporter.add({ ...found, message: `${place}: ${found.message}` });
  }

  /** Gives nothing if the work is refused, so that the other cells are still read. */
  within<Result>(cell: Cell, work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.hasFailed = true;
      this.report(cell, error.found);
      return undefined;
    }
  }

  doubt(cell: Cell, problem: string, hint: string): void {
    this.report(cell, finding("doubtful-cell", cell.span, { problem, hint }));
  }

  scope(cell: Cell, columns: Scope["columns"], advice: string): Scope {
    return { columns, advice, warn: (found) => this.report(cell, found) };
  }
}
