/** Cuts lines into rows of cells. csv-parse cannot be fed a file in pieces without waiting on a stream. */
import { LIMITS } from "../limits.ts";

export interface Syntax {
  /** If it ends in a space, that space may be missing. */
  readonly delimiter: string;
  readonly quote: string;
  /** No cell spans lines. */
  readonly isLines?: boolean;
}

export interface Row {
  readonly line: number;
  /** As it was written, without the last line end. */
  readonly text: string;
  readonly cells: readonly string[];
  /** A quote is never closed, or text follows the one that closes a cell. */
  readonly fault?: "open" | "stray" | undefined;
}

function lengthWithoutEnd(line: string): number {
  return line.length - (line.endsWith("\r\n") ? 2 : Number(/[\r\n]/.test(line.slice(-1))));
}

/** `lines` keep their ends. The first `skipped` are left out. Rows that need no cutting are passed on. */
export function* rowsOf<Passed extends { readonly nextLine: number } = never>(
  lines: Iterable<string | Passed>,
  syntax: Syntax,
  skipped = 0,
): Generator<Row | Passed> {
  const { quote, isLines } = syntax;
  const delimiter = syntax.delimiter.replace(/(?<=.) $/, "");
  const isSpaced = delimiter !== syntax.delimiter;
  let [number, first, above] = [0, 0, ""];
  let cells: string[] = [];
  let fault: Row["fault"];
  /** The text so far of a quoted cell. */
  let open: string | undefined;
  for (const whole of lines) {
    if (typeof whole !== "string") {
      number = whole.nextLine - 1;
      yield whole;
      continue;
    }
    if (++number <= skipped) continue;
    const text = whole.slice(0, lengthWithoutEnd(whole));
    if (open === undefined) {
      if (!isSpaced && !text.includes(quote)) {
        yield { line: number, text, cells: text.split(delimiter) };
        continue;
      }
      [first, above, cells, fault] = [number, "", [], undefined];
    }
    for (let at = 0; ; ) {
      if (open === undefined && text[at] === quote) [open, at] = ["", at + 1];
      if (open !== undefined) {
        const close = text.indexOf(quote, at);
        open += close < 0 ? whole.slice(at) : text.slice(at, close);
        if (close < 0) break;
        at = close + 1;
        if (text[at] === quote) {
          [open, at] = [open + quote, at + 1];
          continue;
        }
      }
      const end = text.indexOf(delimiter, at);
      const rest = text.slice(at, end < 0 ? undefined : end);
      if (open !== undefined && rest !== "") fault = "stray";
      cells.push((open ?? "") + rest);
      open = undefined;
      if (end < 0) break;
      at = end + delimiter.length;
      if (isSpaced && text[at] === " ") at += 1;
    }
    if (open !== undefined && isLines) [open, fault] = [undefined, "open"];
    if (open === undefined) yield { line: first, text: above + text, cells, fault };
    else if (above.length > LIMITS.recordLength) break;
    else above += whole;
  }
  if (open !== undefined) yield { line: first, text: above, cells, fault: "open" };
}

export function isBlank({ cells, text }: Row): boolean {
  return cells.length === 1 && /^ *$/.test(text);
}
