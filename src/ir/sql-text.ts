/** Taking apart SQL that a user wrote, as far as its quotes and comments go. */

interface Piece {
  readonly kind: "quoted" | "comment" | "space" | "code" | "unclosed";
  readonly text: string;
  readonly start: number;
}

const QUOTED = /\b[rR](?:'[^']*'|"[^"]*")|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`/sy;

/** Spark's block comments nest. */
function commentEnd(text: string, start: number): number | undefined {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = start;
  let depth = 0;
  for (let mark = marks.exec(text); mark !== null; mark = marks.exec(text)) {
    depth += mark[0] === "/*" ? 1 : -1;
    if (depth === 0) return marks.lastIndex;
  }
  return undefined;
}

function pieceAt(text: string, start: number): Piece {
  const until = (kind: Piece["kind"], end: number | undefined): Piece => ({
    kind: end === undefined ? "unclosed" : kind,
    text: text.slice(start, end),
    start,
  });
  if (text.startsWith("/*", start)) return until("comment", commentEnd(text, start));
  if (text.startsWith("--", start)) return until("comment", `${text}\n`.indexOf("\n", start));
  QUOTED.lastIndex = start;
  if (QUOTED.test(text)) return until("quoted", QUOTED.lastIndex);
  const character = text.charAt(start);
  if ("'\"`".includes(character)) return until("quoted", undefined);
  return until(/\s/.test(character) ? "space" : "code", start + 1);
}

/** Code and white space come a character at a time. */
function piecesOf(text: string): Piece[] {
  const pieces: Piece[] = [];
  for (let at = 0; at < text.length; at += pieces.at(-1)?.text.length ?? 1)
    pieces.push(pieceAt(text, at));
  return pieces;
}

/** Where a quote or a comment starts that never ends. */
export function unclosedIn(text: string): number | undefined {
  return piecesOf(text).find(({ kind }) => kind === "unclosed")?.start;
}

/** At each delimiter outside quotes, comments and brackets. Parts with nothing but comments are left out. */
export function splitSql(text: string, delimiter: string): string[] {
  const parts: string[] = [];
  let [start, depth, hasCode] = [0, 0, false];
  for (const piece of piecesOf(text)) {
    if (piece.start < start || piece.kind === "comment") continue;
    // No statement has a semicolon in brackets, so one that is left open cannot swallow the next.
    const isOutside = piece.kind !== "quoted" && (depth === 0 || delimiter === ";");
    if (isOutside && text.startsWith(delimiter, piece.start)) {
      if (hasCode) parts.push(text.slice(start, piece.start).trim());
      [start, hasCode] = [piece.start + delimiter.length, false];
      continue;
    }
    hasCode ||= piece.kind !== "space";
    depth += Number(piece.text === "(") - Number(piece.text === ")");
  }
  return hasCode ? [...parts, text.slice(start).trim()] : parts;
}

/** On one line, unless a quoted text has several, and without comments other than hints. */
export function compactSql(text: string): string {
  let line = "";
  for (const { kind, text: piece } of piecesOf(text)) {
    const isBlank = kind === "space" || (kind === "comment" && !piece.startsWith("/*+"));
    line += isBlank ? (line.endsWith(" ") ? "" : " ") : piece;
  }
  return line.trim();
}

/** The words and quoted names, in lower case. */
export function wordsIn(text: string): Set<string> {
  const code = piecesOf(text)
    .filter(
      ({ kind, text: piece }) => kind !== "comment" && (kind !== "quoted" || piece[0] === "`"),
    )
    .map((piece) => piece.text)
    .join("");
  return new Set(code.toLowerCase().match(/\w+/g));
}

export function hasMatchingBrackets(text: string): boolean {
  let depth = 0;
  for (const piece of piecesOf(text)) {
    depth += Number(piece.text === "(") - Number(piece.text === ")");
    if (depth < 0) return false;
  }
  return depth === 0;
}

export function endsInComment(text: string): boolean {
  return piecesOf(text).at(-1)?.text.startsWith("--") === true;
}

/** At each `{name}` outside quotes and comments. */
export function splitAtPlaceholders(text: string): (string | { readonly table: string })[] {
  const parts: (string | { readonly table: string })[] = [];
  let from = 0;
  for (const { kind, start, text: piece } of piecesOf(text)) {
    const isOpening = kind === "code" && piece === "{" && text[start - 1] !== "$";
    const [whole, table] = (isOpening && /^\{([^{}\s]+)\}/.exec(text.slice(start))) || [];
    if (whole === undefined || table === undefined) continue;
    parts.push(text.slice(from, start), { table });
    from = start + whole.length;
  }
  return [...parts, text.slice(from)];
}
