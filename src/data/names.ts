/** Which of a file's names stands for which field. */

import { closestName } from "../diagnostics/suggest.ts";
import { plainName, type Source } from "../ir/source.ts";
import type { Field } from "../ir/types.ts";
import { listed } from "../text.ts";
import type { Remarks } from "./remarks.ts";
import { DataError, type Place, type Reading } from "./source.ts";

/** A file, and what it is read for. */
export interface Subject {
  readonly path: string;
  readonly fields: readonly Field[];
  /** The names of the fields that its folders give a value. */
  readonly inFolders: ReadonlySet<string>;
  readonly reading: Reading;
  readonly remarks: Remarks;
  /** Its JSON is to be judged by the exact rules of a schema. */
  readonly isExact?: boolean;
}

const MAX_REMEMBERED = 10_000;

/** Each record of a file has the same few names. */
function remembering(work: (name: string) => string): (name: string) => string {
  const known = new Map<string, string>();
  return (name) => {
    const result = known.get(name) ?? work(name);
    if (known.size < MAX_REMEMBERED) known.set(name, result);
    return result;
  };
}

/** What the generated readers compare. */
export const plain = remembering(plainName);

/** Also without the forms of a letter, and quotes after padding. Such a name needs a heading. */
const plainest = remembering((name) =>
  plainName(name.replace(/^\s+"(.*)"\s*$/, "$1").normalize("NFKC")),
);

export function headingOf(headings: Source["headings"], name: string, prefix = ""): string {
  return headings.get(prefix + name) ?? name;
}

export function countMatches(names: readonly string[], wanted: readonly string[]): number {
  const present = new Set(names.map(plainest));
  return wanted.filter((name) => present.has(plainest(name))).length;
}

/** The positions of the names that fit best. One that is exactly another field's does not fit. */
export function closestTo(
  wanted: string,
  names: readonly string[],
  siblings: readonly string[],
  forms = [plain, plainest],
): number[] {
  for (const form of [String, ...forms]) {
    const found = names.flatMap((name, index) =>
      name === wanted || (form(name) === form(wanted) && !siblings.includes(name)) ? [index] : [],
    );
    if (found.length > 0) return found;
  }
  return [];
}

export function needHeading(place: Place, field: string, heading: string, remarks: Remarks): void {
  const subject = `the name of ${field}`;
  remarks.advice.note(place, { key: "sourceHeading", subject, value: `'${heading}'` });
  remarks.needs(place, "names that are spelt otherwise than the model's", {
    sourceHeading: [`${field}=${heading}`],
  });
}

/** For each field, the index of its column, or -1; and the headings under which the reader finds them. */
export function matchNames(
  names: readonly string[],
  line: number,
  { path, fields, inFolders, reading, remarks }: Subject,
): { indexes: number[]; headings: Source["headings"] } {
  const headings = new Map(reading.source.headings);
  const wanted = fields.map(({ name }) => headingOf(headings, name));
  const indexes = fields.map(({ name }, position) => {
    const heading = wanted[position] ?? name;
    const [index = -1, second] = closestTo(heading, names, wanted);
    const found = names[index];
    if (second !== undefined)
      throw new DataError(
        "ambiguous-data",
        path,
        line,
        `two columns could be ${name}: '${found}' and '${names[second]}'`,
        `rename or remove one of them${found === names[second] ? "" : ", or choose with --source-heading"}`,
      );
    if (found !== undefined && plain(found) !== plain(heading)) {
      headings.set(name, found);
      needHeading({ path, line }, name, found, remarks);
    }
    return index;
  });
  const unused = names.filter((_, index) => !indexes.includes(index));
  for (const [position, { name }] of fields.entries())
    if (indexes[position] === -1 && !inFolders.has(name))
      remarks.lacks({ path, line }, name, closestName(name, unused));
  return { indexes, headings };
}

/** The file can be read, and may be data of another entity. */
export class NoFieldError extends DataError {}

export function noFieldError({ path, fields, reading }: Subject): NoFieldError {
  const names = fields.map(({ name }) => headingOf(reading.source.headings, name));
  const isDeclared = Object.keys(reading.options).some((key) =>
    /^source(Like|Delimiter|Encoding|SkipLines|Records)$/.test(key),
  );
  const other =
    isDeclared && !reading.isSample
      ? "check that the file has the declared source's form"
      : "--source-heading gives a field another name";
  return new NoFieldError(
    "unreadable-input",
    path,
    1,
    "no column here is a field of the model",
    `the fields are ${listed(names, 8)}; --entity chooses another entity; ${other}`,
  );
}
