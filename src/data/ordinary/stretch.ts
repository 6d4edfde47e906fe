/** Records that need no care: DuckDB can read them from their text, and gets what the readers here would. */
import type { Source } from "../../ir/source.ts";

/** What an ordinary record may hold. */
export interface Terms {
  readonly source: Source;
  /** Of a number in a cell. Without one, only whole numbers are ordinary. */
  readonly mark: "." | "," | undefined;
  /** The positions of the fields that must have no value, since a folder gives them one. */
  readonly absent?: ReadonlySet<number>;
  readonly schema?: SchemaTerms | undefined;
}

/** What typed columns would hide from the rules of a JSON Schema. Fields are named by their paths. */
export interface SchemaTerms {
  readonly nullable: ReadonlySet<string>;
  readonly required: ReadonlySet<string>;
  /** No object may have a key that is not a field. */
  readonly isClosed: boolean;
  /** The top-level fields in which a double may have no more digits than it keeps. */
  readonly lossless: ReadonlySet<string>;
}

/** Where the ordinary record that starts at `from` ends, or -1 if there is none. */
export type Matcher = (text: string, from: number) => number;

/** Longer texts could overflow the stack of a regular expression. */
export const MAX_MATCHED = 2 ** 18;

/** Ordinary records that follow one another. */
export interface Stretch {
  /** Each record ends with a line break. */
  readonly text: string;
  /** For each record, its line and where it starts in the text. */
  readonly lines: readonly number[];
  readonly starts: readonly number[];
}

/** A stretch that takes whole lines of its file. */
export interface Lines extends Stretch {
  readonly nextLine: number;
}

/** The stretch that starts at `from`, which is the start of a line. */
export type Taker = (chunk: string, from: number, line: number) => Lines | undefined;

export function isStretch(part: object): part is Stretch {
  return "starts" in part;
}

/** Of one record that was found otherwise. */
export function stretchOf({
  line,
  text,
}: {
  readonly line: number;
  readonly text: string;
}): Stretch {
  return { text: `${text}\n`, lines: [line], starts: [0] };
}

/** Without its line break. */
export function textAt({ text, starts }: Stretch, index: number): string {
  const end = (starts[index + 1] ?? text.length) - 1;
  return text.slice(starts[index], text[end - 1] === "\r" ? end - 1 : end);
}

/** As long as it can be. The matcher takes each record's line break too. */
export function stretchAt(
  chunk: string,
  from: number,
  firstLine: number,
  match: Matcher,
): Lines | undefined {
  const lines: number[] = [];
  const starts: number[] = [];
  let at = from;
  let line = firstLine;
  for (let end = match(chunk, at); end >= 0; end = match(chunk, at)) {
    lines.push(line);
    starts.push(at - from);
    for (; at < end; line++) at = chunk.indexOf("\n", at) + 1;
  }
  return at === from ? undefined : { text: chunk.slice(from, at), lines, starts, nextLine: line };
}

/** Few stretches have this length, so that they take little memory. */
const REMEMBERED = { length: 2 ** 12, most: 2 ** 20 };

/** For one file that is read several times. The records of a long stretch are matched only the first time. */
export function matchingOnce(match: Matcher): Taker {
  const lengths = new Map<number, number>();
  return (chunk, from, line) => {
    const end = from + (lengths.get(line) ?? 0);
    if (end > from && chunk[end - 1] === "\n")
      return stretchAt(chunk, from, line, (_, at) => (at < end ? chunk.indexOf("\n", at) + 1 : -1));
    const stretch = stretchAt(chunk, from, line, match);
    if (stretch === undefined || stretch.text.length < REMEMBERED.length) return stretch;
    const hasLongRecord = stretch.nextLine - line > stretch.starts.length;
    if (!hasLongRecord && lengths.size < REMEMBERED.most) lengths.set(line, stretch.text.length);
    return stretch;
  };
}

/** The same text, cut at line ends wherever lines are short enough, so that no cut spoils a record. */
export function* inWholeLines(chunks: Iterable<string>): Generator<string> {
  let rest = "";
  for (const chunk of chunks) {
    const first = chunk.indexOf("\n") + 1;
    if (first === 0 && rest.length < MAX_MATCHED) {
      rest += chunk;
      continue;
    }
    const last = first === 0 ? chunk.length : chunk.lastIndexOf("\n") + 1;
    yield rest + chunk.slice(0, first);
    yield chunk.slice(first, last);
    rest = chunk.slice(last);
  }
  yield rest;
}

/** V8 does not optimize a long pattern, and refuses a very long one. */
export const MAX_PATTERN = 4000;

/** Matches the patterns one after another. None may need to give back text for the next to match. */
export function inSequence(patterns: readonly string[]): Matcher {
  const groups: string[] = [];
  for (const pattern of patterns) {
    const last = groups.at(-1);
    if (last === undefined || last.length + pattern.length > MAX_PATTERN) groups.push(pattern);
    else groups[groups.length - 1] = last + pattern;
  }
  const regexes = groups.map((group) => new RegExp(group, "y"));
  return (text, from) => {
    let at = from;
    for (const regex of regexes) {
      regex.lastIndex = at;
      if (!regex.test(text)) return -1;
      at = regex.lastIndex;
    }
    return at;
  };
}
