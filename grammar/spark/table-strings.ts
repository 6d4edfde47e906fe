/** The strings in a table's definition, which `SHOW CREATE TABLE` prints in a way of its own. */
import { sqlString } from "./literals.ts";

/** Stands for a backslash that escapes nothing. It is no character, so no text has it. */
const PLAIN_BACKSLASH = "\uffff";

/** A qualified name, columns two spaces in, and the bracket straight after the last. */
const PRINTED_START = /^CREATE (?:EXTERNAL )?TABLE [^\s.]+\.[^\n]+ \(\n {2}\S/gm;
const OPENER = /(?:COMMENT |\n {2}|' = )$/;
const AFTER_CLOSER = /^(?:[,)>\n;]| = |$)/;

/** The index of the quote that ends the string which opens at `start`. Spark escapes a quote, but never a backslash. */
function endOfPrinted(text: string, start: number): number {
  const closes = (at: number): boolean => AFTER_CLOSER.test(text.slice(at + 1, at + 4));
  let lastEscaped: number | undefined;
  for (let at = text.indexOf("'", start + 1); at >= 0; at = text.indexOf("'", at + 1)) {
    if (text[at - 1] === "\\") lastEscaped = closes(at) ? at : lastEscaped;
    else return closes(at) && !OPENER.test(text.slice(at - 8, at)) ? at : (lastEscaped ?? at);
  }
  return lastEscaped ?? text.length;
}

/** Gives the statement at `start` with its plain backslashes marked, and where it ends. */
function markStatement(text: string, start: number): { marked: string; end: number } | undefined {
  const piece = /`[^`]*`|'(?:[^'\\]|\\[\s\S])*'?|"(?:[^"\\]|\\[\s\S])*"|\n?[^`'"\n;]+|[\s\S]/y;
  let [marked, at] = ["", start];
  while (at < text.length && text[at] !== ";") {
    piece.lastIndex = at;
    let next = piece.exec(text)?.[0] ?? "";
    if (at > start && next.startsWith("\nCREATE ")) break;
    // A bracket on a line of its own was put there by a person, who escapes backslashes.
    if (next.startsWith("\n)")) return undefined;
    if (next.startsWith("'") && OPENER.test(text.slice(at - 8, at))) {
      const inside = text.slice(at + 1, endOfPrinted(text, at));
      const closer = text.charAt(at + inside.length + 1);
      next = `'${inside.replace(/\\(?!')/g, PLAIN_BACKSLASH)}${closer}`;
    }
    marked += next;
    at += next.length;
  }
  return { marked, end: at };
}

/** The same text, of the same length, in which the lexer finds each printed string whole. */
export function markPrintedStrings(text: string): string {
  let [done, at] = ["", 0];
  for (const { index } of text.matchAll(PRINTED_START)) {
    const statement = index >= at ? markStatement(text, index) : undefined;
    if (statement === undefined) continue;
    done += text.slice(at, index) + statement.marked;
    at = statement.end;
  }
  return done + text.slice(at);
}

export function unmarked(text: string): string {
  return text.replaceAll(PLAIN_BACKSLASH, "\\");
}

/** Spark would drop the backslash of `C:\data`. Hive writes `\;` for a semicolon. */
function commentPart(image: string): string {
  const kept = image.replace(/\\[\s\S]/g, (pair) =>
    /[nrtuU'";\\]/.test(pair.charAt(1)) ? pair : PLAIN_BACKSLASH + pair.charAt(1),
  );
  return unmarked(sqlString(kept));
}

/** Strings in a row are one. Two that touch, as in `'it''s'`, have a quote between them. */
export function commentOf(parts: readonly { image: string; startOffset: number }[]): string {
  return parts
    .map(({ image, startOffset }, index) => {
      const before = parts[index - 1];
      const touches = before && before.startOffset + before.image.length === startOffset;
      return (touches ? image.charAt(0) : "") + commentPart(image);
    })
    .join("");
}
