/** Finds where a CSV file's table starts, and what parts its cells. */
import { isBlank, type Row, rowsOf } from "./csv-rows.ts";
import { countMatches } from "./names.ts";
import { declared, type Reading } from "./source.ts";
import { headOf, type Text } from "./text.ts";

const DELIMITERS = [",", ";", "\t", "|"];
const MAX_LINES_ABOVE = 100;

export interface Header {
  /** Zero if only blank lines come first. */
  readonly skipLines: number;
  readonly delimiter: string;
  readonly matches: number;
  /** The file starts with a record, and the source's `columns` name its cells. */
  readonly isAbsent: boolean;
}

interface Candidate {
  readonly row: Row;
  readonly delimiter: string;
}

function* candidates(lines: readonly string[], reading: Reading): Generator<Candidate> {
  const { quote } = reading.source;
  const chosen =
    reading.delimiter ?? declared(reading, "delimiter") ?? /^"?sep=(.)/i.exec(lines[0] ?? "")?.[1];
  const skipLines = declared(reading, "skipLines");
  const starts =
    skipLines === undefined ? lines.slice(0, MAX_LINES_ABOVE).keys() : [skipLines].values();
  for (const start of starts)
    for (const delimiter of chosen ? [chosen] : DELIMITERS)
      for (const row of rowsOf<never>(lines, { delimiter, quote }, start)) {
        if (isBlank(row)) continue;
        yield { row, delimiter };
        break;
      }
}

/** The header alone does not tell, since its names are matched without their padding. */
function isSpaced({ row, delimiter }: Candidate, text: Text): boolean {
  const [, ...later] = row.cells;
  if (later.length === 0 || !later.every((cell) => /^ \S(.*\S)?$/.test(cell))) return false;
  const { length } = later.filter((cell) => cell.startsWith(' "'));
  let [count, last] = [length, ""];
  for (const chunk of text.chunks()) {
    count += (last + chunk).split(`${delimiter} `).length - 1;
    if (count > later.length) return true;
    last = chunk.slice(-delimiter.length);
  }
  return false;
}

/** The line and the delimiter that give the most of the wanted names. */
export function findHeader(
  text: Text,
  wanted: readonly string[],
  reading: Reading,
): Header | undefined {
  const lines = headOf(text).split(/(?<=\n)/, MAX_LINES_ABOVE + reading.source.skipLines + 20);
  const { columns } = reading.source;
  const named = countMatches(columns, wanted);
  let [best, matches]: [Candidate | undefined, number] = [undefined, 0];
  let fitting: Candidate | undefined;
  for (const candidate of candidates(lines, reading)) {
    const count = countMatches(candidate.row.cells, wanted);
    if (count > matches) [best, matches] = [candidate, count];
    if (candidate.row.cells.length === columns.length) fitting ??= candidate;
    if (matches === wanted.length) break;
  }
  // A cell of a record may happen to be a field's name.
  if (columns.length > 0 && matches < Math.min(wanted.length, 2)) {
    const delimiter = fitting?.delimiter ?? reading.delimiter ?? reading.source.delimiter;
    return { skipLines: reading.source.skipLines, delimiter, matches: named, isAbsent: true };
  }
  if (best === undefined) return undefined;
  const above = lines.slice(0, best.row.line - 1);
  const isDeclared = best.delimiter === declared(reading, "delimiter");
  return {
    skipLines: declared(reading, "skipLines") ?? (/[^ \n]/.test(above.join("")) ? above.length : 0),
    delimiter: best.delimiter + (!isDeclared && isSpaced(best, text) ? " " : ""),
    matches,
    isAbsent: false,
  };
}
