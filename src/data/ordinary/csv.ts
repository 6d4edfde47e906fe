/** Which rows of a CSV file are ordinary, and their cells in a form that needs only splitting. */
import type { Field } from "../../ir/types.ts";
import { regexLiteral } from "../../text.ts";
import type { Syntax } from "../csv-rows.ts";
import { inSequence, matchingOnce, type Taker, type Terms } from "./stretch.ts";
import { nullPatterns, oneOf, scalarPattern } from "./values.ts";

const { raw } = String;

/** ASCII has these two for the purpose, and no ordinary cell holds them. */
const CELL_END = 0x1f;
export const LINE_END = 0x1e;

export interface CsvLayout extends Syntax {
  readonly names: readonly string[];
  /** For each field, the index of its column, or -1. */
  readonly indexes: readonly number[];
  /** U+FFFD stands for bytes that are not UTF-8. */
  readonly isDamaged: boolean;
}

/** Each is one byte, and no part of a number, a date or a word. */
export function isPlainSyntax({ delimiter, quote }: Syntax): boolean {
  return /^[,;\t|^~]$/.test(delimiter) && /^["'`]$/.test(quote);
}

/** A row with as many cells as the header, each of its field's type, that is neither empty nor a header. */
function rowPatterns(layout: CsvLayout, fields: readonly Field[], terms: Terms): string[] {
  const { delimiter, quote, names, indexes, isLines, isDamaged } = layout;
  const barred = raw`${quote}\r\0\x1e\x1f${isDamaged ? "\ufffd" : ""}`;
  const inQuotes = raw`[^${barred}${isLines ? raw`\n` : ""}]*`;
  const escaped = oneOf([quote + quote, !isLines && raw`\r\n`]);
  const text = raw`(?:[^${barred}\n${delimiter}]*|${quote}${inQuotes}(?:${escaped}${inQuotes})*${quote})`;
  const gap = regexLiteral(delimiter);

  const cell = (position: number): string => {
    const field = fields[position];
    const isAbsent = terms.absent?.has(position);
    if (field === undefined || (field.type.kind === "string" && !isAbsent)) return text;
    const valueWith = (mark: Terms["mark"]): string =>
      oneOf([
        !isAbsent && scalarPattern(field.type, field.name, { ...terms, mark, isJson: false }),
      ]);
    const [value, bare] = [
      valueWith(terms.mark),
      valueWith(terms.mark === delimiter ? undefined : terms.mark),
    ];
    const nulls = nullPatterns(terms.source, value).filter(
      (word) => !word.includes(quote) && !word.includes(delimiter),
    );
    return `(?:${oneOf([bare, ...nulls, ""])}|${quote}${oneOf([value, ...nulls, ""])}${quote})`;
  };

  const positions = new Map(indexes.map((index, position) => [index, position]));
  const isShared = indexes.some(
    (index, position) => index >= 0 && positions.get(index) !== position,
  );
  if (isShared) return [oneOf([])];
  const first = regexLiteral((names[0] ?? "").replaceAll(quote, quote + quote).slice(0, 1000));
  const header = raw`\ufeff|${quote}\ufeff|${quote}?${first}${first.length < 1000 ? raw`${quote}?(?:${gap}|\r?\n)` : ""}`;
  return [
    raw`(?![ ${quote}${delimiter}]*\r?\n|${header})`,
    ...names.map(
      (_, index) =>
        cell(positions.get(index) ?? -1) + (index < names.length - 1 ? gap : raw`\r?\n`),
    ),
  ];
}

/** For the passes over one table. Each follows its terms as they change. */
export function csvTakers(
  layout: CsvLayout,
  fields: readonly Field[],
): (terms: () => Terms) => Taker {
  const byPattern = new Map<string, Taker>();
  const takerFor = (terms: Terms): Taker => {
    const patterns = rowPatterns(layout, fields, terms);
    const key = patterns.join("");
    const take = byPattern.get(key) ?? matchingOnce(inSequence(patterns));
    byPattern.set(key, take);
    return take;
  };
  return (terms) => {
    let current: { terms: Terms; take: Taker } | undefined;
    return (chunk, from, line) => {
      if (current?.terms !== terms()) current = { terms: terms(), take: takerFor(terms()) };
      return current.take(chunk, from, line);
    };
  };
}

const [LINE_FEED, RETURN] = [0x0a, 0x0d];

/** Takes the quotes off ordinary rows, and ends cells and rows with bytes that no cell holds. */
function unquoted(bytes: Uint8Array, syntax: Syntax, into: Uint8Array): Uint8Array {
  const delimiter = syntax.delimiter.charCodeAt(0);
  const quote = syntax.quote.charCodeAt(0);
  const { length } = bytes;
  let to = 0;
  for (let at = 0; at < length; at++) {
    const byte = bytes[at] as number;
    if (byte === delimiter) into[to++] = CELL_END;
    else if (byte === LINE_FEED) into[to++] = LINE_END;
    else if (byte === quote)
      for (at += 1; at < length; at++) {
        if (bytes[at] === quote && bytes[at + 1] !== quote) break;
        if (bytes[at] === quote) at += 1;
        into[to++] = bytes[at] as number;
      }
    else if (byte !== RETURN) into[to++] = byte;
  }
  return into.subarray(0, to);
}

/** Ordinary rows in a form that needs only splitting. Each ends as the last does. They may lie in `scratch`. */
export function separated(
  bytes: Buffer,
  syntax: Syntax,
  scratch: Uint8Array,
): { bytes: Uint8Array; cellEnd: string } {
  return bytes.includes(syntax.quote) || bytes.includes(RETURN)
    ? { bytes: unquoted(bytes, syntax, scratch), cellEnd: String.fromCharCode(CELL_END) }
    : { bytes, cellEnd: syntax.delimiter };
}
