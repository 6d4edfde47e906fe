/** Parsing dates and times by a Spark pattern, such as `dd-MM-yyyy`. */
import { finding, Refusal } from "../../diagnostics/reporter.ts";
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Span } from "../../ir/span.ts";
import { STRING, TIMESTAMP } from "../../ir/types.ts";
import { convert } from "./coerce.ts";

/** What a run of one letter can match. */
function fieldShape(letter: string, count: number): string | undefined {
  if (letter === "y")
    return count === 2 ? "\\d{2}" : count < 4 ? "-?\\d+" : `(\\d{${count}}|[+-]\\d+)`;
  if ("ML".includes(letter) && count > 2) return count === 3 ? "[a-z]{3}" : "[a-z]+";
  if ("MLdHhKkms".includes(letter))
    return count > 2 ? undefined : count === 1 ? "\\d{1,2}" : "\\d{2}";
  if (letter === "D") return `\\d{${count},3}`;
  if (letter === "S") return `\\d{1,${count}}`;
  if (letter === "a") return "[ap]m";
  if ("XxZ".includes(letter)) {
    const hasColon = count === 5 || (count === 3 && letter !== "Z");
    return letter === "Z" && count === 4
      ? "\\S+"
      : `(z|[+-]\\d{2}${hasColon ? "(:\\d{2}){1,2}" : count === 1 && letter !== "Z" ? "(\\d{2})?" : "(\\d{2}){1,2}"})`;
  }
  return "VzOG".includes(letter) ? "\\S+" : undefined;
}

function refuse(pattern: string, reason: string, span: Span): never {
  const hint = "a pattern looks like yyyy-MM-dd'T'HH:mm:ss, with other letters in single quotes";
  throw new Refusal(
    finding("invalid-literal", span, {
      problem: `Spark cannot parse times with '${pattern}': ${reason}`,
      hint,
    }),
  );
}

function shapeOf(pattern: string, span: Span): string {
  let depth = 0;
  const shape = pattern.replace(
    /'((?:[^']|'')*)'|([A-Za-z])\2*|[\s\S]/gu,
    (run, quoted?: string, letter?: string) => {
      if (letter !== undefined)
        return fieldShape(letter, run.length) ?? refuse(pattern, `it does not take ${run}`, span);
      if (/^['{}#]$/.test(run) || (run === "]" && depth === 0))
        refuse(pattern, `${run} is out of place`, span);
      depth += run === "[" ? 1 : run === "]" ? -1 : 0;
      if (run === "[" || run === "]") return run === "[" ? "(" : ")?";
      return (quoted === undefined ? run : quoted.replaceAll("''", "'") || "'").replace(
        /[\\^$.|?*+()[\]{}]/g,
        "\\$&",
      );
    },
  );
  return `(?i)^${shape}${")?".repeat(depth)}\\z`;
}

/**
 * NULL for text that does not fit. Even `try_to_timestamp` throws in Spark 3.5 on text that only
 * Spark 2 could parse, such as a date with more after it, so the shape is tested first.
 */
export function parseTime(value: Expr, format: Expr | undefined, span: Span): Expr {
  if (format === undefined || value.type.kind === "date" || value.type.kind === "timestamp")
    return convert(value, TIMESTAMP, span);
  const text = convert(value, STRING, span);
  const parsed = sql.unknownCall("try_to_timestamp", [text, format], TIMESTAMP);
  const pattern = sql.textOf(format);
  return pattern === undefined ? parsed : sql.when(sql.rlike(text, shapeOf(pattern, span)), parsed);
}
