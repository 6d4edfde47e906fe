/** Tells how the records of a JSON file are arranged. */
import { abridged } from "./json-parts.ts";
import { piecesOf } from "./json-scanner.ts";
import { isJsonObject, type JsonObject } from "./json-values.ts";
import { countMatches } from "./names.ts";
import { isStretch } from "./ordinary/stretch.ts";
import { DataError, type Place } from "./source.ts";
import { headOf, plainChunks, type Text } from "./text.ts";

export interface Arrangement {
  readonly layout: "array" | "objects";
  readonly line: number;
}

/** A quick look, which spares most files the scan. */
function mayHaveInnerBrace(text: Text): boolean {
  let [last, isLineStart] = ["", false];
  const lastBefore = (chunk: string, end: number): string =>
    chunk.slice(0, end).trimEnd().at(-1) ?? last;
  for (const chunk of plainChunks(text)) {
    for (let at = chunk.indexOf("\n{"); at >= 0; at = chunk.indexOf("\n{", at + 2))
      if (chunk[at - 1] !== "}" && /[[,:]/.test(lastBefore(chunk, at))) return true;
    if (isLineStart && chunk.startsWith("{") && /[[,:]/.test(last)) return true;
    [last, isLineStart] = [
      lastBefore(chunk, chunk.length),
      chunk === "" ? isLineStart : chunk.endsWith("\n"),
    ];
  }
  return false;
}

/** A line that ends with `}` before one that starts with `{`. Whatever it holds, no value goes on past it. */
function closedLineEnd(text: string, from: number): number {
  const end = text.indexOf("\n", from) + 1;
  if (end === 0 || text[end - 2] !== "}" || text[end] !== "{") return -1;
  // In a string that is left open, the scanner would take an escaped comma for the line's last sign.
  const line = text.slice(from, end);
  return line.includes("\\") && /\\[[,:]/.test(line) ? -1 : end;
}

/** Nothing, if the generated reader takes the file without a layout. */
export function layoutOfObjects(text: Text): Arrangement | undefined {
  if (!mayHaveInnerBrace(text)) return undefined;
  for (const piece of piecesOf(text, { cut: "misplaced", splitsArrays: true }, closedLineEnd))
    if (!isStretch(piece) && piece.spansCut && abridged(piece.text) !== undefined)
      return { layout: piece.isItem ? "array" : "objects", line: piece.line };
  return undefined;
}

/** The same, where a record may be any value. An array is then a record itself if `takesArrays`. */
export function layoutOfValues(text: Text, takesArrays: boolean): Arrangement | undefined {
  const [first = "", ...others] = firstLines(text);
  const isValue = (line: string): boolean => abridged(line) !== undefined;
  if (isValue(first) || !/^[[{]/.test(first)) return undefined;
  // A damaged line among whole ones spoils only itself. So lines are preferred where there are some.
  const isRecord = (line: string): boolean => /^\S/.test(line) && isValue(line);
  if (first.trim().length > 1 && others.some(isRecord)) return undefined;
  return { layout: first.startsWith("[") && !takesArrays ? "array" : "objects", line: 1 };
}

function firstLines(text: Text): string[] {
  return headOf(text).trimStart().split("\n", 20);
}

/** Whether a validator would be given the file a line at a time. */
export function isJsonLines(text: Text): boolean {
  const [first = "", ...others] = firstLines(text);
  const isNamedSo = /\.(jsonl|ndjson)(\.gz)?$/i.test(text.path);
  const isAlone = others.every((line) => line.trim() === "");
  // One line may as well be an array of records, or an envelope.
  if (isAlone && !isNamedSo && /^(\{|\[\s*[{\]])/.test(first)) return false;
  return layoutOfValues(text, false) === undefined;
}

/** The names that lead to the list of records. None, if the object is a record itself. */
export function envelopeOf(object: JsonObject, wanted: readonly string[], place: Place): string[] {
  const matchesIn = (items: readonly unknown[]): number =>
    countMatches(items.filter(isJsonObject).flatMap(Object.keys), wanted);
  const lists = (holder: JsonObject, path: string[]): { path: string[]; matches: number }[] =>
    Object.entries(holder).flatMap(([key, value]) => {
      if (path.length === 0 && countMatches([key], wanted) > 0) return [];
      if (isJsonObject(value)) return lists(value, [...path, key]);
      const matches = Array.isArray(value) ? matchesIn(value.slice(0, 100)) : 0;
      return [{ path: [...path, key], matches }];
    });
  // An envelope may share a name or so with its records, such as `id`.
  const own = matchesIn([object]);
  const [best, second] = lists(object, [])
    .filter(({ matches }) => matches > own * 2)
    .sort((a, b) => b.matches - a.matches);
  if (best && second?.matches === best.matches)
    throw new DataError(
      "ambiguous-data",
      place.path,
      place.line,
      `the records could be those of ${best.path.join(".")} or of ${second.path.join(".")}`,
      "choose with --source-records",
    );
  return best?.path ?? [];
}
