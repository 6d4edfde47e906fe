/** Tells how the records of a JSON file are arranged. */
import { abridged } from "./json-parts.ts";
import { piecesOf } from "./json-scanner.ts";
import { isJsonObject, type JsonObject } from "./json-values.ts";
import { countMatches } from "./names.ts";
import { DataError, type Place } from "./source.ts";
import { headOf, plainChunks, type Text } from "./text.ts";

export interface Arrangement {
  readonly layout: "array" | "objects";
  readonly line: number;
}

/** A quick look, which spares most files the scan. */
function mayHaveInnerBrace(text: Text): boolean {
  let tail = "";
  for (const chunk of plainChunks(text)) {
    const joined = tail + chunk;
    if (/[[,:]\s*\n\{/.test(joined)) return true;
    tail = joined.trimEnd().slice(-1) + (joined.endsWith("\n") ? "\n" : "");
  }
  return false;
}

/** Nothing, if the generated reader takes the file without a layout. */
export function layoutOfObjects(text: Text): Arrangement | undefined {
  if (!mayHaveInnerBrace(text)) return undefined;
  for (const { spansCut, isItem, line, text: own } of piecesOf(text, "misplaced", true))
    if (spansCut && abridged(own) !== undefined)
      return { layout: isItem ? "array" : "objects", line };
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
